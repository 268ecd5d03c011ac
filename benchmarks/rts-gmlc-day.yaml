# Give the data's folder with: --set system.source=PATH
description: An RTS-GMLC summer day on the full network, with its five reserve products and five storage agents.
currency: USD
time: {start: 2020-07-06, days: 1}
system: {source: rts-gmlc}
agents:
- name: pumped-hydro
  kind: pumped_hydro
  bus: 122
  units:
  - {count: 4, generating_zones_mw: [[55, 65], [85, 100]], pumping_mw: 100, start_cost: 200}
  energy_mwh: 3000
  pumping_efficiency: 0.88
  generating_efficiency: 0.9
  soc_initial: 0.4
- &battery
  name: long-battery
  kind: battery
  bus: 313
  power_mw: 150
  energy_mwh: 600
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
  soc_initial: 0.5
  wear_cost_per_mwh: 1
- {<<: *battery, name: short-battery, bus: 215, power_mw: 100, energy_mwh: 200}
- name: hydrogen
  kind: hydrogen
  bus: 317
  hydrogen_price_per_kg: 1.2
  electrolyser: {min_mw: 10, max_mw: 100, efficiency: 0.67, min_up_hours: 2}
  fuel_cell: {min_mw: 5, max_mw: 30, efficiency: 0.55}
  tank: {capacity_kg: 20000, initial_kg: 5000}
- name: coalition
  kind: coalition
  bus: 101
  performance_score: 0.95
  min_battery_share: 0.2
  members:
  - {<<: *battery, name: member-battery, bus: null, power_mw: 50, energy_mwh: 100, performance_score: 0.95}
  - name: electrolyser
    kind: hydrogen
    hydrogen_price_per_kg: 1.3
    performance_score: 0.7
    electrolyser: {min_mw: 5, max_mw: 50, efficiency: 0.7}
    tank: {capacity_kg: 4000, initial_kg: 2000}
