description: >-
  The storage that absorbs a midday surplus over He et al.'s nine coal units. The fleet is the printed one. The day is
  reconstructed, with the paper's peak load and the lowest residual load that its results imply.
study: surplus_sizing
currency: CNY

time: {start: 2025-07-14, days: 1, timezone: Asia/Shanghai}
cyclic: true

load_mw: [51200, 50100, 49500, 49200, 49300, 50000, 51400, 53200, 55000, 56200, 56600, 56000,
          54600, 54073, 53900, 54400, 55600, 57500, 59400, 60533, 59700, 57900, 55400, 53000]
must_take_mw:
  nuclear: 1766
  hydro: [29500, 29000, 28500, 28500, 28500, 29000, 29500, 30000, 30500, 30500, 30500, 30500,
          30500, 30500, 30500, 30500, 31000, 33000, 35000, 35000, 35000, 34500, 32500, 30500]
  wind: [4400, 4200, 4000, 3900, 3800, 3700, 3700, 3800, 4000, 4200, 4400, 4600,
         4700, 4900, 5100, 5200, 5300, 5500, 5800, 6100, 6000, 5600, 5100, 4700]
  solar: [0, 0, 0, 0, 0, 0, 600, 2700, 6100, 9900, 13300, 15900,
          17300, 17600, 16400, 13800, 10100, 5900, 2100, 200, 0, 0, 0, 0]

coal:
- {count: 9, max_mw: 2000, min_share: 0.6, retrofitted_min_share: 0.35}

# The paper sizes power alone. These give its revenue study's round trip of 80%.
pumping_efficiency: 0.89
generating_efficiency: 0.9
