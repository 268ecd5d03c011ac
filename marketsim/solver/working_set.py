"""A small LP in which only some of a problem's variables move, while the others stay at a starting point."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from marketsim.solver.highs import accept, new_highs, run
from marketsim.solver.joints import Joints, Substitution
from marketsim.solver.linear import Indices
from marketsim.solver.problem import CHOOSE_SIMPLEX, FEASIBLE, Problem, arrays_of
from marketsim.spec.base import Array, Flags

WARM_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": CHOOSE_SIMPLEX,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
}
"""Perturbing the bounds, and undoing it, adds a fifth to the steps of a short re-solve."""


class WorkingSet:
    """Its variables are moves from the start. So one that comes in is at 0, and the LP stays feasible and warm."""

    def __init__(self, problem: Problem, joints: Joints, start: Array) -> None:
        """`start` is a solution's values of the program's own variables. Added ones always take part, from 0."""
        self._start = start
        self._highs = new_highs(**WARM_OPTIONS)
        self._substitution = Substitution(joints)
        self._columns, self._rows = np.empty(0, np.int32), np.empty(0, np.int32)
        """In the order of the small LP."""
        self._bounds, self._sides = np.empty((2, 0)), np.empty((2, 0))
        """As the small LP has them."""
        self._is_wanted = self._likely_to_move(problem, joints)

    def _likely_to_move(self, problem: Problem, joints: Joints) -> Flags:
        """Variables between their bounds, and those of a part that can change a joining row by moving alone."""
        count, entries = len(self._start), problem.matrix.tocoo()
        is_own, is_positive = ~joints.is_joining[entries.row], entries.data > 0
        activity = (problem.matrix @ self._start)[entries.row]
        is_full = activity > problem.row_upper[entries.row] - FEASIBLE
        is_empty = activity < problem.row_lower[entries.row] + FEASIBLE

        def has_entry(where: Flags) -> Flags:
            return np.bincount(entries.col, where, count) > 0

        has_room_above = self._start < problem.upper[:count] - FEASIBLE
        has_room_below = self._start > problem.lower[:count] + FEASIBLE
        can_rise = has_room_above & ~has_entry(is_own & np.where(is_positive, is_full, is_empty))
        can_fall = has_room_below & ~has_entry(is_own & np.where(is_positive, is_empty, is_full))
        is_likely = (has_room_above & has_room_below) | ((can_rise | can_fall) & has_entry(is_own) & has_entry(~is_own))
        is_likely[joints.defined] = False
        return is_likely

    def widen(self, is_needed: Flags) -> bool:
        """Let more of the program's variables move. Returns whether any of them is new."""
        is_new = is_needed & ~self._is_wanted
        self._is_wanted |= is_new
        return bool(is_new.any())

    def solve(self, problem: Problem, joints: Joints) -> tuple[Array, Array]:
        """A value for every variable, and the duals of the joining rows with 0 for the others."""
        point = np.append(self._start, np.zeros(len(joints.costs) - len(self._start)))
        bounds = np.array([problem.lower, problem.upper]) - point
        sides = np.array([problem.row_lower, problem.row_upper]) - joints.matrix @ point
        has_new_rows = self._substitution.rows < len(joints.is_joining)
        if has_new_rows:
            self._substitution = Substitution(joints)
        has_widened = bool((self._add_columns(joints, bounds) < len(self._start)).any())
        if has_widened or has_new_rows or not self._rows.size:
            self._add_rows(joints, bounds, sides)
        self._set_bounds(bounds, np.array([self._substitution.sides(side) for side in sides]))
        run(self._highs, doubts_infeasibility=False)
        solution = self._highs.getSolution()
        point[self._columns] += solution.col_value
        point[joints.defined] += self._substitution.moves(problem.row_lower - joints.matrix @ point)
        return point, self._of_joining_rows(joints, solution.row_dual)

    def shortage_duals(self, joints: Joints) -> Array:
        """After a solve that found no solution: duals that would pay for whatever relieves the conflict."""
        ray = self._highs.getDualRay()[2]  # type: ignore[attr-defined]
        return self._of_joining_rows(joints, ray / max(np.abs(ray).max(), FEASIBLE))

    def _of_joining_rows(self, joints: Joints, own_duals: ArrayLike) -> Array:
        duals = np.zeros(len(joints.is_joining))
        duals[self._rows] = own_duals
        return self._substitution.duals(duals * joints.is_joining)

    def _add_columns(self, joints: Joints, bounds: Array) -> Indices:
        """HiGHS puts a new variable at the bound nearer to 0, and it stays on that side if its bounds change later."""
        is_new = np.append(self._is_wanted, np.ones(len(joints.costs) - len(self._start), dtype=bool))
        is_new[self._columns] = False
        new = np.flatnonzero(is_new).astype(np.int32)
        if new.size:
            entries, (lower, upper) = self._substitution.entries(joints.matrix[:, new])[self._rows].T, bounds[:, new]
            status = self._highs.addCols(len(new), joints.costs[new], lower, upper, entries.nnz, *arrays_of(entries))
            accept(status, "new variables")
            self._columns, self._bounds = np.append(self._columns, new), np.hstack([self._bounds, [lower, upper]])
        return new

    def _add_rows(self, joints: Joints, bounds: Array, sides: Array) -> None:
        """A part's row is left out for as long as the bounds of its moving variables keep it from binding."""
        matrix = self._substitution.entries(joints.matrix[:, self._columns]).tocsr()
        entries = matrix.tocoo()
        terms = np.sort(bounds[:, self._columns[entries.col]] * entries.data, axis=0)
        least, most = (np.bincount(entries.row, side, matrix.shape[0]) for side in terms)
        can_bind = (least < sides[0] - 1e-9) | (most > sides[1] + 1e-9)
        is_new = joints.is_joining | (can_bind & (np.diff(matrix.indptr) > 0))
        is_new[joints.defining] = is_new[self._rows] = False
        new = np.flatnonzero(is_new).astype(np.int32)
        added, free = sparse.csr_array(matrix[new]), np.repeat([[-np.inf], [np.inf]], len(new), axis=1)
        accept(self._highs.addRows(len(new), free[0], free[1], added.nnz, *arrays_of(added)), "new constraints")
        self._rows, self._sides = np.append(self._rows, new), np.hstack([self._sides, free])

    def _set_bounds(self, bounds: Array, sides: Array) -> None:
        bounds, sides = bounds[:, self._columns], sides[:, self._rows]
        change_rows = self._highs.changeRowsBounds  # type: ignore[attr-defined]
        for change, new, old in (self._highs.changeColsBounds, bounds, self._bounds), (change_rows, sides, self._sides):
            changed = np.flatnonzero((new != old).any(axis=0)).astype(np.int32)
            if changed.size:
                accept(change(len(changed), changed, new[0, changed], new[1, changed]), "a bound")
        self._bounds, self._sides = bounds, sides
