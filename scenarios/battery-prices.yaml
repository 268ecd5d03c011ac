description: A battery sells energy and reserve at given prices for a fortnight. The prices are synthetic.
currency: USD

time: {start: 2025-07-07, days: 14, step_minutes: 60, timezone: America/Chicago}

market:
  # For your own prices, write instead: {file: prices.csv, column: price}
  energy_price: {synthetic: price, scale: 45}
  products:
    reserve: {kind: reserve, direction: up, duration_hours: 1, price: {synthetic: price, scale: 3, seed: 1}}

# A perfect forecast gives an upper bound. `recent_mean` and `yesterday` use only the past.
bidding: {forecast: perfect}

agents:
- name: battery
  kind: battery
  power_mw: 100
  energy_mwh: 400
  charge_efficiency: 0.94
  discharge_efficiency: 0.94
  soc_initial: 0.5
  soc_min: 0.05
  wear_cost_per_mwh: 4
  max_cycles_per_day: 1.5
