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
from marketsim.solver.searches import Effort, Search, searches
from marketsim.spec.base import Array, Flags

__all__ = ["Effort", "solve_integer"]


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
    integers = problem.program.integers if integers is None else integers
    relaxed = problem.solve()
    values, bound, status = relaxed.point[integers], relaxed.objective, "optimal"
    best = relaxed if _is_whole(values) else _round(problem, relaxed, integers)
    if hint is not None and (best is None or not effort.accepts(best.objective, bound)):
        best = _better(best, _with_fixed(problem, integers, hint[integers]))
    for search in searches(effort, values, bound, steps):
        if best is not None and (effort.accepts(best.objective, bound) or (effort.nodes and status == "node_limit")):
            break
        seconds_left = max(0.0, effort.seconds - (time.perf_counter() - started))
        highs = _copy_for(search, problem, integers, values, replace(effort, seconds=seconds_left))
        point, ended = _branch(highs, best, is_partial=search.free is not None)
        found = None if point is None else _with_fixed(problem, integers, np.round(point[integers]))
        best = _better(best, found)
        if search.free is None:
            bound, status = max(bound, highs.getInfo().mip_dual_bound), ended
        if ended == "time_limit" or (search.free is None and ended == "optimal" and found is not None):
            status = ended
            break
    if best is None:
        raise RunError(_failure(status, effort))
    best.point[integers] = np.round(best.point[integers])
    status = "optimal" if effort.accepts(best.objective, bound) else status
    return replace(best, bound=min(bound, best.objective), status=status, seconds=time.perf_counter() - started)


def _failure(status: str, effort: Effort) -> str:
    if status == "time_limit":
        return f"The solver found no schedule within {effort.seconds:g} s. Raise solver.time_limit_seconds."
    return "The solver's answer fails once its integers are exact. Check the scenario for numbers of extreme size."


def _better(first: Solution | None, second: Solution | None) -> Solution | None:
    return min(filter(None, (first, second)), key=lambda solution: solution.objective, default=None)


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
