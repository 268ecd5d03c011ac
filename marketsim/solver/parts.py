"""A problem made of parts that only a few rows join. Parts can be left out and brought back, and it stays warm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from marketsim.core.base import Array, Flags
from marketsim.solver.highs import accept, set_options
from marketsim.solver.linear import Indices
from marketsim.solver.modelling import Block, Exprs
from marketsim.solver.problem import Problem, Solution, arrays_of
from marketsim.solver.program import Program, Values

UNPERTURBED = {"dual_simplex_cost_perturbation_multiplier": 0.0}
"""Many schedules of a store are equally good. Perturbed costs would make each re-solve choose among them again."""


@dataclass(frozen=True)
class Parts:
    """The part that each column and each row belongs to. A row that joins parts has the number `count`."""

    count: int
    of_column: Indices
    of_row: Indices

    @classmethod
    def of(cls, program: Program, blocks: Sequence[Block]) -> "Parts":
        of_column = np.full(len(program.symbols.variables), len(blocks), dtype=np.int32)
        of_row = np.full(sum(map(len, program.families)), len(blocks), dtype=np.int32)
        for number, block in enumerate(blocks):
            of_column[program.columns_in(block)], of_row[program.rows_in(block)] = number, number
        return cls(len(blocks), of_column, of_row)


class _Held:
    """Which of a program's columns, or rows, HiGHS holds, in its order."""

    def __init__(self, count: int) -> None:
        self.order, self._place = np.empty(0, dtype=np.intp), np.full(count, -1, dtype=np.int32)

    def add(self, numbers: NDArray[np.intp]) -> None:
        self._place[numbers] = len(self.order) + np.arange(len(numbers))
        self.order = np.append(self.order, numbers)

    def among(self, numbers: NDArray[np.integer]) -> tuple[NDArray[np.integer], Indices]:
        """Those that are held, and their places in HiGHS."""
        held = numbers[self._place[numbers] >= 0]
        return held, self._place[held]


class PartedProblem(Problem):
    """A solve takes time for every row that HiGHS holds, even a free one. So HiGHS is given a part only when it is
    first needed, and has its own numbering. Code that works on `highs` or adds to the problem needs `in_full`.

    It is never per unit.
    """

    def __init__(self, program: Program, parts: Parts) -> None:
        super().__init__(program)
        self.highs.clearModel()
        set_options(self.highs, **UNPERTURBED)
        self._parts, self._is_held = parts, np.zeros(parts.count + 1, dtype=bool)
        self._columns, self._rows = _Held(len(parts.of_column)), _Held(len(parts.of_row))
        self._joining = np.flatnonzero(parts.of_row == parts.count).astype(np.int32)
        self._hold(np.arange(parts.count + 1) == parts.count)

    def _hold(self, is_wanted: Flags) -> None:
        is_new = is_wanted & ~self._is_held
        if not is_new.any():
            return
        self._is_held |= is_new
        columns, rows = np.flatnonzero(is_new[self._parts.of_column]), np.flatnonzero(is_new[self._parts.of_row])
        # Only the joining rows, which HiGHS has first, can have entries in another part's columns.
        entries = sparse.csr_array(self.matrix[self._rows.order[: len(self._joining)]][:, columns].T)
        numbers = self.costs[columns], self.lower[columns], self.upper[columns]
        accept(self.highs.addCols(len(columns), *numbers, entries.nnz, *arrays_of(entries)), "new variables")
        self._columns.add(columns)
        entries, sides = self.matrix[rows][:, self._columns.order], (self.row_lower[rows], self.row_upper[rows])
        accept(self.highs.addRows(len(rows), sides[0], sides[1], entries.nnz, *arrays_of(entries)), "new constraints")
        self._rows.add(rows)

    def set_costs(self, costs: Array, offset: float = 0, typical_price: float | None = None) -> None:
        costs = np.append(costs, np.zeros(len(self.lower) - len(costs)))
        columns, places = self._columns.among(np.flatnonzero(costs != self.costs))
        self.costs, self.offset = costs, offset
        accept(self.highs.changeColsCost(len(places), places, costs[columns]), "the objective")
        self.highs.changeObjectiveOffset(offset)

    def bound(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        held, places = self._columns.among(columns)
        low, high = self.lower[held], self.upper[held]
        accept(self.highs.changeColsBounds(len(held), places, low, high), "a variable's bounds")

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        (held, places), change = self._rows.among(rows), self.highs.changeRowsBounds  # type: ignore[attr-defined]
        accept(change(len(held), places, self.row_lower[held], self.row_upper[held]), "a constraint's bounds")

    def latest_solution(self, seconds: float) -> Solution:
        """Its duals are in HiGHS's order, which begins with the joining rows."""
        raw, least, point = self.highs.getSolution(), self.highs.getObjectiveValue(), np.zeros(len(self.lower))
        point[self._columns.order] = raw.col_value
        return Solution(Values(self.program, point), least, least, "optimal", seconds, raw)

    def in_full(self, terms: Exprs) -> Problem:
        """A plain problem with the same bounds, which minimises `terms`."""
        problem = Problem(self.program)
        problem.bound(np.arange(len(self.lower), dtype=np.int32), self.lower, self.upper)
        problem.bound_rows(np.arange(len(self.row_lower), dtype=np.int32), self.row_lower, self.row_upper)
        problem.minimise(terms)
        return problem

    def keep_only(self, is_in: Flags) -> bool:
        """Take every bound afresh from the model's parameters, and leave out the other parts: their variables are 0,
        and their constraints do not apply. Returns False, and changes nothing, if the matrix has changed too."""
        program, parts, is_in = self.program, self._parts, np.append(is_in, True)
        program.symbols.expire()
        row_lower, matrix, row_upper = program.constraints.numbers()
        if not (np.array_equal(matrix.data, self.matrix.data) and np.array_equal(matrix.indices, self.matrix.indices)):
            return False
        lower, upper = (np.where(is_in[parts.of_column], side.values(), 0) for side in (program.lower, program.upper))
        columns = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        self.bound(columns, lower[columns], upper[columns])
        row_lower[~is_in[parts.of_row]], row_upper[~is_in[parts.of_row]] = -np.inf, np.inf
        rows = np.flatnonzero((row_lower != self.row_lower) | (row_upper != self.row_upper)).astype(np.int32)
        self.bound_rows(rows, row_lower[rows], row_upper[rows])
        self._hold(is_in)
        return True

    def relaxed_by_part(self, duals: Array) -> tuple[float, Array]:
        """Lagrange's relaxation: drop the joining rows, and charge for them at `duals`. Returns a constant and each
        part's least cost. The constant and any parts' costs add up to a bound on those parts together.

        The objective and the joining rows stay changed until `minimise` and `keep_only`.
        """
        joining, prices = self._joining, duals[: len(self._joining)]
        sides = np.where(prices > 0, self.row_lower[joining], self.row_upper[joining])
        constant = float(prices @ np.where(np.isfinite(sides), sides, 0))
        self.set_costs(self.costs - prices @ self.matrix[joining], self.offset)
        self.bound_rows(joining, -np.inf, np.inf)
        by_part = np.bincount(self._parts.of_column, self.costs * self.solve().point, self._parts.count)
        return constant, by_part[: self._parts.count].astype(float)
