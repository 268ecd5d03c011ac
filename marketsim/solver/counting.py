"""Branch and bound on how many steps so far a store has spent in a mode.

Where each mode moves the level by a nearly fixed amount, the relaxation meets the level's limits with a fraction of a
step. Fixing one step's mode only moves that fraction to another step. Bounding the running count rules it out.
"""

import heapq
import time
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from marketsim.core.base import Array, Flags
from marketsim.solver.branching import made_whole
from marketsim.solver.diving import WHOLE
from marketsim.solver.highs import InfeasibleError, accept, new_highs, run
from marketsim.solver.linear import Indices
from marketsim.solver.parts import UNPERTURBED
from marketsim.solver.problem import Problem, Solution, pass_model
from marketsim.solver.program import Values
from marketsim.solver.rounding import rounded
from marketsim.solver.searches import SolveLimits

_PATIENCE = 10_000
"""The search gives up once its solves, times the gap left as a multiple of the gap allowed, come to this."""
_LONGEST_SERIES = 200
"""The counts' rows grow with the square of a series' length, so longer ones are left to a full search."""
_AGREEING = 0.3
"""A count this near to the best solution's is held there in a search near that solution."""
_LARGEST_RISE = 0.02
"""As a share of the bound. Without it, one infeasible child would decide every later branching."""


def branch_on_counts(problem: Problem, limits: SolveLimits, series: Indices, best: Solution | None) -> Solution | None:
    """As `branch_briefly`, but for longer, and from the `best` whole solution so far. `series` numbers the runs of
    integers that are counted together. The problem must not be per unit."""
    if np.bincount(series).max(initial=0) > _LONGEST_SERIES:
        return best
    return _Tree(problem, limits, series, best).search()


class _Counted:
    """A copy of a relaxation with a row for each count, and without what is left out, which would slow each solve."""

    def __init__(self, problem: Problem, sums: sparse.csr_array) -> None:
        self._problem, integers = problem, problem.program.integers
        self.lower, self.upper = sums @ problem.lower[integers], sums @ problem.upper[integers]
        self._columns = columns = np.flatnonzero((problem.lower != 0) | (problem.upper != 0))
        rows = np.flatnonzero(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
        self._is_free = is_free = self.lower < self.upper
        counts = sums[is_free] @ sparse.eye_array(len(problem.lower), format="csr")[integers]
        matrix = sparse.csr_array(sparse.vstack([counts, problem.matrix[rows]]))[:, columns]
        sides = (
            np.append(self.lower[is_free], problem.row_lower[rows]),
            np.append(self.upper[is_free], problem.row_upper[rows]),
        )
        self._highs = new_highs(presolve="off", **UNPERTURBED)
        bounds = problem.lower[columns], problem.upper[columns]
        pass_model(self._highs, problem.costs[columns], bounds, matrix, sides, np.zeros(len(columns), dtype=bool))
        self._highs.changeObjectiveOffset(problem.offset)
        self._rows, self.solves = np.arange(is_free.sum(), dtype=np.int32), 0

    def bound_within(self, lower: Array, upper: Array) -> float:
        change = self._highs.changeRowsBounds  # type: ignore[attr-defined]
        accept(change(len(self._rows), self._rows, lower[self._is_free], upper[self._is_free]), "a constraint's bounds")
        self.solves += 1
        try:
            run(self._highs, rechecks_infeasibility=False)
        except InfeasibleError:
            return np.inf
        return self._highs.getObjectiveValue()

    def point(self) -> Array:
        """Of the latest solve, in the problem's own columns."""
        point = np.zeros(len(self._problem.lower))
        point[self._columns] = self._highs.getSolution().col_value
        return point


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    place: int
    """In line, among equal bounds."""
    point: Array = field(compare=False)
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)


class _Tree:
    def __init__(self, problem: Problem, limits: SolveLimits, series: Indices, best: Solution | None) -> None:
        self._problem, self._limits, self._series, self._best = problem, limits, series, best
        self._started, self._integers = time.perf_counter(), problem.program.integers
        self._sums = sparse.csr_array(sparse.block_diag([sparse.csr_array(np.tri(n)) for n in np.bincount(series)]))
        self._counted = _Counted(problem, self._sums)
        self._rises, self._trials = np.zeros((2, 2, len(series)))
        """By side and count: the rises in the bound for each unit that it was moved, added up; and how many."""
        self._least_closed = np.inf
        """The lowest bound among the nodes that had no count to branch on."""

    def search(self) -> Solution | None:
        """The lowest bound is always taken next. Half of the solves go to plunges from it, for better solutions."""
        counted, plunged = self._counted, 0
        nodes = self._node_within(counted.lower, counted.upper)[1]
        while nodes and not self._is_over(nodes[0].bound):
            node, before, earlier = heapq.heappop(nodes), counted.solves, self._best
            plunges = 2 * plunged <= before
            for child in self._plunge(node) if plunges else self._branch(node):
                heapq.heappush(nodes, child)
            if plunges and nodes:
                self._look_near_best(node, earlier, nodes[0].bound)
                plunged += counted.solves - before
        if (best := self._best) is None:
            return None
        bound = min(best.objective, self._least_closed, *(node.bound for node in nodes[:1]))
        return replace(best, bound=bound, status="optimal" if self._is_proven(bound) else "node_limit")

    @property
    def _to_beat(self) -> float:
        return np.inf if self._best is None else self._best.objective

    @property
    def _is_late(self) -> bool:
        return time.perf_counter() - self._started >= self._limits.seconds

    def _is_proven(self, bound: float) -> bool:
        return self._best is not None and self._limits.accepts(self._best.objective, bound)

    def _is_over(self, bound: float) -> bool:
        times_allowed = 1.0
        if (best := self._best) is not None:
            allowed = self._limits.allowed(best.objective)
            times_allowed = (best.objective - bound) / allowed
        return self._is_late or self._is_proven(bound) or self._counted.solves * times_allowed > _PATIENCE

    def _plunge(self, node: _Node) -> list[_Node]:
        """Follow the lower child to the end. Returns the nodes that were passed by."""
        left = [node]
        while not self._is_late and (children := self._branch(left.pop())):
            left += children[::-1]
        return left

    def _look_near_best(self, node: _Node, earlier: Solution | None, bound: float) -> None:
        """Free the counts in which the best solution differs from a node's relaxation; and then, if it is new, those of
        one series at a time. It stops once that solution is near enough to `bound`."""
        if self._best is not None and not self._is_proven(bound):
            self._replan(self._best, np.abs(self._counts(self._best.point - node.point)) > _AGREEING)
        for series in np.unique(self._series[self._trials[0] > 0]):
            if self._best is not None and self._best is not earlier and not self._is_proven(bound):
                self._replan(self._best, self._series == series)

    def _replan(self, solution: Solution, is_free: Flags) -> None:
        counts, counted = self._counts(solution.point), self._counted
        for node in self._node_within(*(np.where(is_free, side, counts) for side in (counted.lower, counted.upper)))[1]:
            self._plunge(node)

    def _counts(self, point: Array) -> Array:
        return self._sums @ point[self._integers]

    def _branch(self, node: _Node) -> list[_Node]:
        """On the count that has raised the bound most on both sides so far. One that is new is given a trial first."""
        counts = self._counts(node.point)
        if not (is_open := self._open_counts(node, counts)).any():
            self._least_closed = min(self._least_closed, node.bound)
            return []
        for place in np.flatnonzero(is_open & (self._trials[0] == 0)):
            if not self._is_late:
                self._children(node, counts, int(place))
        moves = np.array([counts % 1, -counts % 1])
        expected = (moves * self._rises / np.maximum(self._trials, 1) + 1e-6 * abs(node.bound)).prod(axis=0)
        return self._children(node, counts, int(np.argmax(np.where(is_open, expected, -1))))

    def _open_counts(self, node: _Node, counts: Array) -> Flags:
        """Those worth branching on. If rounding harms nothing there are none, and the node gives a whole solution."""
        values = node.point[self._integers]
        relaxed = Solution(Values(self._problem.program, node.point), node.bound, node.bound, "optimal", 0.0, None)
        whole, has_room = rounded(self._problem, relaxed, self._integers)
        is_awkward = ~has_room & (np.abs(values - np.round(values)) > WHOLE)
        is_fraction = np.abs(counts - np.round(counts)) > WHOLE / 2
        if (is_open := is_fraction & np.isin(self._series, self._series[is_awkward])).any():
            return is_open
        found = made_whole(self._problem, relaxed, whole)
        if found is not None and found.objective < self._to_beat:
            self._best = found
        return is_fraction & (found is None or found.objective > node.bound + WHOLE)

    def _children(self, node: _Node, counts: Array, place: int) -> list[_Node]:
        children = []
        for side, whole in enumerate((np.floor(counts[place]), np.ceil(counts[place]))):
            lower, upper = node.lower.copy(), node.upper.copy()
            (lower if side else upper)[place] = whole
            bound, child = self._node_within(lower, upper)
            rise = np.clip(bound - node.bound, 0, _LARGEST_RISE * abs(node.bound))
            self._rises[side, place] += rise / abs(whole - counts[place])
            self._trials[side, place] += 1
            children += child
        return sorted(children)

    def _node_within(self, lower: Array, upper: Array) -> tuple[float, list[_Node]]:
        """The bound within these counts; and its node, unless nothing better is left to find there."""
        bound = self._counted.bound_within(lower, upper)
        if bound >= self._to_beat:
            return bound, []
        return bound, [_Node(bound, self._counted.solves, self._counted.point(), lower, upper)]
