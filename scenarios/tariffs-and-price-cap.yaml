description: >-
  A 1,200 MW pumped hydro plant in an invented province, under each of four tariffs, as the price cap moves. All series
  are synthetic, and the capacity payments and coal benchmark are assumed.
currency: CNY

time: {start: 2025-04-14, days: 3, timezone: Asia/Shanghai}

system:
  load_mw: {synthetic: load, scale: 20000}
  generators:
  - {name: solar, max_mw: 16000, availability: {synthetic: solar}}
  - {name: wind, max_mw: 4000, availability: {synthetic: wind}}
  - {name: coal-large, fuel: coal, max_mw: 8000, min_mw: 3200, cost_per_mwh: 260, must_run: true}
  - {name: coal-middle, fuel: coal, max_mw: 4000, cost_per_mwh: 330}
  - {name: coal-small, fuel: coal, max_mw: 2000, cost_per_mwh: 420}
  - {name: gas, max_mw: 1500, cost_per_mwh: 620}
  - {name: imports, max_mw: 1500, cost_per_mwh: 900}
  - {name: demand-response, max_mw: 5000, cost_per_mwh: 1500}

# The operator chooses the plant's modes under every tariff. Each run is then exact, and only the money differs.
bidding: {strategy: central}

agents:
- name: plant
  kind: pumped_hydro
  units:
  - {count: 4, generating_zones_mw: [[120, 300]], pumping_mw: [210, 300], start_cost: 3000}
  energy_mwh: 6700
  pumping_efficiency: 0.87
  generating_efficiency: 0.89
  soc_initial: 0.2
  investment: {capital_cost_per_mw: 5500000, upkeep_share: 0.025, lifetime_years: 40, discount_rate: 0.065}

sweep:
  cases:
    lease:
      agents.plant.tariff: {kind: lease, capacity_payment_per_mw_year: 530000}
    two-part:
      agents.plant.tariff: {kind: two_part, capacity_payment_per_mw_year: 530000, benchmark_price: 400}
    part-market:
      agents.plant.tariff: {kind: part_market, capacity_payment_per_mw_year: 420000, benchmark_price: 400}
    full-market:
      agents.plant.tariff: {kind: full_market, contracts_per_mw_year: {voltage_support: 60000, black_start: 40000}}
  vary:
    policy.price_cap: [300, 450, 600, 750, 900]
  results:
  - agents.plant.returns.cost_recovery
  - agents.plant.returns.internal_rate_of_return
  - agents.plant.returns.capacity_payment_needed_per_mw_year
  - policy.gains.agents.plant
  - agents.plant.sold_mwh
