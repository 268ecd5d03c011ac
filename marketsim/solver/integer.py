"""Solving a problem with its integer variables whole.

Most storage models have a relaxation that is whole already, or nearly so. Rounding it proves the answer in a
millisecond or two, so branching is the last resort.
"""

import time
from dataclasses import dataclass, replace

import highspy
import numpy as np

from marketsim.errors import RunError
from marketsim.solver.highs import STOPPED_EARLY, InfeasibleError, accept, new_highs, run, set_options
from marketsim.solver.linear import Indices
from marketsim.solver.problem import FEASIBLE, Problem, Solution
from marketsim.spec.base import Array, Flags

_LARGE_INTEGERS = 1500
# On small models these cost more than the search that they are meant to shorten.
_LEAN_SEARCH = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class Effort:
    """When a search may stop."""

    gap: float
    seconds: float
    absolute_gap: float = 1e-6
    nodes: int | None = None
    """Unlike a time limit, a node limit stops at the same answer on every machine."""

    def accepts(self, objective: float, bound: float) -> bool:
        return objective - bound <= max(self.gap * abs(objective), self.absolute_gap)


def solve_integer(problem: Problem, effort: Effort, integers: Indices | None = None) -> Solution:
    """Solve with `integers` (by default all the program's) exactly whole. Raises `InfeasibleError`."""
    started = time.perf_counter()
    integers = problem.program.integers if integers is None else integers
    relaxed = problem.solve()
    found = relaxed if _is_whole(relaxed.point[integers]) else _round(problem, relaxed, integers)
    bound, status = relaxed.objective, "optimal"
    if found is None or not effort.accepts(found.objective, bound):
        found, proven, status = _search(problem, integers, effort, found)
        bound = max(bound, proven)
    found.point[integers] = np.round(found.point[integers])
    return replace(found, bound=min(bound, found.objective), status=status, seconds=time.perf_counter() - started)


def _is_whole(values: Array) -> bool:
    return bool(np.all(np.abs(values - np.round(values)) < 1e-11))


def _with_fixed(problem: Problem, columns: Indices, values: Array) -> Solution | None:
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


def _search(problem: Problem, integers: Indices, effort: Effort, start: Solution | None) -> tuple[Solution, float, str]:
    # HiGHS lets an integer be slightly off, which a large coefficient turns into real power.
    for tolerance in (1e-6, 1e-9):
        point, bound, status = _branch(problem, integers, effort, start, tolerance)
        if (found := _with_fixed(problem, integers, np.round(point[integers]))) is not None:
            return found, bound, status
    raise RunError("The solver's answer fails once its integers are exact. Check for numbers of extreme size.")


def _branch(
    problem: Problem, integers: Indices, effort: Effort, start: Solution | None, tolerance: float
) -> tuple[Array, float, str]:
    """The best point, the proven bound and the status. A copy is searched, so that the relaxation stays warm."""
    highs = new_highs(mip_rel_gap=effort.gap, mip_abs_gap=effort.absolute_gap, time_limit=float(effort.seconds))
    set_options(highs, mip_feasibility_tolerance=tolerance)
    if len(integers) < _LARGE_INTEGERS:
        set_options(highs, **_LEAN_SEARCH)
    if effort.nodes is not None and start is not None:
        set_options(highs, mip_max_nodes=effort.nodes)
    accept(highs.passModel(problem.highs.getLp()), "the model")
    kinds = np.full(len(integers), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
    accept(highs.changeColsIntegrality(len(integers), integers, kinds), "the integer variables")
    if start is not None:
        highs.setSolution(len(start.point), np.arange(len(start.point), dtype=np.int32), start.point)
    # Python only notices Ctrl-C while it runs Python code, which this callback gives it the chance to do.
    highs.cbMipInterrupt.subscribe(lambda _: None)
    status = STOPPED_EARLY.get(run(highs), "optimal")
    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
    if solution.value_valid:
        return np.array(solution.col_value), bound, status
    if start is not None:
        return start.point, bound, status
    raise RunError(f"The solver found no schedule within {effort.seconds:g} s. Raise solver.time_limit_seconds.")
