"""Re-solving a large LP as variables are added to it, by moving only those that matter.

A variable that is in many joining rows makes every simplex step touch the whole model, although few values change.
So the steps are taken in a working set. Each part is then solved alone, paying the joining rows' duals. If none can
do better, Lagrange's bound is met, and the values and those duals are optimal in the whole problem. Otherwise the
variables that the part would move come into the working set, which is solved again.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from marketsim.errors import RunError
from marketsim.solver.highs import InfeasibleError, accept, new_highs, run, set_options
from marketsim.solver.joints import Joints
from marketsim.solver.linear import Indices
from marketsim.solver.modelling import Constraints, Exprs
from marketsim.solver.problem import FEASIBLE, Problem, Solution, pass_model
from marketsim.solver.program import Program, Values
from marketsim.solver.working_set import WARM_OPTIONS, WorkingSet
from marketsim.spec.base import Array, Flags

_CHOOSE_WEIGHTS, _DEVEX = -1, 1
_NEGLIGIBLE_GAIN = 1e-6
_BATCH_VARIABLES = 1500
"""Parts are solved in batches, because a step costs more in a large LP, and a call costs more than a few steps."""


@dataclass(frozen=True)
class _Duals:
    row_dual: Array


class SiftedProblem(Problem):
    """It is solved whole until variables are added after a solve, and again whenever the parts themselves change.
    Otherwise it is sifted, and then only the joining rows have duals. The others' are NaN."""

    def __init__(
        self, program: Program, joining: Sequence[Constraints], definitions: Sequence[tuple[Constraints, Exprs]]
    ) -> None:
        """`definitions` are joining equations, each with the free variable that it defines."""
        super().__init__(program)
        is_joining = np.zeros(len(self.row_lower), dtype=bool)
        is_joining[np.concatenate([program.rows(family) for family in joining])] = True
        defining = np.array([row for family, _ in definitions for row in program.rows(family)], dtype=np.int32)
        defined = program.columns(variable for _, variables in definitions for variable in variables)
        self._joints = Joints(self.costs, self.matrix.tocsc(), is_joining, defining, defined)
        self._own_rows = np.flatnonzero(~is_joining).astype(np.int32)
        self._start: Solution | None = None
        """The latest whole solution, which was found with `_parts_numbers`."""
        self._parts_numbers = np.empty(0)
        self._sifter: tuple[WorkingSet, _Parts] | None = None

    def minimise(self, terms: Exprs, weight: float = 1) -> None:
        super().minimise(terms, weight)
        self._joints, self._start = self._joints.with_costs(self.costs), None

    def add_columns(self, costs: ArrayLike, entries: sparse.sparray, upper: float = np.inf) -> Indices:
        self._joints = self._joints.with_columns(np.full(entries.shape[0], costs, dtype=float), entries)
        return super().add_columns(costs, entries, upper)

    def add_rows(self, lower: Array, entries: sparse.csr_array, upper: Array) -> Indices:
        self._joints = self._joints.with_rows(entries)
        return super().add_rows(lower, entries, upper)

    def solve(self, *, doubts_infeasibility: bool = True) -> Solution:
        count, own, joints = len(self.costs), self._own_rows, self._joints
        numbers = np.concatenate([self.lower[:count], self.upper[:count], self.row_lower[own], self.row_upper[own]])
        added_entries = joints.matrix.indices[joints.matrix.indptr[count] :]
        has_same_parts = np.array_equal(numbers, self._parts_numbers) and joints.is_joining[added_entries].all()
        has_new_columns = self._start is not None and len(self._start.point) < len(self.lower)
        if self._start is not None and has_same_parts and has_new_columns:
            with suppress(RunError):  # The working set may have no solution, or a part no bound, where the whole has.
                return self._sift(self._start.point[:count])
        # After presolve, working out exact edge weights takes longer than the few steps that a new row needs.
        is_short = has_same_parts and not has_new_columns
        set_options(self.highs, simplex_dual_edge_weight_strategy=_DEVEX if is_short else _CHOOSE_WEIGHTS)
        self._start, self._sifter, self._parts_numbers = None, None, numbers
        self._start = super().solve(doubts_infeasibility=doubts_infeasibility)
        return self._start

    def _sift(self, start: Array) -> Solution:
        started, joints = time.perf_counter(), self._joints
        self._sifter = self._sifter or (WorkingSet(self, joints, start), _Parts(self, self._own_rows, joints.defined))
        working_set, parts = self._sifter
        while True:
            try:
                point, duals = working_set.solve(self, joints)
            except InfeasibleError:
                relief = (working_set.shortage_duals(joints) @ joints.matrix)[: len(start)]
                if working_set.widen(parts.would_move(start, start, -relief)):
                    continue
                raise
            reduced_costs = (joints.costs - duals @ joints.matrix)[: len(start)]
            if not working_set.widen(parts.would_move(start, point[: len(start)], reduced_costs)):
                break
        objective = float(joints.costs @ point + self._offset)
        values, raw = Values(self.program, point), _Duals(np.where(joints.is_joining, duals, np.nan))
        return Solution(values, objective, objective, "optimal", time.perf_counter() - started, raw)


class _Parts:
    """The problem without its joining rows. A part is a set of variables that the other rows connect."""

    def __init__(self, problem: Problem, own_rows: Indices, defined: Indices) -> None:
        matrix, count = problem.matrix[own_rows], len(problem.costs)
        links = sparse.block_array([[None, matrix.T], [matrix, None]], format="csr")
        part_of = connected_components(links, directed=False)[1]
        self._part_of, self._lower, self._upper = part_of[:count], problem.lower[:count], problem.upper[:count]
        is_held = np.bincount(matrix.indices, minlength=count) > 0
        self._is_loose = ~is_held
        """Variables that only joining rows hold, such as shortages."""
        self._is_loose[defined] = False
        sizes = np.bincount(self._part_of, is_held, part_of.max() + 1).astype(int)
        batch_of = (np.cumsum(sizes) // _BATCH_VARIABLES)[part_of]
        self._batches = []
        for batch in np.unique(batch_of[:count][is_held]):
            columns, rows = np.flatnonzero(is_held & (batch_of[:count] == batch)), batch_of[count:] == batch
            highs = new_highs(**WARM_OPTIONS)
            bounds = self._lower[columns], self._upper[columns]
            sides = problem.row_lower[own_rows[rows]], problem.row_upper[own_rows[rows]]
            nothing = np.zeros(len(columns))
            pass_model(highs, nothing, bounds, matrix[rows][:, columns], sides, nothing.astype(bool))
            self._batches.append((highs, columns))

    def would_move(self, start: Array, point: Array, costs: Array) -> Flags:
        """The variables that leave the start in the best answer of each part that can do better than `point`."""
        best = point.copy()
        for highs, columns in self._batches:
            every = np.arange(len(columns), dtype=np.int32)
            accept(highs.changeColsCost(len(columns), every, costs[columns]), "the objective")
            run(highs)
            best[columns] = highs.getSolution().col_value
        gains = np.bincount(self._part_of, costs * (point - best))[self._part_of] > _NEGLIGIBLE_GAIN
        gains_alone = ((costs < -FEASIBLE) & (start < self._upper)) | ((costs > FEASIBLE) & (start > self._lower))
        return np.where(self._is_loose, gains_alone, gains & (np.abs(best - start) > 1e-9))
