"""A Pyomo model, translated once and solved many times."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pyomo import core as pyo
from scipy import sparse

from marketsim.core.base import Array
from marketsim.solver.entries import Entries
from marketsim.solver.linear import Indices, Linear, Symbols
from marketsim.solver.modelling import Block, Constraints, Expr, Exprs

_NOISE = 1e-12
"""A slope below this share of the largest dual is rounding."""


class Bounds:
    """Lower or upper bounds, some of which are missing."""

    def __init__(self, symbols: Symbols, bounds: list[Expr | None], missing: float) -> None:
        self._is_missing = np.array([bound is None for bound in bounds], dtype=bool)
        self._given = Linear(symbols, (0 if bound is None else bound for bound in bounds))
        self._missing = missing

    def values(self) -> Array:
        return np.where(self._is_missing, self._missing, self._given.constants())


class Rows:
    """Constraints as `lower <= matrix @ variables <= upper`."""

    def __init__(self, symbols: Symbols, constraints: Iterable[Expr]) -> None:
        parts = [constraint.to_bounded_expression() for constraint in constraints]
        self._lower = Bounds(symbols, [part[0] for part in parts], -np.inf)
        self._body = Linear(symbols, (part[1] for part in parts))
        self._upper = Bounds(symbols, [part[2] for part in parts], np.inf)

    def numbers(self) -> tuple[Array, sparse.csr_array, Array]:
        constants = self._body.constants()
        return self._lower.values() - constants, self._body.matrix(), self._upper.values() - constants


class Program:
    """The structure of a Pyomo model. Its numbers are read from the model's parameters whenever they are needed."""

    def __init__(self, model: Block) -> None:
        self.model = model
        self.symbols = Symbols(model.component_data_objects(pyo.Var))
        variables = self.symbols.variables
        self.lower = Bounds(self.symbols, [variable.lower for variable in variables], -np.inf)
        self.upper = Bounds(self.symbols, [variable.upper for variable in variables], np.inf)
        self.integers: Indices = np.flatnonzero([variable.is_integer() for variable in variables]).astype(np.int32)
        self.is_count = np.array([getattr(each.parent_component(), "is_count", False) for each in variables], bool)
        self.is_count[self.integers] = True
        self.families = list(model.component_objects(pyo.Constraint, active=True))
        self.constraints = Rows(self.symbols, (row for family in self.families for row in family.values()))
        starts = np.cumsum([0, *map(len, self.families)])
        self._first_row = {id(family): int(start) for family, start in zip(self.families, starts, strict=False)}
        self._translated: dict[int, tuple[Exprs, Linear]] = {}

    def numbers(self) -> tuple[tuple[Array, Array], tuple[Array, sparse.csr_array, Array]]:
        """The variables' bounds and the constraints, at the parameters' current values."""
        self.symbols.expire()
        return (self.lower.values(), self.upper.values()), self.constraints.numbers()

    def linear(self, expressions: Exprs) -> Linear:
        """A list of expressions in fast form. The translation is kept, so pass a list that the model keeps."""
        if id(expressions) not in self._translated:
            self._translated[id(expressions)] = (expressions, Linear(self.symbols, expressions))
        return self._translated[id(expressions)][1]

    def dual_bound(self, terms: Exprs, duals: Array) -> float:
        """No point makes the sum of `terms` lower than this. That holds whatever the `duals`, by weak duality, and it
        is the relaxation's minimum if they are that minimum's."""
        (lower, upper), (row_lower, matrix, row_upper) = self.numbers()
        objective, entries = self.linear(terms), Entries.of(matrix)
        costs = objective.gradient()
        slopes = np.append(costs - np.bincount(entries.col, entries.data * duals[entries.row], len(costs)), duals)
        ends = np.where(slopes > 0, np.append(lower, row_lower), np.append(upper, row_upper))
        is_noise = np.isinf(ends) & (np.abs(slopes) <= _NOISE * np.abs(duals).max(initial=0))
        return float(slopes[~is_noise] @ ends[~is_noise] + objective.constants().sum())

    def columns(self, variables: Iterable[Expr]) -> Indices:
        return np.array([self.symbols.column_of[id(variable)] for variable in variables], dtype=np.int32)

    def rows(self, family: Constraints) -> Indices:
        first = self._first_row[id(family)]
        return np.arange(first, first + len(family), dtype=np.int32)

    def columns_in(self, block: Block) -> Indices:
        return self.columns(block.component_data_objects(pyo.Var))

    def rows_in(self, block: Block) -> Indices:
        families = block.component_objects(pyo.Constraint, active=True)
        return np.concatenate([np.empty(0, np.int32), *map(self.rows, families)])


@dataclass(frozen=True, eq=False)
class Values:
    """A value for each of a program's variables. Call it on a list of expressions to evaluate them."""

    program: Program
    point: Array

    def __call__(self, expressions: Exprs) -> Array:
        return self.program.linear(expressions).at(self.point)
