"""The changes of power that a plant can make from each of many states: Feng et al.'s adjustable bands.

A unit that moves from the range [a, b] to [c, d] adds [c - b, d - a], and one that stays adds 0. Once it is settled
which way the plant goes, each unit chooses on its own. So the bands are built one unit at a time and merged after
each, which keeps them few, and no combination of moves is ever listed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marketsim.core.base import Array
from marketsim.studies.flexibility.keys import Transitions
from marketsim.studies.flexibility.states import OFF, OUT, PUMPING, Kind, Modes, Numbers, Plant

_WATTS = 1_000_000
"""In a MW. Whole watts add exactly, so bands that touch are never parted by rounding."""
_LANE_BITS = 44
_LANE, _MIDDLE = 1 << _LANE_BITS, 1 << (_LANE_BITS - 1)
MOST_BANDS = 8_000_000

MayMove = Callable[[int, int], bool]
_WAYS: dict[Transitions, tuple[MayMove, MayMove]] = {
    "strict": (lambda _, to: to >= OFF, lambda _, to: to <= OFF),
    "one_way": (lambda now, to: to >= now, lambda now, to: to <= now),
}
"""Under each rule, the two ways in which the plant may go: whether a unit may end in a mode, given its present one."""


class TooManyBandsError(Exception):
    """The bands of these states do not fit in memory together."""


@dataclass(frozen=True, eq=False)
class Bands:
    """Disjoint bands, in order. Each state has its own lane of one long line of watts, so that one sort serves all."""

    low: Numbers
    high: Numbers

    @classmethod
    def merging(cls, low: Numbers, high: Numbers) -> "Bands":
        """With both ends sorted apart, there is a gap wherever the next low end is above the last high one."""
        low, high = np.sort(low, axis=None), np.sort(high, axis=None)
        gaps = np.flatnonzero(low[1:] > high[:-1])
        return cls(low[np.append(0, gaps + 1)], high[np.append(gaps, -1)])

    @cached_property
    def state(self) -> Numbers:
        """For each band."""
        return self.low >> _LANE_BITS

    @cached_property
    def counts(self) -> Numbers:
        """For each state."""
        return np.bincount(self.state)

    @property
    def ends_mw(self) -> tuple[Array, Array]:
        return (self.low % _LANE - _MIDDLE) / _WATTS, (self.high % _LANE - _MIDDLE) / _WATTS

    def widened(self, battery_mw: float) -> "Bands":
        watts = round(battery_mw * _WATTS)
        return Bands.merging(self.low - watts, self.high + watts)

    def copied(self, states: Numbers) -> "Bands":
        """A new lane for each entry of `states`, with the bands of that state."""
        counts, firsts = self.counts[states], (np.cumsum(self.counts) - self.counts)[states]
        source = np.arange(counts.sum()) + np.repeat(firsts - (np.cumsum(counts) - counts), counts)
        shift = np.repeat((np.arange(len(states)) - states) * _LANE, counts)
        return Bands(self.low[source] + shift, self.high[source] + shift)

    @property
    def gaps(self) -> "Gaps":
        lasts = np.cumsum(self.counts) - 1
        inner = np.flatnonzero(self.state[1:] == self.state[:-1])
        span = self.high[lasts] - self.low[lasts - self.counts + 1]
        return Gaps(span / _WATTS, self.state[inner], (self.low[inner + 1] - self.high[inner]) / _WATTS)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The span of each state's bands, and the gaps that they leave in it. Flexibility depends on nothing else."""

    span_mw: Array
    state: Numbers
    width_mw: Array

    def with_battery(self, battery_mw: float) -> "Gaps":
        """A battery widens each band by its rating on both sides."""
        left = self.width_mw > 2 * battery_mw
        return Gaps(self.span_mw + 2 * battery_mw, self.state[left], self.width_mw[left] - 2 * battery_mw)

    @cached_property
    def covered_mw(self) -> Array:
        return self.span_mw - np.bincount(self.state, self.width_mw, len(self.span_mw))

    @property
    def flexibility(self) -> Array:
        return self.covered_mw / self.span_mw

    def battery_for(self, target: float) -> float:
        """The smallest rating that lifts every state to `target`.

        What a state lacks is convex and piecewise linear in the rating, so Newton's steps end on the exact answer.
        """
        battery_mw, gaps = 0.0, self
        while True:
            lacking_mw = target * gaps.span_mw - gaps.covered_mw
            short = lacking_mw > 1e-9
            if not short.any():
                return battery_mw
            open_gaps = np.bincount(gaps.state, minlength=len(short))[short]
            step_mw = float((lacking_mw[short] / (2 * (open_gaps + 1 - target))).max())
            battery_mw, gaps = battery_mw + step_mw, gaps.with_battery(step_mw)


def reach(plant: Plant, modes: Modes, transitions: Transitions) -> Bands:
    """The bands of each state. It is quickest if neighbouring states agree on their first units."""
    one, other = (_reach_one_way(plant, modes, may_move) for may_move in _WAYS[transitions])
    return Bands.merging(np.append(one.low, other.low), np.append(one.high, other.high))


def _reach_one_way(plant: Plant, modes: Modes, may_move: MayMove) -> Bands:
    """Neighbours share one lane for as long as their units agree."""
    bands = Bands(np.array([_MIDDLE]), np.array([_MIDDLE]))
    lane, is_apart = np.zeros(len(modes), dtype=np.int64), np.arange(len(modes)) == 0
    moves = {kind: _moves(kind, may_move) for kind in plant.kinds}
    for unit, mode in zip(plant.units, modes.T, strict=True):
        is_apart[1:] |= mode[1:] != mode[:-1]
        low_change, high_change = moves[unit]
        if bands.counts[lane[is_apart]].sum() * len(low_change) > MOST_BANDS:
            raise TooManyBandsError
        bands = bands.copied(lane[is_apart])
        mode_of_band = mode[is_apart][bands.state]
        bands = Bands.merging(bands.low + low_change[:, mode_of_band], bands.high + high_change[:, mode_of_band])
        lane = np.cumsum(is_apart) - 1
    return bands


def _moves(kind: Kind, may_move: MayMove) -> tuple[Numbers, Numbers]:
    """The lowest and the highest change of each move (rows) from each mode (columns). A move is repeated to fill a
    short column, which changes no band."""
    watts = [(round(low * _WATTS), round(high * _WATTS)) for low, high in kind.ranges_mw]
    by_mode = []
    for now, (a, b) in enumerate(watts):
        ends = [OUT] if now == OUT else [to for to in range(PUMPING, len(watts)) if may_move(now, to)]
        by_mode.append([(0, 0) if to == now else (watts[to][0] - b, watts[to][1] - a) for to in ends])
    most = max(map(len, by_mode))
    low, high = np.array([changes + changes[:1] * (most - len(changes)) for changes in by_mode]).T
    return low, high
