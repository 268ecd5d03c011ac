"""How long each row lasts, when only the spacing of the stamps can tell."""

import math

import numpy as np

from marketsim.core.base import Array
from marketsim.inputs.series.dates import DAY, HOUR
from marketsim.inputs.sheets.cells import Positions

_SHORTEST_DAY = 23 * HOUR
_SHORTEST_MARKET_STEP = 300
_SHORTEST_RUN = 5


def steps_between(spacings: Array) -> Array:
    """The file's step at each spacing between its sorted, distinct stamps. A longer spacing holds a gap.

    A missing row must not pass for a longer step. So the step is the file's finest, except where it keeps to a
    longer one, of an hour at most, for a whole day.
    """
    steps = np.full(len(spacings), np.nan)
    day_long = (spacings <= HOUR) & (spacings * _run_lengths(spacings) >= _SHORTEST_DAY)
    for step in np.unique(spacings[day_long]):
        stretch = np.cumsum(spacings % step != 0)
        steps[np.isin(stretch, stretch[day_long & (spacings == step)]) & (spacings % step == 0)] = step
    rest = np.isnan(steps)
    if rest.any():
        steps[rest] = min(_finest(spacings[rest], _usual(spacings)), spacings[day_long].min(initial=np.inf))
    return steps


def _run_lengths(spacings: Array) -> Positions:
    """For each spacing, how many like it come in a row."""
    runs = np.cumsum(np.diff(spacings, prepend=np.nan) != 0)
    return np.bincount(runs)[runs]


def _usual(spacings: Array) -> float:
    lengths, counts = np.unique(spacings, return_counts=True)
    return float(lengths[np.argmax(counts)])


def _finest(spacings: Array, usual: float) -> float:
    """The shortest spacing, leaving aside extra stamps, as when a market clears again within an interval."""
    lengths, counts = np.unique(spacings, return_counts=True)
    is_regular = counts >= counts.max() / 4
    if usual % _SHORTEST_MARKET_STEP == 0:
        is_regular &= np.isin(lengths, [usual, *spacings[_run_lengths(spacings) >= _SHORTEST_RUN]])
    is_regular |= (lengths % _SHORTEST_MARKET_STEP == 0) & (DAY % lengths == 0)
    return float(lengths[is_regular][0] if is_regular.any() else usual)


def without_stray_seconds(times: Array) -> Array:
    """Stamps such as 00:05:02 and 00:09:59 moved onto the file's steps. Of several near one step, the nearest moves."""
    distinct, positions = np.unique(times, return_inverse=True)
    known = distinct[~np.isnan(distinct)]
    if len(known) < 2 or not (known % 60).any():
        return times
    spacing = float(np.median(np.diff(known)))
    step = round(spacing / 60) * 60
    if not step or abs(spacing - step) > step / 10:
        return times
    step = math.gcd(step, _SHORTEST_MARKET_STEP)
    on_steps = np.round(distinct / step) * step
    strays = np.abs(distinct - on_steps)
    by_nearness = np.argsort(strays)
    nearest = by_nearness[np.unique(on_steps[by_nearness], return_index=True)[1]]
    moved = nearest[strays[nearest] <= step / 10]
    distinct[moved] = on_steps[moved]
    return distinct[positions]


def step_text(seconds: float) -> str:
    """'15-minute', for messages."""
    if seconds >= _SHORTEST_DAY and (seconds + HOUR) % DAY <= 2 * HOUR:
        days = round(seconds / DAY)
        return "monthly" if 28 <= days <= 31 else f"{days}-day"
    return f"{seconds / 60:g}-minute" if seconds >= 60 else f"{seconds:g}-second"
