"""A sparse quadratic programme with no cross terms, solved by PIQP's interior point method.

HiGHS's own method for these works with dense matrices, and a nodal day leaves thousands of variables free.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse

from marketsim.core.base import Array
from marketsim.core.errors import RunError
from marketsim.solver.entries import Entries
from marketsim.solver.highs import new_highs, run
from marketsim.solver.linear import Indices
from marketsim.solver.problem import FEASIBLE, pass_model

_TIGHT = 1e-9
_MOST_ITERATIONS = 60
_MENDABLE, _MAGNIFIED = 1e-2, 100


@dataclass(frozen=True)
class Moves:
    """lower <= x <= upper, and low <= matrix @ x <= high"""

    lower: Array
    upper: Array
    low: Array
    matrix: sparse.csr_array
    high: Array

    def violation(self, x: Array) -> float:
        activity = self.matrix @ x
        return float(np.maximum(self.low - activity, activity - self.high).max(initial=0))


def least_quadratic(moves: Moves, slopes: Array, curvatures: Array) -> Array | None:
    """The x that minimises the sum of slope x x + curvature x x^2 / 2, given that x = 0 is allowed. A variable
    without curvature has no slope. None if the solver fails."""
    x = np.zeros(len(slopes))
    moves, columns = _without_pinned(moves)
    if not moves.low.size:  # Nothing ties one variable to another, so each goes to its own minimum.
        lowest = np.divide(-slopes, curvatures, out=x.copy(), where=curvatures > 0)
        x[columns] = np.clip(lowest[columns], moves.lower, moves.upper)
        return x
    for found in _solve(moves, slopes[columns], curvatures[columns]):
        if moves.violation(found) <= FEASIBLE / 2:
            x[columns] = found
            return x
    return None


def _mended(moves: Moves, x: Array) -> Iterator[Array]:
    """Along a store's long chain of level equations, PIQP can stall a millionth short of meeting them. The simplex
    method then finds the nearest point that does. The changes are magnified, or its own tolerance would hide them."""
    activity, highs = moves.matrix @ x, new_highs()
    bounds = np.zeros(2 * len(x)), _MAGNIFIED * np.append(moves.upper - x, x - moves.lower)
    sides = _MAGNIFIED * (moves.low - activity), _MAGNIFIED * (moves.high - activity)
    both_ways = sparse.csr_array(sparse.hstack([moves.matrix, -moves.matrix]))
    pass_model(highs, np.ones(2 * len(x)), bounds, both_ways, sides, np.zeros(2 * len(x), dtype=bool))
    with suppress(RunError):
        run(highs)
        rise, fall = np.reshape(highs.getSolution().col_value, (2, -1)) / _MAGNIFIED
        yield np.clip(x + rise - fall, moves.lower, moves.upper)


def _without_pinned(moves: Moves) -> tuple[Moves, Indices]:
    """The same moves without the variables that must stay at 0, which are most, and without rows that then bind
    nothing. Also returns the variables that are left."""
    lower, upper, low, high = moves.lower.copy(), moves.upper.copy(), moves.low, moves.high
    rows, columns, values = Entries.of(moves.matrix)
    has_changed = True
    while has_changed:
        is_open = upper - lower > _TIGHT
        rows, columns, values = Entries(rows, columns, values).where(is_open[columns])
        ends = values * lower[columns], values * upper[columns]
        least, most = (np.bincount(rows, side, len(low)) for side in (np.minimum(*ends), np.maximum(*ends)))
        can_bind = ((least < low - _TIGHT) | (most > high + _TIGHT))[rows]
        is_pinned = can_bind & ((least >= high - _TIGHT) | (most <= low + _TIGHT))[rows]
        is_alone = can_bind & (np.bincount(rows, minlength=len(low)) == 1)[rows]
        ends = low[rows[is_alone]] / values[is_alone], high[rows[is_alone]] / values[is_alone]
        np.maximum.at(lower, columns[is_alone], np.minimum(*ends))
        np.minimum.at(upper, columns[is_alone], np.maximum(*ends))
        lower[columns[is_pinned]] = upper[columns[is_pinned]] = 0
        has_changed = bool(is_pinned.any() or is_alone.any())
        rows, columns, values = Entries(rows, columns, values).where(can_bind & ~is_alone)
    kept, starts = np.unique(rows, return_index=True)
    left = np.flatnonzero(is_open).astype(np.int32)
    matrix = sparse.csr_array(
        (values, left.searchsorted(columns), np.append(starts, len(rows))), (len(kept), len(left))
    )
    return Moves(lower[left], upper[left], low[kept], matrix, high[kept]), left


def _solve(moves: Moves, slopes: Array, curvatures: Array) -> Iterator[Array]:
    """An interior point never quite reaches a bound, and would leave a billionth of a MW wherever there should be none.
    So the minimum comes first with the bounds that it nearly meets met exactly, then as it is, and last mended."""
    # PIQP takes a tenth of the iterations once a status is counted in MW, like all else, and MW in hundreds.
    entries, sizes, row_units = Entries.of(moves.matrix), np.ones(len(slopes)), np.zeros(len(moves.low))
    np.maximum.at(sizes, entries.col, np.abs(entries.data))
    units = 100 / sizes
    np.maximum.at(row_units, entries.row, np.abs(entries.data) * units[entries.col])
    entries = entries._replace(data=entries.data * units[entries.col] / row_units[entries.row])
    count, places = len(slopes), np.arange(len(slopes) + 1, dtype=np.int32)
    is_equation, low, high = moves.high - moves.low <= _TIGHT, moves.low / row_units, moves.high / row_units

    solver = piqp.SparseSolver()
    solver.settings.max_iter, solver.settings.eps_abs, solver.settings.eps_rel = _MOST_ITERATIONS, 1e-10, 1e-11
    solver.setup(
        sparse.csc_matrix((curvatures * units**2, places[:-1], places), shape=(count, count)),
        slopes * units,
        entries.by_column(is_equation, count),
        np.zeros(is_equation.sum()),
        entries.by_column(~is_equation, count),
        low[~is_equation],
        high[~is_equation],
        moves.lower / units,
        moves.upper / units,
    )
    if solver.solve() in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED):
        x = np.clip(solver.result.x * units, moves.lower, moves.upper)
        for near in (1e-6, 1e-8, 0):
            yield np.where(x - moves.lower < near, moves.lower, np.where(moves.upper - x < near, moves.upper, x))
        if moves.violation(x) <= _MENDABLE:
            yield from _mended(moves, x)
