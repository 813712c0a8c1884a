blueprint:
  name: Fill the battery on a storm warning
  description: >-
    Charges the battery and keeps it full for as long as a warning lasts, in case of a
    power cut. Afterwards the battery goes back to its own mode.
  domain: automation
  input:
    battery:
      name: Battery
      description: The battery to fill.
      selector:
        device:
          entity:
            integration: echonet_energy
            domain: sensor
            device_class: battery
    warning:
      name: Warning
      description: >-
        On while there is a warning: a weather service's sensor, or a toggle that you
        switch yourself.
      selector:
        entity:
          filter:
            domain: [binary_sensor, input_boolean]

mode: queued

triggers:
  - trigger: state
    entity_id: !input warning
    to: "on"
  # Renewed in short steps, so that it ends even if the warning's service goes silent.
  - trigger: time_pattern
    minutes: /15
  - trigger: state
    id: over
    entity_id: !input warning
    from: "on"
    to: "off"

actions:
  - choose:
      - conditions:
          - condition: state
            entity_id: !input warning
            state: "on"
        sequence:
          - action: echonet_energy.charge
            data:
              device_id: !input battery
              duration:
                hours: 3
      - conditions:
          - condition: trigger
            id: over
        sequence:
          - action: echonet_energy.release
            data:
              device_id: !input battery
