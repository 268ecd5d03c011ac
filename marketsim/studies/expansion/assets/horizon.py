"""A plan's time: weighted periods, each of which ends where it began."""

from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from marketsim.assets.horizon import Horizon, Shape
from marketsim.core.base import Array
from marketsim.inputs.periods import Periods
from marketsim.solver.modelling import Block, Expr, Exprs
from marketsim.solver.wide import numbers, through, wide_block

Steps = NDArray[np.int64]


def period_of_steps(periods: Periods) -> Steps:
    return np.repeat(np.arange(len(periods.periods)), [period.steps for period in periods.periods])


def place_in_period(periods: Periods) -> Steps:
    return np.concatenate([np.arange(period.steps) for period in periods.periods])


def steps_back(periods: Periods, count: int) -> Steps:
    """For each step, the one that lies `count` before it. A period's last step comes before its first."""
    return np.concatenate([np.roll(np.arange(span.start, span.stop), count) for span in periods.spans])


def window_sums(periods: Periods, reach: int, skipped: int = 0) -> sparse.csr_array:
    """Adds up each step and those before it, `reach` in all, without the `skipped` latest. None counts twice."""
    lengths = np.array([period.steps for period in periods.periods])[period_of_steps(periods)]
    sums = sparse.csr_array((periods.steps, periods.steps))
    for age in range(skipped, min(reach, lengths.max())):
        sums += picking(steps_back(periods, age), periods.steps, (age < lengths).astype(float))
    return sums


def picking(places: Steps, among: int, factors: Array | float = 1.0) -> sparse.csr_array:
    """The matrix that picks `places` out of `among` values, each times its factor."""
    entries = np.broadcast_to(factors, len(places))
    return sparse.csr_array((entries, (np.arange(len(places)), places)), shape=(len(places), among))


class PlanHorizon(Horizon):
    """A horizon of one step, which stands for every step of every period. Put assets' blocks inside `block`."""

    is_cyclic = True

    def __init__(self, model: Block, periods: Periods) -> None:
        self.periods, self.block = periods, wide_block(model, "steps", periods.steps)
        self.span = slice(0, periods.steps)
        self._windows: dict[tuple[int, int], sparse.csr_array] = {}
        super().__init__(self.block, Shape(periods.clock.step_hours, (0,)), {})

    @cached_property
    def _previous(self) -> sparse.csr_array:
        return picking(steps_back(self.periods, 1), self.periods.steps)

    def earlier(self, series: Exprs, first: Expr = None) -> list[Expr]:
        return [self._moved(self._previous, series[0])]

    def later(self, series: Exprs, last: Expr = None) -> list[Expr]:
        return [self._moved(self._previous.T, series[0])]

    def recent(self, events: Exprs, reach: int, skipped: int = 0) -> list[Expr]:
        if (reach, skipped) not in self._windows:
            self._windows[reach, skipped] = window_sums(self.periods, reach, skipped)
        return [through(self.block, self._windows[reach, skipped], events[0])]

    def _moved(self, matrix: sparse.sparray, expression: Expr) -> Expr:
        return expression if isinstance(expression, Real) else through(self.block, matrix, expression)

    def numbers(self, values: Array) -> Expr:
        return numbers(self.block, values)

    def over_run(self, expression: Expr) -> Expr:
        """The sum over the run, in which each step counts as often as its period."""
        return through(self.block, sparse.csr_array(self.periods.weights[None, :]), expression)
