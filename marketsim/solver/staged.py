"""Solving a model in two stages: a few decisions that hold throughout, and then operation in many steps."""

import time
from dataclasses import replace

import numpy as np

from marketsim.inputs.keys.study import HIGHS
from marketsim.solver.elsewhere import start_from
from marketsim.solver.highs import interruptible
from marketsim.solver.integer import solve_integer
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.rounding import with_fixed
from marketsim.solver.searches import SolveLimits
from marketsim.solver.windows import TimeLayout, whole_by_windows

_FEW_INTEGERS = 100
_MOST_PASSES = 4
_SHARE_FOR_FIRST_STAGE = 0.4
_WIDEST_PART_GAP = 1e-3
"""Each stage is held to a narrower gap than the whole, as their gaps add up."""


def solve_in_stages(problem: Problem, integers: Indices, layout: TimeLayout, limits: SolveLimits) -> Solution:
    """The best solution that `limits` allows, with a proven bound. Raises `InfeasibleError`.

    The first stage's integers, those in `layout.held`, are searched with the others relaxed, which gives a bound.
    Operation is then made whole window by window. Only if that leaves too wide a gap is everything searched at once.
    """
    if limits.solver != HIGHS:
        start_from(limits.solver, problem.highs)
    with interruptible(problem.highs):
        relaxed = problem.solve_cold() if limits.solver == HIGHS else problem.solve()
    if not len(integers):
        return relaxed
    if len(np.setdiff1d(integers, layout.held)) <= _FEW_INTEGERS:
        return solve_integer(problem, limits, integers)
    return _Stages(problem, integers, layout, limits).solve(relaxed)


class _Stages:
    def __init__(self, problem: Problem, integers: Indices, layout: TimeLayout, limits: SolveLimits) -> None:
        self._problem, self._integers, self._layout, self._limits = problem, integers, layout, limits
        self._early, self._late = np.intersect1d(integers, layout.held), np.setdiff1d(integers, layout.held)
        self._deadline = time.perf_counter() + limits.seconds
        self._part_gap = min(limits.gap / 5, _WIDEST_PART_GAP)

    @property
    def _seconds_left(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    def _part(self, share: float = 1) -> SolveLimits:
        return replace(self._limits, gap=self._part_gap, seconds=share * self._seconds_left)

    def solve(self, relaxed: Solution) -> Solution:
        first = relaxed
        if len(self._early):
            first = solve_integer(self._problem, self._part(_SHARE_FOR_FIRST_STAGE), self._early)
        best = self._operate(first, None, first.bound)
        if best is not None and len(self._early) and self._may_improve(best, first.bound):
            rebuilt = self._rebuild(best)
            if not self._part().accepts(best.objective, rebuilt.objective):
                best = self._operate(rebuilt, rebuilt, first.bound)
        if best is None or self._may_improve(best, first.bound):
            left, hint = replace(self._limits, seconds=self._seconds_left), None if best is None else best.point
            return solve_integer(self._problem, left, self._integers, hint=hint, bound=first.bound)
        status = "optimal" if self._limits.accepts(best.objective, first.bound) else "time_limit"
        return replace(best, bound=min(first.bound, best.objective), status=status)

    def _may_improve(self, best: Solution, bound: float) -> bool:
        return self._seconds_left > 0 and not self._limits.accepts(best.objective, bound)

    def _operate(self, start: Solution, best: Solution | None, bound: float) -> Solution | None:
        """In turn: make operation whole for the first stage as it is, and fit the first stage's continuous variables
        to that operation. It ends when they stop moving, a pass gains little, or the gap is narrow enough."""
        problem, integers, held, part = self._problem, self._integers, self._layout.held, self._part()
        for _ in range(_MOST_PASSES):
            point = whole_by_windows(problem, start, self._late, self._layout, self._part())
            found = None if point is None else with_fixed(problem, integers, np.round(point[integers]))
            if found is None or (best is not None and found.objective >= best.objective):
                break
            found.point[integers] = np.round(found.point[integers])
            gained_little = best is not None and part.accepts(best.objective, found.objective)
            is_over = gained_little or not self._may_improve(found, bound)
            has_settled, best = np.allclose(found.point[held], start.point[held]), found
            if is_over or has_settled:
                break
            start = found
        return best

    def _rebuild(self, best: Solution) -> Solution:
        """Search the first stage's integers again, for operation as it is. Whole units may need what partial ones
        did not."""
        operation = best.point[self._late]
        with self._problem.bounded(self._late, operation, operation):
            found = solve_integer(self._problem, self._part(_SHARE_FOR_FIRST_STAGE), self._early, hint=best.point)
        found.point[self._late] = operation
        return found
