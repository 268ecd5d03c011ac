description: >-
  A fleet of batteries grows from 100 MW to 3,200 MW in an invented solar-and-gas market, and eats the spread that it
  lives on. All series are synthetic.
currency: USD

time: {start: 2025-04-14, days: 7, timezone: America/Los_Angeles}

system:
  load_mw: {synthetic: load, scale: 10000}
  generators:
  - {name: solar, max_mw: 9000, availability: {synthetic: solar}}
  - {name: wind, max_mw: 2500, availability: {synthetic: wind}}
  - {name: nuclear, max_mw: 1500, cost_per_mwh: 10}
  # The marginal cost of gas rises from 25 to 240 per MWh, so each MW of storage moves the price.
  - name: gas
    max_mw: 9500
    co2_t_per_mwh: 0.42
    cost_curve:
    - {mw: 0, cost_per_hour: 0}
    - {mw: 1000, cost_per_hour: 25000}
    - {mw: 2000, cost_per_hour: 55000}
    - {mw: 3000, cost_per_hour: 90000}
    - {mw: 4000, cost_per_hour: 132000}
    - {mw: 4500, cost_per_hour: 157000}
    - {mw: 5000, cost_per_hour: 187000}
    - {mw: 5500, cost_per_hour: 224500}
    - {mw: 6000, cost_per_hour: 272000}
    - {mw: 6500, cost_per_hour: 332000}
    - {mw: 7000, cost_per_hour: 407000}
    - {mw: 7500, cost_per_hour: 502000}
    - {mw: 9500, cost_per_hour: 982000}

agents:
- name: batteries
  kind: battery
  power_mw: 100
  energy_mwh: 400
  charge_efficiency: 0.94
  discharge_efficiency: 0.94
  soc_initial: 0.2
  wear_cost_per_mwh: 3
  investment: {capital_cost_per_mwh: 250000, upkeep_share: 0.02, lifetime_years: 15, discount_rate: 0.07}

sweep:
  vary:
    policy.storage_scale: [1, 2, 4, 8, 12, 16, 24, 32]
  results:
  - prices.day_ahead.energy.spread
  - agents.batteries.returns.cost_recovery
  - agents.batteries.profit
  - policy.gains.consumers
