"""Making a long model's integers whole, a few steps at a time.

A search through a year, or through many scenarios at once, seldom finds a good solution. One through a day does. So
each window is searched with the rest of the model held as it is, and with some steps on either side free to adapt.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from marketsim.core.base import Array, Flags
from marketsim.solver.highs import InfeasibleError, new_highs, run, set_options
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Problem, Solution, pass_model
from marketsim.solver.searches import FIRST_SOLUTION, SolveLimits

_NODES = 200


@dataclass(frozen=True)
class TimeLayout:
    """How a model's columns lie in time."""

    step_of_column: Indices
    """-1 for a column that belongs to no step."""
    cycles: Sequence[slice]
    """Runs of steps, in each of which the last comes before the first."""
    window_steps: int
    held: Indices
    """Columns that no window changes."""
    priced_rows: Indices
    """Rows that add up all steps. A window pays their duals instead, or it would have to meet them alone."""


def whole_by_windows(
    problem: Problem, start: Solution, integers: Indices, layout: TimeLayout, limits: SolveLimits
) -> Array | None:
    """A point whose `integers` are whole, or None. It may violate the priced rows, so solve again with them fixed.

    Once the time is up, each window takes the first solution that it finds.
    """
    windows = _Windows(problem, start, integers, layout, limits)
    deadline = time.perf_counter() + limits.seconds
    for cycle in layout.cycles:
        for first, count in _cut(cycle.stop - cycle.start, layout.window_steps):
            is_hurried = time.perf_counter() > deadline
            if not any(windows.settle(*tried, is_hurried) for tried in _ever_wider(cycle, first, count, layout)):
                return None
    return windows.point


def _cut(steps: int, window_steps: int) -> list[tuple[int, int]]:
    """Each window's first step and length."""
    if steps <= 2 * window_steps:
        return [(0, steps)]
    return [(first, min(window_steps, steps - first)) for first in range(0, steps, window_steps)]


def _ever_wider(cycle: slice, first: int, count: int, layout: TimeLayout) -> Iterator[tuple[Indices, Indices]]:
    """The steps to make whole, and those that are free to adapt. The last try is the whole cycle."""
    length, reopened = cycle.stop - cycle.start, 0

    def around(margin: int) -> Indices:
        return cycle.start + np.unique(np.arange(first - margin, first + count + margin, dtype=np.int32) % length)

    while True:
        yield around(reopened), around(reopened + layout.window_steps)
        if count + 2 * reopened >= length:
            return
        reopened = 2 * reopened or layout.window_steps


class _Windows:
    def __init__(
        self, problem: Problem, start: Solution, integers: Indices, layout: TimeLayout, limits: SolveLimits
    ) -> None:
        self._problem, self._layout, self.point = problem, layout, start.point.copy()
        # A window's own objective leaves out constants, so a share of it would mean nothing.
        self._gap_per_step = limits.gap * abs(start.objective) / layout.cycles[-1].stop
        is_kept = np.ones(problem.matrix.shape[0], dtype=bool)
        is_kept[layout.priced_rows] = False
        self._matrix = problem.matrix[is_kept].tocsc()
        self._row_lower, self._row_upper = problem.row_lower[is_kept], problem.row_upper[is_kept]
        self._activity = self._matrix @ self.point
        self._costs = problem.costs - start.duals[layout.priced_rows] @ problem.matrix[layout.priced_rows]
        self._is_integer, self._is_settled, self._is_timeless = np.zeros((3, len(self.point)), dtype=bool)
        self._is_integer[integers] = True
        self._is_timeless[np.diff(self._matrix.indptr) > 0] = True
        self._is_timeless &= layout.step_of_column < 0
        self._is_timeless[layout.held] = False

    def _in_steps(self, steps: Indices) -> Flags:
        return np.isin(self._layout.step_of_column, steps, kind="table")

    def settle(self, whole_steps: Indices, free_steps: Indices, is_hurried: bool) -> bool:
        """Search one window, and keep what is found. Returns whether anything was."""
        is_whole = self._in_steps(whole_steps) & self._is_integer
        columns = np.flatnonzero((self._in_steps(free_steps) & ~self._is_settled) | is_whole | self._is_timeless)
        part = self._matrix[:, columns]
        rows = np.unique(part.indices)
        part = part[rows].tocsr()
        others = self._activity[rows] - part @ self.point[columns]
        gap = self._gap_per_step * len(whole_steps)
        highs = new_highs(mip_rel_gap=0, mip_abs_gap=gap, mip_max_nodes=_NODES, mip_allow_restart=False)
        bounds = self._problem.lower[columns], self._problem.upper[columns]
        sides = self._row_lower[rows] - others, self._row_upper[rows] - others
        pass_model(highs, self._costs[columns], bounds, part, sides, is_whole[columns])
        found = _search(highs, is_hurried)
        if found is None:
            return False
        self.point[columns] = np.where(is_whole[columns], np.round(found), found)
        self._activity[rows] = others + part @ self.point[columns]
        self._is_settled |= is_whole
        return True


def _search(highs: highspy.Highs, is_hurried: bool) -> Array | None:
    try:
        if not is_hurried:
            run(highs, rechecks_infeasibility=False)
        if not highs.getSolution().value_valid:
            set_options(highs, **FIRST_SOLUTION.options, mip_max_nodes=50 * _NODES)
            run(highs, rechecks_infeasibility=False)
    except InfeasibleError:
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None
