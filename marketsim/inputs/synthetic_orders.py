"""Generated dispatch orders for a pumped hydro plant of four units. They describe no real plant.

Each unit pumps at its rating, and generates at 60% or 100% of it. The plant pumps at night and at midday, and
generates in the morning and the evening. The hours of each, and how often one unit is called for an hour or less,
are near those that Feng et al. print for their plant.
"""

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Clock

_UNITS, _LOW = 4, 0.6
_HALF_HOURS = 48
_SHORT_CALLS_PER_DAY, _HALF_HOUR_SHARE = 3.0, 10 / 24
_STREAM = 100


def orders(clock: Clock, seed: int) -> Array:
    """In multiples of one unit's rating, with pumping negative. A step takes the order in force at its start."""
    days, day_of_step = np.unique(clock.dates, return_inverse=True)
    numbers = (days - np.datetime64("1899-01-01")).astype(int)
    by_day = np.array([_day(np.random.default_rng([seed, _STREAM, number]), number) for number in numbers])
    return by_day[day_of_step, (2 * clock.times.hour + clock.times.minute // 30).to_numpy()].round(1)


def _day(rng: np.random.Generator, number: int) -> Array:
    summer = np.cos(2 * np.pi * (number - 172) / 365.25)
    need = rng.uniform(0.75, 1.25)
    day = np.zeros(_HALF_HOURS)
    day -= _units_running(rng, centre=7, width=6.5 * need, most=rng.integers(1, 4))
    day -= _units_running(rng, centre=25, width=(6.5 - summer) * need, most=rng.integers(2, _UNITS + 1))
    for centre, width, most in ((16, 3.0, rng.integers(0, 2)), (38 + summer, 7.5, rng.integers(3, _UNITS + 1))):
        running = _units_running(rng, centre, width * need, most)
        at_full = np.round(running * np.clip(rng.normal(0.6, 0.3, _HALF_HOURS), 0, 1))
        day += at_full + _LOW * (running - at_full)
    for _ in range(rng.poisson(_SHORT_CALLS_PER_DAY)):
        steps = 1 if rng.random() < _HALF_HOUR_SHARE else 2
        idle = [first for first in range(12, _HALF_HOURS - steps) if not day[first - 1 : first + steps + 1].any()]
        if idle:
            first = rng.choice(idle)
            day[first : first + steps] = _LOW
    return day


def _units_running(rng: np.random.Generator, centre: float, width: float, most: np.integer) -> Array:
    """Each further unit runs for a shorter time about the same middle, but for no less than three half hours."""
    centre += rng.uniform(-1, 1)
    widths = np.maximum(width * (1 - np.arange(most) / (most + 1)), 3)
    return (np.abs(np.arange(_HALF_HOURS) - centre) < widths[:, None] / 2).sum(axis=0).astype(float)
