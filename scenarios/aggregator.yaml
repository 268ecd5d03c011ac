description: >-
  An aggregator of 22 batteries and 8 electrolysers, no two alike, shares a day's profit by sampled Shapley values.
  The members are invented, and the series are synthetic.
study: coalition
currency: USD

time: {start: 2025-07-07, days: 1, step_minutes: 60, timezone: America/New_York}

market:
  energy_price: {synthetic: price, scale: 45}
  lookahead_hours: 0
  products:
    reserve:
      kind: reserve
      direction: both
      duration_hours: 1
      price: {synthetic: price, scale: 10, seed: 1}
      deployment: [0, 0, 0, -0.19, 0.09, 0.03, 0.27, -0.1, -0.01, 0, -0.13, -0.21,
                   0, 0.18, 0, 0.06, -0.06, 0.01, 0.32, 0.26, 0.28, 0.17, 0.06, -0.08]
    regulation:
      kind: regulation
      direction: both
      duration_hours: 0.25
      price: {synthetic: price, scale: 25, seed: 2}
      mileage_price: {synthetic: price, scale: 3, seed: 3}
      mileage_ratio: 3
      deployment: [-0.28, 0.06, 0.16, -0.08, 0.04, -0.14, 0.12, -0.03, -0.29, 0.04, 0.05, -0.2,
                   -0.01, -0.11, 0.03, -0.05, 0.12, 0.02, -0.05, 0.06, -0.15, -0.3, 0.13, -0.07]

# Sampling goes on until each share is known to within 2% of the mean share, at 95% confidence.
allocation: {method: sampled, target_error_share: 0.02, confidence: 0.95}

agents:
- name: aggregator
  kind: coalition
  performance_score: 0.92
  min_battery_share: 0.4
  members:
  - {name: battery-01, kind: battery, power_mw: 1.18, energy_mwh: 3.54, soc_initial: 0.5, wear_cost_per_mwh: 8,
     charge_efficiency: 0.91, discharge_efficiency: 0.91, performance_score: 0.96}
  - {name: battery-02, kind: battery, power_mw: 1.82, energy_mwh: 3.64, soc_initial: 0.6, wear_cost_per_mwh: 3,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.92}
  - {name: battery-03, kind: battery, power_mw: 0.87, energy_mwh: 1.3, soc_initial: 0.4, wear_cost_per_mwh: 9,
     charge_efficiency: 0.94, discharge_efficiency: 0.94, performance_score: 0.92}
  - {name: battery-04, kind: battery, power_mw: 0.71, energy_mwh: 2.84, soc_initial: 0.6, wear_cost_per_mwh: 8,
     charge_efficiency: 0.95, discharge_efficiency: 0.95, performance_score: 0.95}
  - {name: battery-05, kind: battery, power_mw: 0.47, energy_mwh: 1.41, soc_initial: 0.7, wear_cost_per_mwh: 7,
     charge_efficiency: 0.91, discharge_efficiency: 0.91, performance_score: 0.89}
  - {name: battery-06, kind: battery, power_mw: 0.37, energy_mwh: 0.74, soc_initial: 0.3, wear_cost_per_mwh: 3,
     charge_efficiency: 0.93, discharge_efficiency: 0.93, performance_score: 0.97}
  - {name: battery-07, kind: battery, power_mw: 0.66, energy_mwh: 1.32, soc_initial: 0.4, wear_cost_per_mwh: 4,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.92}
  - {name: battery-08, kind: battery, power_mw: 0.26, energy_mwh: 0.39, soc_initial: 0.3, wear_cost_per_mwh: 5,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.91}
  - {name: battery-09, kind: battery, power_mw: 1.3, energy_mwh: 2.6, soc_initial: 0.3, wear_cost_per_mwh: 4,
     charge_efficiency: 0.96, discharge_efficiency: 0.96, performance_score: 0.96}
  - {name: battery-10, kind: battery, power_mw: 0.42, energy_mwh: 0.63, soc_initial: 0.7, wear_cost_per_mwh: 8,
     charge_efficiency: 0.94, discharge_efficiency: 0.94, performance_score: 0.91}
  - {name: battery-11, kind: battery, power_mw: 0.42, energy_mwh: 0.63, soc_initial: 0.7, wear_cost_per_mwh: 10,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.96}
  - {name: battery-12, kind: battery, power_mw: 0.57, energy_mwh: 2.28, soc_initial: 0.6, wear_cost_per_mwh: 6,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.92}
  - {name: battery-13, kind: battery, power_mw: 0.68, energy_mwh: 1.36, soc_initial: 0.5, wear_cost_per_mwh: 3,
     charge_efficiency: 0.91, discharge_efficiency: 0.91, performance_score: 0.9}
  - {name: battery-14, kind: battery, power_mw: 0.21, energy_mwh: 0.42, soc_initial: 0.3, wear_cost_per_mwh: 5,
     charge_efficiency: 0.93, discharge_efficiency: 0.93, performance_score: 0.96}
  - {name: battery-15, kind: battery, power_mw: 0.28, energy_mwh: 0.56, soc_initial: 0.7, wear_cost_per_mwh: 8,
     charge_efficiency: 0.93, discharge_efficiency: 0.93, performance_score: 0.91}
  - {name: battery-16, kind: battery, power_mw: 0.69, energy_mwh: 1.38, soc_initial: 0.7, wear_cost_per_mwh: 8,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.92}
  - {name: battery-17, kind: battery, power_mw: 0.95, energy_mwh: 1.9, soc_initial: 0.5, wear_cost_per_mwh: 5,
     charge_efficiency: 0.95, discharge_efficiency: 0.95, performance_score: 0.94}
  - {name: battery-18, kind: battery, power_mw: 0.31, energy_mwh: 0.62, soc_initial: 0.3, wear_cost_per_mwh: 4,
     charge_efficiency: 0.96, discharge_efficiency: 0.96, performance_score: 0.94}
  - {name: battery-19, kind: battery, power_mw: 1.65, energy_mwh: 4.95, soc_initial: 0.4, wear_cost_per_mwh: 10,
     charge_efficiency: 0.91, discharge_efficiency: 0.91, performance_score: 0.93}
  - {name: battery-20, kind: battery, power_mw: 0.26, energy_mwh: 0.52, soc_initial: 0.4, wear_cost_per_mwh: 5,
     charge_efficiency: 0.93, discharge_efficiency: 0.93, performance_score: 0.9}
  - {name: battery-21, kind: battery, power_mw: 0.36, energy_mwh: 0.72, soc_initial: 0.4, wear_cost_per_mwh: 8,
     charge_efficiency: 0.93, discharge_efficiency: 0.93, performance_score: 0.92}
  - {name: battery-22, kind: battery, power_mw: 0.6, energy_mwh: 0.9, soc_initial: 0.7, wear_cost_per_mwh: 11,
     charge_efficiency: 0.92, discharge_efficiency: 0.92, performance_score: 0.91}
  - {name: hydrogen-1, kind: hydrogen, hydrogen_price_per_kg: 2.8, performance_score: 0.57,
     electrolyser: {max_mw: 7.8, min_mw: 1.56, efficiency: 0.68, cost_per_mwh: 4},
     tank: {capacity_kg: 830, initial_kg: 415}}
  - {name: hydrogen-2, kind: hydrogen, hydrogen_price_per_kg: 3.0, performance_score: 0.48,
     electrolyser: {max_mw: 4.3, min_mw: 0.64, efficiency: 0.62, cost_per_mwh: 5},
     tank: {capacity_kg: 400, initial_kg: 200}}
  - {name: hydrogen-3, kind: hydrogen, hydrogen_price_per_kg: 2.9, performance_score: 0.31,
     electrolyser: {max_mw: 4.4, min_mw: 0.66, efficiency: 0.67, cost_per_mwh: 2},
     tank: {capacity_kg: 310, initial_kg: 155}}
  - {name: hydrogen-4, kind: hydrogen, hydrogen_price_per_kg: 2.9, performance_score: 0.41,
     electrolyser: {max_mw: 8.2, min_mw: 1.23, efficiency: 0.66, cost_per_mwh: 3},
     tank: {capacity_kg: 480, initial_kg: 240}}
  - {name: hydrogen-5, kind: hydrogen, hydrogen_price_per_kg: 3.0, performance_score: 0.36,
     electrolyser: {max_mw: 4.6, min_mw: 0.46, efficiency: 0.71, cost_per_mwh: 2},
     tank: {capacity_kg: 260, initial_kg: 130}}
  - {name: hydrogen-6, kind: hydrogen, hydrogen_price_per_kg: 2.5, performance_score: 0.49,
     electrolyser: {max_mw: 8.3, min_mw: 1.66, efficiency: 0.68, cost_per_mwh: 2},
     tank: {capacity_kg: 360, initial_kg: 180}}
  - {name: hydrogen-7, kind: hydrogen, hydrogen_price_per_kg: 2.7, performance_score: 0.57,
     electrolyser: {max_mw: 4.2, min_mw: 0.63, efficiency: 0.71, cost_per_mwh: 5},
     tank: {capacity_kg: 270, initial_kg: 135}}
  - {name: hydrogen-8, kind: hydrogen, hydrogen_price_per_kg: 3.0, performance_score: 0.59,
     electrolyser: {max_mw: 5.2, min_mw: 0.78, efficiency: 0.66, cost_per_mwh: 4},
     tank: {capacity_kg: 600, initial_kg: 300}}
