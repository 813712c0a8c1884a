blueprint:
  name: Charge the car from surplus
  description: >-
    Charges the car with the power that the home would otherwise sell, adjusted each
    minute. A charge that is already under way is left alone.
  domain: automation
  input:
    charging_power:
      name: The car's charging power
      description: The charger's sensor of that name.
      selector:
        entity:
          filter:
            integration: echonet_energy
            domain: sensor
            device_class: power
    grid_power:
      name: Grid power
      description: Positive when buying, negative when selling.
      selector:
        entity:
          filter:
            domain: sensor
            device_class: power
    battery_power:
      name: Battery power
      description: >-
        Positive on discharge. Name the home's batteries, so that the car does not drain
        them when a cloud passes.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: sensor
            device_class: power
    least:
      name: Lowest charging power
      description: With less surplus than this, the car is not charged.
      default: 1000
      selector:
        number:
          min: 100
          max: 10000
          step: 100
          unit_of_measurement: W
          mode: box
    most:
      name: Highest charging power
      description: No more than the charger can take.
      default: 3000
      selector:
        number:
          min: 100
          max: 20000
          step: 100
          unit_of_measurement: W
          mode: box

max_exceeded: silent

triggers:
  - trigger: time_pattern
    minutes: /1

variables:
  charging_power: !input charging_power
  grid_power: !input grid_power
  battery_power: !input battery_power
  least: !input least
  most: !input most
  charger: "{{ device_id(charging_power) }}"
  watts: { kW: 1000 }

conditions:
  - alias: A car is there, with room to charge
    condition: template
    value_template: >-
      {% set entities = device_entities(charger) %}
      {{ entities | select('is_state_attr', 'device_class', 'plug')
                  | reject('is_state', 'off') | list | count > 0
         and entities | select('is_state_attr', 'device_class', 'battery')
                  | map('states') | map('float', 0) | first | default(0) < 100 }}
  - alias: It is neither charging nor discharging
    condition: template
    value_template: "{{ states(charging_power) | float(0) | abs < 100 }}"
  - alias: The home is selling enough
    condition: template
    value_template: >-
      {{ -(states(grid_power) | float(0))
         * watts.get(state_attr(grid_power, 'unit_of_measurement'), 1) >= least }}

actions:
  - repeat:
      sequence:
        - variables:
            surplus: >-
              {% macro power(entity) -%}
                {{ states(entity) | float(0)
                   * watts.get(state_attr(entity, 'unit_of_measurement'), 1) }}
              {%- endmacro %}
              {% set drained = battery_power | map('apply', power) | map('float')
                               | select('>', 0) | sum %}
              {{ (power(charging_power) | float - power(grid_power) | float - drained) | int
                 if has_value(grid_power) else 0 }}
        - condition: template
          value_template: "{{ surplus >= least }}"
        # Short, so that charging ends by itself if this automation is cut off.
        - action: echonet_energy.charge
          data:
            device_id: "{{ charger }}"
            power: "{{ min(surplus, most) }}"
            duration:
              minutes: 3
        - delay:
            minutes: 1
      until: "{{ surplus < least or states(charging_power) | float(0) < 100 }}"
  - action: echonet_energy.release
    data:
      device_id: "{{ charger }}"
  - alias: Rest, so that passing clouds do not wear the charger's relay
    delay:
      minutes: 5
