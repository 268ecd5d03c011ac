"""Models in which one Pyomo variable, parameter or constraint stands for many: one for each step of a year, say.

A year of Pyomo objects costs more time and memory than its solve. So a block is given a width, the model is stated
for one step, and NumPy spreads it over them all. What reaches across steps (the step before, a sum over a window or
over the year) is a sparse matrix, applied with `through`.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from pyomo import core as pyo
from scipy import sparse

from marketsim.core.base import Array
from marketsim.core.errors import RunError
from marketsim.solver.linear import NO_VARIABLE, Indices, Linear, Symbols
from marketsim.solver.modelling import Block, Constraints, Expr, Exprs, assign, parameter, sub_block
from marketsim.solver.program import Bounds, Program, Rows

Entries = tuple[Any, Any, Any]
"""Rows, columns and values of a sparse matrix."""


def wide_block(parent: Block, name: str, width: int) -> Block:
    """A block in which, as in all blocks inside it, each variable stands for `width` of them."""
    block = sub_block(parent, name)
    block.width = width
    return block


def numbers(block: Block, values: Array) -> Expr:
    """A number for each step."""
    if np.ptp(values) == 0:
        return float(values[0])
    made = parameter(block, _new_name(block, "numbers"))
    assign([made], values)
    return made


def through(block: Block, matrix: sparse.sparray, expression: Expr) -> Expr:
    """matrix @ expression, whose width is the matrix's count of rows."""
    block.add_component(_new_name(block, "through"), made := pyo.Var())
    made.stands_for = sparse.csr_array(matrix), expression
    return made


def _new_name(block: Block, word: str) -> str:
    return f"{word}_{len(block.component_map())}"


def _wide_block_of(variable: Expr) -> Block | None:
    block = variable.parent_block()
    while block is not None and not hasattr(block, "width"):
        block = block.parent_block()
    return block


def _width_of(variable: Expr) -> int:
    if hasattr(variable, "stands_for"):
        return variable.stands_for[0].shape[0]
    block = _wide_block_of(variable)
    return 1 if block is None else block.width


class WideSymbols(Symbols):
    """Gives each variable a run of columns. The stand-ins that `through` makes come last, and get none."""

    def __init__(self, variables: Iterable[Expr]) -> None:
        super().__init__(sorted(variables, key=lambda variable: hasattr(variable, "stands_for")))
        self.widths = np.array([_width_of(variable) for variable in self.variables], dtype=int)
        self.real = [variable for variable in self.variables if not hasattr(variable, "stands_for")]
        self.starts = np.cumsum([0, *self.widths[: len(self.real)]])
        self.column_count = int(self.starts[-1])
        self._factors: list[Array] = [np.ones(1)]
        self._stand_ins: dict[int, tuple[sparse.coo_array, Array]] = {}

    def factors(self) -> list[Array]:
        """The value of each product of parameters: one number, or one for each step."""
        for product in islice(self._products, len(self._factors), None):
            nodes = [self._parameters[number] for number in product]
            self._factors.append(reduce(np.multiply, (np.atleast_1d(node.value) for node in nodes)))
            if not np.isfinite(self._factors[-1]).all():
                raise RunError(f"The model's parameter {nodes[0]} is not a finite number.")
        return self._factors

    def meaning(self, symbol: int, width: int) -> tuple[Entries, Array | float]:
        """A symbol as matrix @ columns + constant, repeated if it is one wide."""
        if symbol < len(self.real):
            columns = np.arange(self.starts[symbol], self.starts[symbol + 1], dtype=np.int32)
            return (np.arange(width, dtype=np.int32), np.broadcast_to(columns, width), 1.0), 0.0
        if symbol not in self._stand_ins:
            operator, expression = self.variables[symbol].stands_for
            inner = WideLinear(self, [expression], [operator.shape[1]])
            self._stand_ins[symbol] = (operator @ inner.matrix()).tocoo(), operator @ inner.constants()
        matrix, constant = self._stand_ins[symbol]
        if matrix.shape[0] != width:
            matrix = matrix.tocsr()[np.zeros(width, dtype=int)].tocoo()
        return (matrix.row, matrix.col, matrix.data), constant


class WideLinear(Linear):
    """Expressions laid end to end. Each is as wide as the widest thing in it, unless `widths` are given."""

    _symbols: WideSymbols

    def __init__(self, symbols: WideSymbols, expressions: Iterable[Expr], widths: Iterable[int] | None = None) -> None:
        super().__init__(symbols, expressions)
        self.widths = np.ones(self.size, dtype=int)
        if widths is None:
            of_factors = np.array([len(factor) for factor in symbols.factors()])[self._products]
            of_variables = np.append(symbols.widths, 1)[self._columns]
            np.maximum.at(self.widths, self._rows, np.maximum(of_factors, of_variables))
        else:
            self.widths[:] = list(widths)
        self.starts = np.cumsum([0, *self.widths])

    def _terms(self) -> Iterator[tuple[slice, Entries | None, Array]]:
        """For each term: its expression's rows, its entries within them, and its constant part."""
        factors = self._symbols.factors()
        for row, symbol, number, product in zip(self._rows, self._columns, self._numbers, self._products, strict=True):
            span = slice(int(self.starts[row]), int(self.starts[row + 1]))
            coefficients = np.broadcast_to(number * factors[product], self.widths[row])
            if symbol == NO_VARIABLE:
                yield span, None, coefficients
            else:
                (rows, columns, values), constant = self._symbols.meaning(symbol, self.widths[row])
                yield span, (rows, columns, coefficients[rows] * values), coefficients * constant

    def at(self, point: Array) -> Array:
        totals = np.zeros(self.starts[-1])
        for span, entries, constant in self._terms():
            totals[span] += constant
            if entries is not None:
                rows, columns, values = entries
                totals[span] += np.bincount(rows, values * point[columns], minlength=len(constant))
        return totals

    def constants(self) -> Array:
        totals = np.zeros(self.starts[-1])
        for span, _, constant in self._terms():
            totals[span] += constant
        return totals

    def gradient(self) -> Array:
        totals = np.zeros(self._symbols.column_count)
        for _, entries, _ in self._terms():
            if entries is not None:
                np.add.at(totals, entries[1], entries[2])
        return totals

    def matrix(self) -> sparse.csr_array:
        parts = [(found[0] + span.start, *found[1:]) for span, found, _ in self._terms() if found is not None]
        nothing = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
        rows, columns, values = (np.concatenate(part) for part in zip(nothing, *parts, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self.starts[-1], self._symbols.column_count))
        matrix.data[np.abs(matrix.data) < 1e-11] = 0  # What is left when terms cancel
        matrix.eliminate_zeros()
        return matrix


class _WideBounds(Bounds):
    def __init__(self, symbols: WideSymbols, bounds: list[Expr | None], missing: float, widths: Any) -> None:
        self._is_missing = np.repeat([bound is None for bound in bounds], widths)
        self._given = WideLinear(symbols, (0 if bound is None else bound for bound in bounds), widths)
        self._missing = missing


class _WideRows(Rows):
    def __init__(self, symbols: WideSymbols, constraints: Iterable[Expr]) -> None:
        parts = [constraint.to_bounded_expression() for constraint in constraints]
        lower, body, upper = ([part[side] for part in parts] for side in range(3))
        sides = ([0 if part is None else part for part in side] for side in (lower, body, upper))
        self.widths = widths = np.max([WideLinear(symbols, side).widths for side in sides], axis=0)
        self._lower = _WideBounds(symbols, lower, -np.inf, widths)
        self._body = WideLinear(symbols, body, widths)
        self._upper = _WideBounds(symbols, upper, np.inf, widths)


class WideProgram(Program):
    """A model with wide blocks. Its parameters must have their final values, as those set the rows' widths."""

    symbols: WideSymbols

    def __init__(self, model: Block) -> None:
        self.model = model
        self.symbols = symbols = WideSymbols(model.component_data_objects(pyo.Var))
        self._widths = widths = np.diff(symbols.starts)
        self.lower = _WideBounds(symbols, [variable.lower for variable in symbols.real], -np.inf, widths)
        self.upper = _WideBounds(symbols, [variable.upper for variable in symbols.real], np.inf, widths)
        self.integers = self.columns(variable for variable in symbols.real if variable.is_integer())
        self.is_count = np.zeros(symbols.column_count, dtype=bool)  # It is never put in per-unit form.
        self.families = list(model.component_objects(pyo.Constraint, active=True))
        self.constraints = rows = _WideRows(symbols, (row for family in self.families for row in family.values()))
        ends = np.cumsum([0, *rows.widths])[np.cumsum([0, *map(len, self.families)])]
        self._rows_of = {id(family): ends[number : number + 2] for number, family in enumerate(self.families)}

    def linear(self, expressions: Exprs) -> WideLinear:
        return WideLinear(self.symbols, expressions)

    def columns(self, variables: Iterable[Expr]) -> Indices:
        starts, symbols = self.symbols.starts, [self.symbols.column_of[id(variable)] for variable in variables]
        runs = [np.arange(starts[symbol], starts[symbol + 1], dtype=np.int32) for symbol in symbols]
        return np.concatenate([np.empty(0, np.int32), *runs])

    def columns_in(self, block: Block) -> Indices:
        variables = block.component_data_objects(pyo.Var)
        return self.columns(variable for variable in variables if not hasattr(variable, "stands_for"))

    def rows(self, family: Constraints) -> Indices:
        return np.arange(*self._rows_of[id(family)], dtype=np.int32)

    def places_in(self, block: Block) -> Indices:
        """For each column, its place across a wide block; or -1 if its variable takes its width from elsewhere."""
        runs = [
            np.arange(width) if _wide_block_of(variable) is block else np.full(width, -1)
            for variable, width in zip(self.symbols.real, self._widths, strict=True)
        ]
        return np.concatenate(runs).astype(np.int32)
