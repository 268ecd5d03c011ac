"""A row of MATPOWER's gencost, as a curve over a unit's range."""

import numpy as np

from marketsim.inputs.grids.curves import CostCurve, convex, quadratic
from marketsim.inputs.grids.matpower_file import Record

MODEL, NCOST, COST = 1, 4, 5
PIECEWISE, POLYNOMIAL = 1, 2


def cost_curve(row: Record, low: float, high: float) -> CostCurve:
    """Total cost per hour from `low` to `high` MW."""
    model, count = row.number(MODEL), int(row.label(NCOST))
    if model not in (PIECEWISE, POLYNOMIAL):
        raise row.error(MODEL, f"{model:g} is not a cost model. Give 1 (piecewise linear) or 2 (polynomial).")
    least, width = (2, 2 * count) if model == PIECEWISE else (1, count)
    if count < least:
        raise row.error(NCOST, f"{count} is too few points or coefficients. Give at least {least}.")
    values = [row.number(column) for column in range(COST, COST + width)]
    for column in range(COST + width, len(row.cells) + 1):
        if row.number(column):
            raise row.error(column, f"The row goes on beyond what column {NCOST} announces. Correct it, or pad with 0.")
    return _piecewise(row, values, low, high) if model == PIECEWISE else _polynomial(row, values, low, high)


def _polynomial(row: Record, coefficients: list[float], low: float, high: float) -> CostCurve:
    *higher, square, linear, fixed = [0.0, 0.0, *coefficients]
    if any(higher):
        raise row.error(COST, "The cost is of a degree above 2. Give a quadratic or a piecewise-linear one.")
    if square < 0 and low < high:
        raise row.error(COST + len(coefficients) - 3, "The marginal cost falls with output. Give a convex cost.")
    return quadratic(square, linear, fixed, low, high)


def _piecewise(row: Record, values: list[float], low: float, high: float) -> CostCurve:
    given_mw, given_cost = np.array(values[::2]), np.array(values[1::2])
    if (back := np.flatnonzero(np.diff(given_mw) <= 0)).size:
        raise row.error(COST + 2 * int(back[0] + 1), "The output does not rise. List the points by rising MW.")
    # A point within rounding of a limit would leave a sliver with a meaningless slope.
    inside = given_mw[(given_mw > low + 1e-4) & (given_mw < high - 1e-4)]
    mw = np.unique([low, *inside, high])
    # As in MATPOWER, the first and last pieces run on beyond the given points.
    piece = np.clip(np.searchsorted(given_mw, mw, side="right") - 1, 0, len(given_mw) - 2)
    slopes = np.diff(given_cost) / np.diff(given_mw)
    return convex(mw, given_cost[piece] + slopes[piece] * (mw - given_mw[piece]), row.place)
