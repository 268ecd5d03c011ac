"""Solving a problem with its integer variables whole.

Most storage models have a relaxation that is whole already, or nearly so. Rounding it proves the answer in a
millisecond or two, so branching is the last resort.
"""

import time
from dataclasses import replace

import highspy
import numpy as np

from marketsim.errors import RunError
from marketsim.solver.highs import STOPPED_EARLY, InfeasibleError, accept, new_highs, run, set_options
from marketsim.solver.linear import Indices
from marketsim.solver.problem import FEASIBLE, Problem, Solution
from marketsim.solver.searches import FIRST_SOLUTION, Effort, Search, searches
from marketsim.spec.base import Array, Flags

__all__ = ["Effort", "solve_integer"]

_GRACE_SECONDS = 30.0
"""A search that runs out of time with nothing gets this much more, for a first solution."""


def solve_integer(
    problem: Problem,
    effort: Effort,
    integers: Indices | None = None,
    *,
    hint: Array | None = None,
    steps: int | None = None,
) -> Solution:
    """Solve with `integers` (by default all the program's) exactly whole. Raises `InfeasibleError`.

    `hint` is an earlier solution, whose integers are tried as a start. `steps` says that the integers are machines'
    statuses, that many for each, which helps to search a large model.
    """
    started = time.perf_counter()
    hunt = _Hunt(problem, problem.program.integers if integers is None else integers, effort)
    if hint is not None and not hunt.is_over:
        hunt.try_integers(hint[hunt.integers])
    for search in searches(effort, hunt.relaxed, hunt.bound, steps):
        if hunt.is_over:
            break
        hunt.run(search, max(0.0, effort.seconds - (time.perf_counter() - started)))
    if hunt.best is None and hunt.status == "time_limit":
        hunt.run(FIRST_SOLUTION, _GRACE_SECONDS)
        hunt.status = "time_limit"
    return hunt.answer(time.perf_counter() - started)


class _Hunt:
    """The best whole solution so far, and the best proven bound."""

    def __init__(self, problem: Problem, integers: Indices, effort: Effort) -> None:
        self._problem, self.integers, self._effort = problem, integers, effort
        relaxation = problem.solve()
        self.relaxed, self.bound = relaxation.point[integers], relaxation.objective
        self.best = relaxation if _is_whole(self.relaxed) else _round(problem, relaxation, integers)
        self.status = "searching"

    @property
    def is_over(self) -> bool:
        if self.status == "time_limit":
            return True
        if self.best is None:
            return False
        is_cut_short = self._effort.nodes is not None and self.status == "node_limit"
        return self.status == "optimal" or is_cut_short or self._effort.accepts(self.best.objective, self.bound)

    def try_integers(self, values: Array) -> bool:
        """Solve with the integers fixed, and keep the solution if it is the best. Returns whether there was one."""
        found = _with_fixed(self._problem, self.integers, np.round(values))
        if found is not None and (self.best is None or found.objective < self.best.objective):
            self.best = found
        return found is not None

    def run(self, search: Search, seconds: float) -> None:
        highs = _copy_for(search, self._problem, self.integers, self.relaxed, replace(self._effort, seconds=seconds))
        point, status = _branch(highs, self.best, is_partial=search.free is not None)
        holds = point is not None and self.try_integers(point[self.integers])
        if search.free is None:
            self.bound = max(self.bound, highs.getInfo().mip_dual_bound)
        if status == "time_limit" or (search.free is None and (holds or status != "optimal")):
            self.status = status

    def answer(self, seconds: float) -> Solution:
        if self.best is None and self.status == "time_limit":
            raise RunError(f"The solver found no schedule in {seconds:.0f} s. Raise solver.time_limit_seconds.")
        if self.best is None:
            raise RunError("The solver's answer fails once its integers are exact. Check for numbers of extreme size.")
        best = self.best
        best.point[self.integers] = np.round(best.point[self.integers])
        has_stopped = self.status in ("time_limit", "node_limit") and not self._effort.accepts(
            best.objective, self.bound
        )
        status = self.status if has_stopped else "optimal"
        return replace(best, bound=min(self.bound, best.objective), status=status, seconds=seconds)


def _is_whole(values: Array) -> bool:
    return bool(np.all(np.abs(values - np.round(values)) < 1e-11))


def _with_fixed(problem: Problem, columns: Indices, values: Array) -> Solution | None:
    if (values < problem.lower[columns]).any() or (values > problem.upper[columns]).any():
        return None
    with problem.bounded(columns, values, values):
        try:
            return problem.solve()
        except InfeasibleError:
            return None


def _round(problem: Problem, relaxed: Solution, integers: Indices) -> Solution | None:
    """Round each integer the way that its constraints leave room for, or else to the nearest, and re-solve."""
    rows, columns = problem.matrix.shape
    values = relaxed.point[integers]
    activity = problem.matrix @ relaxed.point[:columns]
    entries = problem.matrix[:, integers].tocoo()

    def fits(targets: Array) -> Flags:
        moved = activity[entries.row] + entries.data * (targets - values)[entries.col]
        lower, upper = problem.row_lower[:rows][entries.row], problem.row_upper[:rows][entries.row]
        broken = (moved < lower - FEASIBLE) | (moved > upper + FEASIBLE)
        return np.bincount(entries.col, broken, minlength=len(integers)) == 0

    nearest = np.round(values)
    other = np.where(nearest > values, np.floor(values + 1e-9), np.ceil(values - 1e-9))
    return _with_fixed(problem, integers, np.where(~fits(nearest) & fits(other), other, nearest))


def _copy_for(search: Search, problem: Problem, integers: Indices, relaxed: Array, effort: Effort) -> highspy.Highs:
    """A copy is searched, so that the relaxation stays warm."""
    highs = new_highs(mip_rel_gap=effort.gap, mip_abs_gap=effort.absolute_gap, time_limit=effort.seconds)
    set_options(highs, **search.options)
    accept(highs.passModel(problem.highs.getLp()), "the model")
    kinds = np.full(len(integers), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
    accept(highs.changeColsIntegrality(len(integers), integers, kinds), "the integer variables")
    if search.free is not None:
        kept = np.round(relaxed[~search.free])
        accept(highs.changeColsBounds(len(kept), integers[~search.free], kept, kept), "a variable's bounds")
    return highs


def _branch(highs: highspy.Highs, start: Solution | None, is_partial: bool) -> tuple[Array | None, str]:
    """The best point found, if any, and why the search ended."""
    if start is not None:
        highs.setSolution(len(start.point), np.arange(len(start.point), dtype=np.int32), start.point)
    # Python only notices Ctrl-C while it runs Python code, which this callback gives it the chance to do.
    highs.cbMipInterrupt.subscribe(lambda _: None)
    try:
        status = STOPPED_EARLY.get(run(highs, doubts_infeasibility=not is_partial), "optimal")
    except InfeasibleError:
        if is_partial:
            return None, "optimal"
        raise
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, status
