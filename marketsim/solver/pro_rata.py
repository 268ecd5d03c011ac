"""Of all the solutions that cost the least, the one that shares every tie pro rata.

The simplex method ends at a corner, where one of two equal sellers has everything, and the smallest change can send it
to another corner. So the optimal solutions are searched again, for the one that minimises

    sum over variables of weight x (x + x^2 / (2 x the variable's range))

That solution is unique, and moves little when the numbers move little. Sellers that tie use the same share of their
ranges, and nothing is done that is not needed.
"""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from marketsim.core.base import Array
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.program import Values
from marketsim.solver.quadratic import Moves, least_quadratic

UNSHARED = "unshared"
"""The status of a solution that is optimal, but whose ties could not be shared."""
_TIED = 1e-7
"""A dual below this is taken for 0. Like all numbers here, it is per unit."""
_HIDDEN_WEIGHT = 1e-2
_OPEN_RANGE = 1e3


def shared_pro_rata(problem: Problem, optimum: Solution, volumes: sparse.csr_array) -> Solution:
    """`optimum` is the problem's latest solution. Each row of `volumes` is a quantity that is traded, and a variable
    weighs as much as it adds to one. Those that add to none weigh little."""
    started, units = time.perf_counter(), problem.per_unit
    (lower, upper), matrix, sides = problem.per_unit_numbers()
    weights = _largest_by_column(units.of_entries(volumes, np.full(volumes.shape[0], units.mw), units.columns))
    weights = np.where(weights > 0, weights, _HIDDEN_WEIGHT * _largest_by_column(matrix))
    weights *= np.isfinite(lower) | np.isfinite(upper)  # A level or a flow follows from the others.
    curvatures = weights / np.where(np.isfinite(upper - lower) & (upper > lower), upper - lower, _OPEN_RANGE)
    point = np.clip(units.of_values(optimum.point), lower, upper)
    slopes = weights * ((lower >= 0) * 1.0 - (upper <= 0)) + curvatures * (point - np.clip(0, lower, upper))

    # A solution stays optimal for as long as whatever has a dual stays where it is.
    of_columns, of_rows = (np.abs(duals) <= _TIED for duals in optimum.per_unit_duals)
    bounds = [np.where(of_columns, bound - point, 0) for bound in (lower, upper)]
    low, high = (np.where(of_rows, side - matrix @ point, 0) for side in sides)
    allowed = Moves(bounds[0], bounds[1], np.minimum(low, 0), matrix, np.maximum(high, 0))
    moves = least_quadratic(allowed, slopes, curvatures)
    seconds = optimum.seconds + time.perf_counter() - started
    if moves is None:
        return replace(optimum, status=UNSHARED, seconds=seconds)
    return replace(optimum, values=Values(problem.program, (point + moves) * units.columns), seconds=seconds)


def _largest_by_column(matrix: sparse.csr_array) -> Array:
    largest = np.zeros(matrix.shape[1])
    np.maximum.at(largest, matrix.indices, np.abs(matrix.data))
    return largest
