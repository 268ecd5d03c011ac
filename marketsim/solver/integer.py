"""Solving a problem with its integer variables whole.

Most storage models have a relaxation that is whole already, or nearly so. Rounding it proves the answer in a
millisecond or two, so branching is the last resort.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from marketsim.errors import RunError
from marketsim.solver.highs import STOPPED_EARLY, InfeasibleError, accept, new_highs, run
from marketsim.solver.linear import Indices
from marketsim.solver.problem import FEASIBLE, Problem, Solution
from marketsim.spec.base import Array, Flags

_MANY_INTEGERS = 1000
_LEAN_NODES = 1000
# On small models these heuristics usually cost more than the search that they are meant to shorten.
_LEAN = {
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
    """Stop after this many nodes if a solution is known. Unlike a time limit, it gives the same answer every time."""

    def accepts(self, objective: float, bound: float) -> bool:
        return objective - bound <= max(self.gap * abs(objective), self.absolute_gap)


def solve_integer(
    problem: Problem, effort: Effort, integers: Indices | None = None, hint: Array | None = None
) -> Solution:
    """Solve with `integers` (by default all the program's) exactly whole. Raises `InfeasibleError`.

    `hint` is an earlier solution, whose integers are tried as a start.
    """
    started = time.perf_counter()
    integers = problem.program.integers if integers is None else integers
    relaxed = problem.solve()
    best = relaxed if _is_whole(relaxed.point[integers]) else _round(problem, relaxed, integers)
    bound, status = relaxed.objective, "optimal"
    if hint is not None and (best is None or not effort.accepts(best.objective, bound)):
        best = _better(best, _with_fixed(problem, integers, hint[integers]))
    for options in _searches(effort, len(integers)):
        if best is not None and (effort.accepts(best.objective, bound) or (effort.nodes and status == "node_limit")):
            break
        seconds_left = max(0.0, effort.seconds - (time.perf_counter() - started))
        point, proven, status = _branch(problem, integers, replace(effort, seconds=seconds_left), best, options)
        found = None if point is None else _with_fixed(problem, integers, np.round(point[integers]))
        best, bound = _better(best, found), max(bound, proven)
        if status == "time_limit" or (status == "optimal" and found is not None):
            break
    if best is None:
        raise RunError(_failure(status, effort))
    best.point[integers] = np.round(best.point[integers])
    status = "optimal" if effort.accepts(best.objective, bound) else status
    return replace(best, bound=min(bound, best.objective), status=status, seconds=time.perf_counter() - started)


def _searches(effort: Effort, integers: int) -> Iterator[dict[str, Any]]:
    """Options for HiGHS, from the quickest search to the most careful."""
    if integers < _MANY_INTEGERS or effort.nodes:
        yield _LEAN | {"mip_max_nodes": effort.nodes or _LEAN_NODES}
    yield {"mip_max_improving_sols": 1} if effort.nodes else {}
    # HiGHS lets an integer be slightly off, which a large coefficient can turn into real power.
    yield {"mip_feasibility_tolerance": 1e-9}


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


def _branch(
    problem: Problem, integers: Indices, effort: Effort, start: Solution | None, options: dict[str, Any]
) -> tuple[Array | None, float, str]:
    """The best point, the proven bound and the status. A copy is searched, so that the relaxation stays warm."""
    highs = new_highs(mip_rel_gap=effort.gap, mip_abs_gap=effort.absolute_gap, time_limit=effort.seconds, **options)
    accept(highs.passModel(problem.highs.getLp()), "the model")
    kinds = np.full(len(integers), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
    accept(highs.changeColsIntegrality(len(integers), integers, kinds), "the integer variables")
    if start is not None:
        highs.setSolution(len(start.point), np.arange(len(start.point), dtype=np.int32), start.point)
    # Python only notices Ctrl-C while it runs Python code, which this callback gives it the chance to do.
    highs.cbMipInterrupt.subscribe(lambda _: None)
    status = STOPPED_EARLY.get(run(highs), "optimal")
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound, status
