blueprint:
  name: Stop export at negative or zero prices
  description: >-
    While selling earns nothing, holds the solar output down to what the home uses, adjusted
    each minute. The limit returns to its normal value when the price recovers or is unknown.
  domain: automation
  input:
    price:
      name: Export price
      description: What you are paid for selling now, in any unit.
      selector:
        entity:
          filter:
            domain: [sensor, input_number]
    threshold:
      name: Lowest price
      description: Export stops at this price and below.
      default: 0
      selector:
        number:
          step: any
          mode: box
    limit:
      name: Output limit
      description: The solar unit's limit, in W if it has one, else in %.
      selector:
        entity:
          filter:
            integration: echonet_energy
            domain: number
    solar_power:
      name: Solar power
      description: The same unit's power sensor.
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
    rated:
      name: Rated output
      description: Used only if the limit is in %.
      default: 5000
      selector:
        number:
          min: 500
          max: 65000
          step: 100
          unit_of_measurement: W
          mode: box
    normal:
      name: Normal limit
      description: The share of the full output that is allowed at other times.
      default: 100
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: "%"

mode: queued

trigger_variables:
  price: !input price
  threshold: !input threshold

triggers:
  - trigger: time_pattern
    minutes: /1
  - trigger: template
    id: restore
    value_template: "{{ not has_value(price) or states(price) | float > threshold }}"
  # The price may have recovered while Home Assistant was off, or the unit asleep.
  - trigger: homeassistant
    id: restore
    event: start
  - trigger: state
    id: restore
    entity_id: !input limit
    from: [unavailable, unknown]

variables:
  limit: !input limit
  solar_power: !input solar_power
  grid_power: !input grid_power
  rated: !input rated
  normal: !input normal
  worthless: "{{ has_value(price) and states(price) | float <= threshold }}"

conditions:
  - "{{ has_value(limit) }}"
  - >-
    {{ has_value(grid_power) and has_value(solar_power) if worthless
       else trigger.id == 'restore' }}

actions:
  - variables:
      wanted: >-
        {% macro watts(entity) -%}
          {{ states(entity) | float(0)
             * {'kW': 1000}.get(state_attr(entity, 'unit_of_measurement'), 1) }}
        {%- endmacro %}
        {% set ceiling = state_attr(limit, 'max') * normal / 100 %}
        {% set step = rated / 100 if is_state_attr(limit, 'unit_of_measurement', '%') else 1 %}
        {% set output = min(states(limit) | float * step, watts(solar_power) | float) %}
        {{ (clamp((output + watts(grid_power) | float) / step, 0, ceiling)
            if worthless else ceiling) | int }}
  - condition: template
    value_template: "{{ wanted != states(limit) | int }}"
  - action: number.set_value
    target:
      entity_id: !input limit
    data:
      value: "{{ wanted }}"
