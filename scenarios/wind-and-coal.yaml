description: >-
  An invented market shaped like Germany's: thermal fleets that offer with markups, supported wind and solar, and
  neighbours. Sizes and prices are round assumptions, and all series are synthetic.
currency: EUR

time: {start: 2025-04-07, days: 28, timezone: Europe/Berlin}
market: {price_floor: -500, price_cap: 3000}

system:
  load_mw: {synthetic: load, scale: 75000}
  carbon_price: 25
  fuels:
    uranium: {price_per_mwh: 1}
    lignite: {price_per_mwh: 2, co2_t_per_mwh: 0.36}
    coal: {price_per_mwh: 8, co2_t_per_mwh: 0.34}
    gas: {price_per_mwh: 20, co2_t_per_mwh: 0.2}
  generators:
  - {name: biomass, max_mw: 7000, renewable: true, must_take: true}
  - name: wind
    max_mw: 55000
    availability: {synthetic: wind}
    support: {kind: sliding_premium, per_mwh: 85, reference_price: 35}
  - name: solar-parks
    fuel: solar
    max_mw: 15000
    availability: {synthetic: solar}
    support: {kind: two_way_contract, per_mwh: 60}
  - name: solar-roofs
    fuel: solar
    max_mw: 20000
    availability: {synthetic: solar}
    support: {kind: feed_in_tariff, per_mwh: 120}
  - name: nuclear
    fuel: uranium
    max_mw: 8000
    efficiency: 0.33
    inflexible: {share: 0.7, discount_per_mwh: 80}
  - name: lignite
    fuel: lignite
    max_mw: 17000
    cost_per_mwh: 2
    fleet: {min_efficiency: 0.31, max_efficiency: 0.44, max_markup_per_mwh: 8}
    inflexible: {share: 0.3, discount_per_mwh: 45}
    peak_markup_per_mwh: 6
  - name: coal
    fuel: coal
    max_mw: 18000
    cost_per_mwh: 2
    fleet: {min_efficiency: 0.34, max_efficiency: 0.48, max_markup_per_mwh: 8}
    peak_markup_per_mwh: 6
  - name: combined-cycle
    fuel: gas
    max_mw: 12000
    cost_per_mwh: 1
    fleet: {min_efficiency: 0.5, max_efficiency: 0.6, max_markup_per_mwh: 8}
    peak_markup_per_mwh: 6
  - name: turbines
    fuel: gas
    max_mw: 16000
    cost_per_mwh: 1
    fleet: {min_efficiency: 0.32, max_efficiency: 0.42, max_markup_per_mwh: 20}
    peak_markup_per_mwh: 6
  # Each neighbour buys while the price here is below its own, and sells while it is above.
  demand_bids:
  - {name: north, min_mw: -2000, max_mw: 3000, value_per_mwh: {synthetic: price, scale: 30, seed: 1}}
  - {name: south, min_mw: -3000, max_mw: 4000, value_per_mwh: {synthetic: price, scale: 45, seed: 2}}

agents:
- name: batteries
  kind: battery
  power_mw: 1000
  energy_mwh: 2000
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
  soc_initial: 0.5
  wear_cost_per_mwh: 2
