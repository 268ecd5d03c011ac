description: A district heating plant buys power and sells reserve at given prices. All series are synthetic.
currency: EUR

time: {start: 2025-01-13, days: 7, timezone: Europe/Copenhagen}

market:
  energy_price: {synthetic: price, scale: 110}
  products:
    reserve: {kind: reserve, direction: up, duration_hours: 1, price: {synthetic: price, scale: 8, seed: 1}}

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
