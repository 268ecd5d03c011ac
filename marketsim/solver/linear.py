"""Pyomo expressions as arrays.

Walking an expression tree costs far more than solving a small LP. So each expression is expanded once into terms
of the form `number x product of parameters x variable`, and from then on NumPy evaluates them all at once.
"""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from pyomo.core import value
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression
from pyomo.core.expr.numvalue import native_numeric_types
from scipy import sparse

from marketsim.core.base import Array
from marketsim.core.errors import RunError
from marketsim.solver.modelling import Expr

Indices = NDArray[np.int32]
Factors = tuple[int, ...]
NO_VARIABLE = -1
_plain_value = attrgetter("_value")


class Symbols:
    """Numbers a model's variables and parameters, and holds the parameters' current values."""

    def __init__(self, variables: Iterable[Expr]) -> None:
        self.variables = list(variables)
        self.column_of = {id(variable): column for column, variable in enumerate(self.variables)}
        self._parameters: list[Expr] = []
        self._parameter_index: dict[int, int] = {}
        self._are_all_plain = True
        self._products: dict[Factors, int] = {(): 0}
        self._factor_table = np.full((1, 1), -1)
        self._product_values: Array | None = None

    def parameter(self, node: Expr) -> int:
        if id(node) not in self._parameter_index:
            self._parameter_index[id(node)] = len(self._parameters)
            self._parameters.append(node)
            self._are_all_plain &= node.is_parameter_type()
        return self._parameter_index[id(node)]

    def product(self, factors: Factors) -> int:
        return self._products.setdefault(factors, len(self._products))

    def expire(self) -> None:
        """Note that parameters may have changed."""
        self._product_values = None

    @property
    def product_values(self) -> Array:
        if len(self._factor_table) < len(self._products):
            width = max(map(len, self._products))
            self._factor_table = np.array([factors + (-1,) * (width - len(factors)) for factors in self._products])
            self.expire()
        if self._product_values is None:
            self._product_values = np.append(self._read_parameters(), 1.0)[self._factor_table].prod(axis=1)
        return self._product_values

    def _read_parameters(self) -> Array:
        values = np.array([*map(_plain_value if self._are_all_plain else _any_value, self._parameters)], float)
        # HiGHS answers a NaN with a stale solution, or never returns.
        if not np.isfinite(values).all():
            culprit = self._parameters[int(np.argmin(np.isfinite(values)))]
            raise RunError(f"The model's parameter {culprit} is not a finite number.")
        return values


class Linear:
    """A list of linear expressions, whose coefficients follow the model's parameters."""

    def __init__(self, symbols: Symbols, expressions: Iterable[Expr]) -> None:
        self._symbols = symbols
        terms: list[tuple[int, float, int]] = []
        ends = [0]
        for expression in expressions:
            self._expand(expression, 1.0, (), terms)
            ends.append(len(terms))
        table = np.array(terms, dtype=float).reshape(-1, 3)
        self.size = len(ends) - 1
        self._rows = np.repeat(np.arange(self.size), np.diff(ends))
        self._columns = table[:, 0].astype(np.intp)
        self._numbers = table[:, 1].copy()
        self._products = table[:, 2].astype(np.intp)
        self._has_variable = self._columns != NO_VARIABLE
        self._has_parameters, self._has_constants = bool(self._products.any()), not self._has_variable.all()
        self._latest_matrix: tuple[Array, sparse.csr_array] | None = None

    def at(self, point: Array) -> Array:
        """The expressions' values, given a value for each variable."""
        factors = point[self._columns]
        if self._has_constants:
            factors = np.where(self._has_variable, factors, 1.0)
        return self._add_up(self._rows, self._coefficients() * factors, self.size)

    def constants(self) -> Array:
        if not self._has_constants:
            return np.zeros(self.size)
        return self._add_up(self._rows, self._coefficients() * ~self._has_variable, self.size)

    def gradient(self) -> Array:
        """Each variable's coefficient in the sum of the expressions."""
        kept = self._has_variable
        return self._add_up(self._columns[kept], self._coefficients()[kept], len(self._symbols.variables))

    def matrix(self) -> sparse.csr_array:
        """Parameters mostly change only bounds and costs. The same matrix is then given again, so do not alter it."""
        kept = self._has_variable
        coefficients = self._coefficients()[kept]
        if self._latest_matrix is None or not np.array_equal(coefficients, self._latest_matrix[0]):
            entries = (coefficients, (self._rows[kept], self._columns[kept]))
            matrix = sparse.csr_array(entries, shape=(self.size, len(self._symbols.variables)), copy=True)
            matrix.data[np.abs(matrix.data) < 1e-11] = 0  # What is left when terms cancel
            matrix.eliminate_zeros()
            self._latest_matrix = coefficients, matrix
        return self._latest_matrix[1]

    @staticmethod
    def _add_up(slots: NDArray[np.intp], amounts: Array, count: int) -> Array:
        return np.bincount(slots, amounts, minlength=count).astype(float, copy=False)

    def _coefficients(self) -> Array:
        return self._numbers * self._symbols.product_values[self._products] if self._has_parameters else self._numbers

    def _expand(self, node: Expr, number: float, factors: Factors, terms: list[tuple[int, float, int]]) -> None:
        symbols = self._symbols
        if type(node) in native_numeric_types:
            if node:
                terms.append((NO_VARIABLE, number * node, symbols.product(factors)))
        elif (column := symbols.column_of.get(id(node))) is not None:
            terms.append((column, number, symbols.product(factors) if factors else 0))
        elif isinstance(node, ProductExpression):
            factor, rest = node.args if _is_fixed(node.args[0]) else node.args[::-1]
            if type(factor) in native_numeric_types:
                self._expand(rest, number * factor, factors, terms)
            else:
                for scale, more in self._expand_fixed(factor):
                    self._expand(rest, number * scale, factors + more, terms)
        elif isinstance(node, SumExpression):
            for argument in node.args:
                self._expand(argument, number, factors, terms)
        elif isinstance(node, NegationExpression):
            self._expand(node.args[0], -number, factors, terms)
        elif isinstance(node, DivisionExpression):
            top, bottom = node.args
            for scale, more in self._expand_fixed(1 / bottom):
                self._expand(top, number * scale, factors + more, terms)
        elif node.is_named_expression_type():
            self._expand(node.expr, number, factors, terms)
        else:
            for scale, more in self._expand_fixed(node):
                terms.append((NO_VARIABLE, number * scale, symbols.product(factors + more)))

    def _expand_fixed(self, node: Expr) -> list[tuple[float, Factors]]:
        """An expression without variables, as a sum of `number x product of parameters`."""
        if type(node) in native_numeric_types:
            return [(node, ())]
        if not _is_fixed(node):
            raise TypeError(f"'{node}' is not linear in the model's variables.")
        if isinstance(node, SumExpression):
            return [term for argument in node.args for term in self._expand_fixed(argument)]
        if isinstance(node, NegationExpression):
            return [(-scale, factors) for scale, factors in self._expand_fixed(node.args[0])]
        if isinstance(node, ProductExpression):
            left, right = map(self._expand_fixed, node.args)
            return [(a * b, first + second) for a, first in left for b, second in right]
        return [(1.0, (self._symbols.parameter(node),))]


def _any_value(node: Expr) -> float:
    return float(_plain_value(node) if node.is_parameter_type() else value(node))


def _is_fixed(node: Expr) -> bool:
    return type(node) in native_numeric_types or not node.is_potentially_variable()
