description: >-
  A spring week in an invented coal-and-solar province, cleared with pumped hydro, a battery, a hydrogen plant and a
  coalition. All series are synthetic.
currency: CNY

time: {start: 2025-04-14, days: 7, timezone: Asia/Shanghai}

system:
  load_mw: {synthetic: load, scale: 9000}
  generators:
  - {name: solar, fuel: solar, max_mw: 9500, availability: {synthetic: solar}, products: []}
  - {name: wind, fuel: wind, max_mw: 2000, availability: {synthetic: wind}, products: []}
  - &large
    name: coal-1
    fuel: coal
    max_mw: 1000
    min_mw: 350
    cost_per_mwh: 255
    no_load_cost_per_hour: 22000
    start_cost: 600000
    min_up_hours: 12
    min_down_hours: 8
    ramp_mw_per_hour: 450
    co2_t_per_mwh: 0.78
    performance_score: 0.6
  - {<<: *large, name: coal-2, cost_per_mwh: 268}
  - {<<: *large, name: coal-3, cost_per_mwh: 282}
  - {<<: *large, name: coal-4, cost_per_mwh: 297}
  - &middle
    <<: *large
    name: coal-5
    max_mw: 600
    min_mw: 240
    cost_per_mwh: 315
    no_load_cost_per_hour: 15000
    start_cost: 300000
    min_up_hours: 8
    min_down_hours: 6
    ramp_mw_per_hour: 300
    co2_t_per_mwh: 0.84
  - {<<: *middle, name: coal-6, cost_per_mwh: 332}
  - {<<: *middle, name: coal-7, cost_per_mwh: 350}
  - {<<: *middle, name: coal-8, cost_per_mwh: 371}
  - &small
    <<: *middle
    name: coal-9
    max_mw: 300
    min_mw: 135
    cost_per_mwh: 398
    no_load_cost_per_hour: 9000
    start_cost: 110000
    min_up_hours: 6
    min_down_hours: 4
    ramp_mw_per_hour: 180
    co2_t_per_mwh: 0.93
  - {<<: *small, name: coal-10, cost_per_mwh: 425}
  - &gas
    name: gas-1
    fuel: gas
    max_mw: 400
    min_mw: 140
    cost_per_mwh: 540
    no_load_cost_per_hour: 9000
    start_cost: 40000
    min_up_hours: 2
    ramp_mw_per_hour: 600
    co2_t_per_mwh: 0.38
    performance_score: 0.85
    quick_start: true
  - {<<: *gas, name: gas-2, cost_per_mwh: 590}
  - {<<: *gas, name: gas-3, cost_per_mwh: 660}
  - {name: imports, fuel: imports, max_mw: 1500, cost_per_mwh: 900, products: []}

market:
  # These two keep the example quick. The defaults are integer commitment and 12 hours of look-ahead.
  commitment: relaxed
  lookahead_hours: 0
  products:
    reserve: {kind: reserve, direction: up, duration_hours: 1, requirement_mw: 700, response_minutes: 30}
    regulation:
      kind: regulation
      direction: both
      duration_hours: 0.25
      requirement_mw: 200
      response_minutes: 5
      mileage_price: 3
      mileage_ratio: 3

agents:
- name: pumped-hydro
  kind: pumped_hydro
  units:
  - {count: 3, generating_zones_mw: [[120, 180], [240, 300]], pumping_mw: [210, 300], start_cost: 3000}
  energy_mwh: 6000
  pumping_efficiency: 0.87
  generating_efficiency: 0.88
  soc_initial: 0.2
  soc_min: 0.05
  max_regulation_mw: 60
  performance_score: 0.85

- name: battery
  kind: battery
  power_mw: 300
  energy_mwh: 900
  charge_efficiency: 0.94
  discharge_efficiency: 0.94
  soc_initial: 0.5
  soc_min: 0.1
  soc_max: 0.95
  wear_cost_per_mwh: 40
  max_cycles_per_day: 2
  performance_score: 0.95

- name: hydrogen
  kind: hydrogen
  hydrogen_price_per_kg: 18
  max_sales_kg_per_hour: 1200
  performance_score: 0.6
  electrolyser: {min_mw: 20, max_mw: 120, efficiency: 0.65, cost_per_mwh: 20, min_up_hours: 2}
  fuel_cell: {min_mw: 4, max_mw: 20, efficiency: 0.52, cost_per_mwh: 30}
  tank: {capacity_kg: 20000, initial_kg: 6000, throughput_cost_per_kg: 0.4}

- name: coalition
  kind: coalition
  performance_score: 0.95
  min_battery_share: 0.25
  products: [regulation]
  members:
  - &member
    name: north-battery
    kind: battery
    power_mw: 20
    energy_mwh: 40
    charge_efficiency: 0.94
    discharge_efficiency: 0.94
    soc_initial: 0.5
    soc_min: 0.1
    wear_cost_per_mwh: 40
    performance_score: 0.95
  - {<<: *member, name: south-battery, power_mw: 10, energy_mwh: 40}
  - name: electrolyser
    kind: hydrogen
    hydrogen_price_per_kg: 18
    performance_score: 0.4
    electrolyser: {min_mw: 8, max_mw: 80, efficiency: 0.67, cost_per_mwh: 20}
    tank: {capacity_kg: 8000, initial_kg: 2000}
