blueprint:
  name: Heat the EcoCute from surplus
  description: >-
    Heats water while the home would otherwise sell power, until the tank is full or the home
    starts buying. Should Home Assistant stop meanwhile, the heater goes on to a full tank and
    then returns to automatic by itself.
  domain: automation
  input:
    heating_mode:
      name: Heating mode
      description: The water heater's setting of that name. It is changed only from automatic.
      selector:
        entity:
          filter:
            integration: echonet_energy
            domain: select
    grid_power:
      name: Grid power
      description: Positive when buying, negative when selling.
      selector:
        entity:
          filter:
            domain: sensor
            device_class: power
    surplus:
      name: Surplus to start at
      description: A little more than the heater uses. It must last for ten minutes.
      default: 1500
      selector:
        number:
          min: 100
          max: 10000
          step: 100
          unit_of_measurement: W
          mode: box
    end:
      name: Latest time
      description: Heating ends by this time of day.
      default: "15:00:00"
      selector:
        time:

max_exceeded: silent

trigger_variables:
  heating_mode: !input heating_mode
  grid_power: !input grid_power
  surplus: !input surplus
  end: !input end
  watts: { kW: 1000 }

triggers:
  - trigger: template
    value_template: >-
      {{ is_state(heating_mode, 'auto') and now() < today_at(end)
         and -(states(grid_power) | float(0))
             * watts.get(state_attr(grid_power, 'unit_of_measurement'), 1) >= surplus }}
    for:
      minutes: 10

actions:
  - action: select.select_option
    target:
      entity_id: !input heating_mode
    data:
      option: heat
  - wait_for_trigger:
      - trigger: state
        entity_id: !input heating_mode
        to: [auto, stop]
      # A meter that has gone silent counts as buying.
      - trigger: template
        value_template: "{{ states(grid_power) | float(1) > 0 }}"
        for:
          minutes: 5
    timeout: "{{ max((today_at(end) - now()).total_seconds(), 0) }}"
  - if: "{{ is_state(heating_mode, 'heat') }}"
    then:
      - action: select.select_option
        target:
          entity_id: !input heating_mode
        data:
          option: auto
    else:
      - alias: The tank is full, or someone has taken over, so rest for the day
        delay: "{{ max((today_at(end) - now()).total_seconds(), 0) | int }}"
