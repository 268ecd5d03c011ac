"""The hour that autumn repeats, and the hour that spring skips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.core.base import Array
from marketsim.inputs.series.dates import DAY
from marketsim.inputs.series.wall_times import WallTimes
from marketsim.inputs.series.zones import instants
from marketsim.inputs.sheets.cells import Mask


@dataclass(frozen=True)
class Moments:
    """Each row's stamp in seconds since 1970 UTC. It is NaN if unreadable, or if the clocks never show it."""

    times: Array
    by_order: Mask
    """The rows of a repeated hour that only their order in the file tells apart."""
    direction: int
    """1 if the rows run forwards in time, -1 if backwards, and 0 if they are unsorted."""
    repeats_an_hour: bool

    @property
    def unplaced(self) -> int:
        """Rows without a moment of their own."""
        return len(self.times) - len(np.unique(self.times[~np.isnan(self.times)]))


def find_moments(wall: WallTimes, are_ends: bool, values: Array, flags: Mask | None) -> Moments:
    """Turn wall times into instants. `flags` marks the second pass through a repeated hour.

    An interval that ends just as the clocks change is stamped by the old time in some files (hours ending 1, 2, 4)
    and by the new time in others (1, 3, 4). The reading that gives each row a moment of its own is the right one.
    """
    readings = [_moments(wall, lead, values, flags) for lead in ((1, 0) if are_ends else (0,))]
    return min(readings, key=lambda reading: reading.unplaced)


def _moments(wall: WallTimes, lead: int, values: Array, flags: Mask | None) -> Moments:
    is_local = np.isnan(wall.offsets)
    first, last = instants(np.where(is_local, wall.times - lead, np.nan), wall.zone)
    is_twice = first < last
    direction = _direction(wall.times)
    # A flag that is set outside the repeated hour means something else, such as summer time.
    if flags is not None and flags.any() and not (flags & ~is_twice & is_local).any():
        is_second, by_order = flags, np.zeros_like(flags)
    else:
        is_second, by_order = _second_passes(wall.times, values, is_twice, direction)
    times = np.where(is_local, np.where(is_second, last, first) + lead, wall.times - wall.offsets)
    return Moments(times, by_order, direction, bool((is_second & is_twice).any()))


def _direction(times: Array) -> int:
    changes = np.diff(times[~np.isnan(times)])
    forwards, backwards = (changes > 0).sum(), (changes < 0).sum()
    return 1 if forwards >= 5 * backwards else -1 if backwards >= 5 * forwards else 0


def _second_passes(times: Array, values: Array, is_twice: Mask, direction: int) -> tuple[Mask, Mask]:
    is_second, by_order = np.zeros(len(times), dtype=bool), np.zeros(len(times), dtype=bool)
    for time in np.unique(times[is_twice]):
        rows = np.flatnonzero(is_twice & (times == time))[:: direction or 1]
        kinds, distinct = pd.factorize(values[rows], use_na_sentinel=False)
        # More than two values are no clock change. They stay together, and show as a repeated stamp.
        if len(distinct) == 2:
            is_second[rows], by_order[rows] = kinds == 1, True
        elif len(distinct) == 1:
            is_second[rows[1:]] = True
    return is_second, by_order


def find_ends(wall: WallTimes, ends: WallTimes, starts: Array) -> Array:
    """When each row ends: the first instant after its start that its written end can stand for."""
    first, last = instants(ends.times, wall.zone)
    early, late = instants(wall.times, wall.zone)
    # Some files keep the old time for an end that falls on the change, as in 02:00 - 03:00 twice over. Some also
    # move an end in the skipped hour to another day, so only its time of day can be trusted.
    length = (ends.times - wall.times) % DAY
    is_skipped = np.isnan(instants(wall.times + length, wall.zone)[0])
    is_short = ends.times - wall.times < DAY
    by_length = np.where(((early < late) | is_skipped) & is_short, starts + length, np.nan)
    candidates = np.array([first, last, by_length])
    local = np.fmin.reduce(np.where(candidates > starts, candidates, np.nan), axis=0)
    # An end without an offset, after a start that has one, is on the start's clock.
    is_foreign = ~np.isnan(wall.offsets) & (starts != early) & (starts != late)
    offsets = np.where(np.isnan(ends.offsets) & is_foreign, wall.offsets, ends.offsets)
    return np.where(np.isnan(offsets), local, ends.times - offsets)
