"""Putting a source's periods on the steps of a run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marketsim.core.base import Array
from marketsim.core.clock import Clock


@dataclass(frozen=True)
class Overlap:
    """How the steps of `clock` lie over equal periods, if the run starts `start_seconds` after period 0 does."""

    clock: Clock
    period_seconds: int
    start_seconds: int = 0

    @property
    def periods(self) -> NDArray[np.int64]:
        """The periods that the run touches."""
        end = self.start_seconds + self.clock.steps * self.clock.step_minutes * 60
        return np.arange(self.start_seconds // self.period_seconds, -(-end // self.period_seconds))

    def average(self, values: Array) -> Array:
        """The mean over each step of `values`, which holds one value for each of `periods`."""
        step = self.clock.step_minutes * 60
        starts = self.start_seconds % self.period_seconds + step * np.arange(self.clock.steps + 1)
        # Cut at every edge of either kind, so that each piece lies in one step and one period.
        edges = np.union1d(starts, np.arange(self.period_seconds, starts[-1], self.period_seconds))
        pieces = values[edges[:-1] // self.period_seconds] * (np.diff(edges) / step)
        return np.add.reduceat(pieces, np.searchsorted(edges, starts[:-1]))


def share_of(part: Array, whole: Array | float) -> Array:
    """`part` over `whole`, and 0 where `whole` is 0. The caller has checked that no part exceeds its whole."""
    shares = np.divide(part, whole, out=np.zeros_like(part), where=np.asarray(whole) > 0)
    # Averaging can lift a full share above 1 in the last digit.
    return np.minimum(shares, 1)
