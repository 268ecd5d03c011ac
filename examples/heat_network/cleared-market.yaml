description: A district heating plant, and a battery that holds out for a margin, in a small synthetic system.
currency: EUR

time: {start: 2025-01-13, days: 3, timezone: Europe/Copenhagen}

system:
  load_mw: {synthetic: load, scale: 400}
  generators:
  - {name: wind, fuel: wind, max_mw: 200, availability: {synthetic: wind}}
  - {name: biomass, fuel: biomass, max_mw: 150, cost_per_mwh: 40}
  - {name: gas, fuel: gas, max_mw: 100, cost_per_mwh: 95}
  - {name: peaker, fuel: oil, max_mw: 200, cost_per_mwh: 190}

agents:
- name: town
  kind: heat_network
  demand_mw: {synthetic: load, scale: 30}
  outdoor_c: {synthetic: solar, scale: 8} # From 0 at night to a few degrees at noon
  heat_pump: {max_mw: 15, min_mw: 4, start_cost: 100, supply_c: 75, carnot_share: 0.55}
  boiler_mw: 30
  fuel_cost_per_mwh: 55
  tank_mwh: 150
  tank_initial_mwh: 75
  tank_loss_per_hour: 0.002
  heat_price_per_mwh: 60
- name: battery
  kind: battery
  power_mw: 20
  energy_mwh: 60
  charge_efficiency: 0.94
  discharge_efficiency: 0.94
  soc_initial: 0.5
  bidding:
    strategy: {kind: minimum_margin, margin_per_mwh: 25}
