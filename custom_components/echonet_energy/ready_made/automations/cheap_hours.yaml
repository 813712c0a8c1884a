blueprint:
  name: Charge the battery in cheap hours
  description: >-
    Each night, charges the battery from the grid, and leaves room for as much sun as is
    forecast. Afterwards the battery goes back to its own mode.
  domain: automation
  input:
    battery:
      name: Battery
      description: The battery to charge.
      selector:
        device:
          entity:
            integration: echonet_energy
            domain: sensor
            device_class: battery
    start:
      name: Cheap hours start
      description: When charging starts.
      default: "23:00:00"
      selector:
        time:
    end:
      name: Cheap hours end
      description: When charging ends at the latest.
      default: "07:00:00"
      selector:
        time:
    forecast:
      name: Solar forecast
      description: >-
        The energy expected on the coming day: tomorrow's if cheap hours start before
        midnight, today's if after. Without a forecast the battery is filled.
      default: ""
      selector:
        entity:
          filter:
            domain: sensor
            device_class: energy
    sunny_energy:
      name: A sunny day's energy
      description: With this forecast or more, the battery is charged only to the level below.
      default: 20
      selector:
        number:
          min: 1
          max: 200
          unit_of_measurement: kWh
          mode: box
    sunny_level:
      name: Level before a sunny day
      description: The less sun is forecast, the nearer to 100 % the battery is charged.
      default: 30
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: "%"

triggers:
  - trigger: time
    at: !input start

variables:
  battery: !input battery
  end: !input end
  forecast: !input forecast
  sunny_energy: !input sunny_energy
  sunny_level: !input sunny_level
  expected: >-
    {{ states(forecast) | float(0)
       * {'Wh': 0.001, 'MWh': 1000}.get(state_attr(forecast, 'unit_of_measurement'), 1)
       if forecast else 0 }}
  target: >-
    {{ (100 - (100 - sunny_level) * clamp(expected / sunny_energy, 0, 1)) | round | int }}
  level: >-
    {{ device_entities(battery) | select('is_state_attr', 'device_class', 'battery')
       | map('states') | map('float', 0) | first | default(0) }}

conditions:
  - "{{ level < target }}"

actions:
  - action: echonet_energy.charge
    data:
      device_id: !input battery
      state_of_charge: "{{ target }}"
      duration:
        seconds: "{{ ((today_at(end) - now()).total_seconds() % 86400) | int }}"
