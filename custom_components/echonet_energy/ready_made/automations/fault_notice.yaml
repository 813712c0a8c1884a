blueprint:
  name: Notify on a fault
  description: Tells you when a device reports a fault.
  domain: automation
  input:
    faults:
      name: Fault sensors
      description: One for each device to watch.
      selector:
        entity:
          multiple: true
          filter:
            integration: echonet_energy
            domain: binary_sensor
            device_class: problem
    recipients:
      name: Also send to
      description: Phones and the like. It always appears in Home Assistant's notifications.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    message:
      name: Message
      description: Shown under the name of the device.
      default: This device reports a fault. Check its display or its manual.
      selector:
        text:

mode: queued

triggers:
  - trigger: state
    entity_id: !input faults
    to: "on"

variables:
  recipients: !input recipients

actions:
  - action: persistent_notification.create
    data:
      notification_id: "{{ trigger.entity_id }}"
      title: "{{ device_name(trigger.entity_id) }}"
      message: !input message
  - if: "{{ recipients | count > 0 }}"
    then:
      - action: notify.send_message
        target:
          entity_id: !input recipients
        data:
          title: "{{ device_name(trigger.entity_id) }}"
          message: !input message
