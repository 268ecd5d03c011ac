description: >-
  What He et al.'s 1,200 MW pumped hydro plant costs for each MWh that it generates, with their five changes. The
  inputs are the printed ones, but for the efficiency of 75% that their result implies.
study: levelised_cost
currency: CNY

power_mw: 1200
capital_cost_per_mw: 5500000
discount_rate: 0.095
lifetime_years: 30
upkeep_share: 0.025
round_trip_efficiency: 0.75
pumping_hours_per_year: 2000

sensitivity:
  lifetime_years: 40
  capital_cost_per_mw: 6050000
  discount_rate: 0.07
  pumping_hours_per_year: 2200
  upkeep_share: 0.015
