"""Cost curves in the convex, piecewise-linear form that the clearing needs."""

import math
from dataclasses import dataclass

import numpy as np

from marketsim.core.base import Array
from marketsim.core.errors import InputError

ROUNDING = 1e-4
"""A point that lies above a convex curve by less than this share of the largest cost is put down to rounding."""

MARGINAL_ERROR = 0.01
MOST_PIECES = 400


@dataclass(frozen=True)
class CostCurve:
    """Total cost per hour at rising outputs, and how far that is from what the source wrote."""

    mw: Array
    cost: Array
    smoothed_per_hour: float = 0
    """The most by which a point was lowered to make the curve convex."""
    marginal_error: float = 0
    """The most by which a piece's slope differs from a polynomial's, per MWh."""
    overstated_per_hour: float = 0
    """The most by which a piece lies above a polynomial."""

    def points(self, shift_mw: float = 0) -> list[dict[str, float]]:
        pairs = zip((self.mw + shift_mw).tolist(), self.cost.tolist(), strict=True)
        return [{"mw": mw, "cost_per_hour": cost} for mw, cost in pairs]


def quadratic(square: float, linear: float, fixed: float, low: float, high: float) -> CostCurve:
    """Equal chords of a parabola. One of width w errs by at most square x w in slope, and square x w^2 / 4 in cost."""
    pieces = max(1, math.ceil(min(square * (high - low) / MARGINAL_ERROR, MOST_PIECES)))
    mw, width = np.unique(np.linspace(low, high, pieces + 1)), (high - low) / pieces
    cost = (square * mw + linear) * mw + fixed
    return CostCurve(mw, cost, marginal_error=square * width, overstated_per_hour=square * width * width / 4)


def convex(mw: Array, cost: Array, place: str) -> CostCurve:
    """The curve through points at rising outputs, less any that rounding has lifted above their neighbours."""
    if (np.diff(np.diff(cost) / np.diff(mw)) >= -1e-7).all():
        return CostCurve(mw, cost)
    kept = _lower_hull(mw, cost)
    excess = cost - np.interp(mw, mw[kept], cost[kept])
    if excess.max() > ROUNDING * np.abs(cost).max():
        raise InputError(
            f"{place}: the marginal cost falls after {mw[excess.argmax()]:g} MW, where the cost lies "
            f"{excess.max():g} per hour above a convex curve. Give a curve whose marginal cost never falls."
        )
    return CostCurve(mw[kept], cost[kept], smoothed_per_hour=float(excess.max()))


def _lower_hull(mw: Array, cost: Array) -> list[int]:
    def slope(left: int, right: int) -> float:
        return (cost[right] - cost[left]) / (mw[right] - mw[left])

    kept: list[int] = []
    for point in range(len(mw)):
        while len(kept) > 1 and slope(kept[-2], kept[-1]) > slope(kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def curve_notes(curves: list[CostCurve]) -> list[str]:
    """What the curves lost on the way in."""
    notes = []
    if chords := [curve for curve in curves if curve.marginal_error]:
        notes.append(
            f"Quadratic costs ({len(chords)} of the units) are cut into at most {MOST_PIECES} straight pieces each. "
            f"A marginal cost errs by at most {max(curve.marginal_error for curve in chords):.3g} per MWh, and the "
            f"total cost is too high by at most {sum(curve.overstated_per_hour for curve in chords):.3g} per hour."
        )
    if changes := [curve.smoothed_per_hour for curve in curves if curve.smoothed_per_hour]:
        notes.append(
            f"Cost curves that miss convexity only by rounding ({len(changes)} of the units) are smoothed, which "
            f"lowers a unit's cost by at most {max(changes):.3g} per hour."
        )
    return notes
