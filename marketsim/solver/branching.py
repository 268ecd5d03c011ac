"""A short branch and bound on a warm relaxation.

Where only a few integers are awkward, it ends after a few quick re-solves. HiGHS would start again from nothing.
"""

import heapq
import time
from dataclasses import replace
from itertools import count

import numpy as np

from marketsim.core.base import Array, Flags
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.program import Values
from marketsim.solver.rounding import rounded, solve_if_feasible, with_fixed
from marketsim.solver.searches import SolveLimits

MOST_AWKWARD, MOST_BRANCHINGS = 8, 10
_Node = tuple[float, int, Solution, Array, Array]
"""Its bound, its place in line, its relaxed solution, and the integers' lower and upper bounds."""


def branch_briefly(problem: Problem, limits: SolveLimits, kinds: Indices) -> Solution | None:
    """The best whole solution found, if any. Its status is `node_limit` unless it is within the allowed gaps. Raises
    `InfeasibleError` if the relaxation has no solution. The lowest bound is always branched next. `kinds` numbers the
    integers by what they stand for, such as a machine's status or a battery's mode."""
    started, integers, order = time.perf_counter(), problem.program.integers, count()
    root = problem.solve()
    nodes: list[_Node] = [(root.objective, next(order), root, problem.lower[integers], problem.upper[integers])]
    best: Solution | None = None
    for branchings in count():
        bound, _, relaxed, lower, upper = heapq.heappop(nodes)
        values = relaxed.point[integers]
        whole, has_room = rounded(problem, relaxed, integers)
        distances = np.abs(values - np.round(values)) * ~has_room
        if best is None or not limits.accepts(best.objective, bound):
            found = _settled(problem, relaxed, whole, np.isin(kinds, kinds[distances > 1e-6]))
            best = found if found is not None and (best is None or found.objective < best.objective) else best
        may_branch = branchings < MOST_BRANCHINGS and 0 < np.count_nonzero(distances > 1e-6) <= MOST_AWKWARD
        if not may_branch or (best is not None and limits.accepts(best.objective, bound)):
            break
        is_split = np.arange(len(integers)) == np.argmax(distances)
        for low, high in (
            (lower, np.where(is_split, np.floor(values), upper)),
            (np.where(is_split, np.ceil(values), lower), upper),
        ):
            if (child := _within(problem, integers, low, high)) is not None:
                heapq.heappush(nodes, (child.objective, next(order), child, low, high))
        if not nodes:
            break
    if best is None:
        return None
    status = "optimal" if limits.accepts(best.objective, bound) else "node_limit"
    return replace(best, bound=min(bound, best.objective), status=status, seconds=time.perf_counter() - started)


def _settled(problem: Problem, relaxed: Solution, whole: Array, goes_first: Flags) -> Solution | None:
    """Round the awkward kinds of integer first. The others can then respond, and mostly have room to be rounded."""
    integers = problem.program.integers
    if goes_first.any() and not goes_first.all():
        if (partly := with_fixed(problem, integers[goes_first], whole[goes_first])) is None:
            return None
        relaxed, whole = partly, rounded(problem, partly, integers)[0]
    return made_whole(problem, relaxed, whole)


def made_whole(problem: Problem, relaxed: Solution, whole: Array) -> Solution | None:
    """Often the integers can be rounded with everything else as it is, which saves a solve."""
    integers, point = problem.program.integers, relaxed.point.copy()
    point[integers] = whole
    if problem.admits(point):
        return replace(relaxed, values=Values(problem.program, point), objective=float(problem.objective_at(point)))
    if (found := with_fixed(problem, integers, whole)) is not None:
        found.point[integers] = whole
    return found


def _within(problem: Problem, integers: Indices, lower: Array, upper: Array) -> Solution | None:
    with problem.bounded(integers, lower, upper):
        return solve_if_feasible(problem)
