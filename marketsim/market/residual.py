"""Residual supply curves: how the price at a bidder's pricing node depends on its own volume.

The system's cost is convex and piecewise linear in that volume, and its slope is the price. The tangents at two
volumes meet at the breakpoint between them if there is only one; if there are more, solving there finds another
piece. So each true breakpoint takes about two solves.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from marketsim.core.products import ENERGY
from marketsim.market.clearing import Clearing
from marketsim.market.participant import BlockBid, Curves, Position, ResidualCurve
from marketsim.market.prices import LocalPrices, PricingNode, mileage_pay
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.linear import Indices

MOST_PIECES = 16
_INSIDE = 10
"""Each edge is moved towards zero volume by this many times the last MW, so that a bidder stays just inside a step."""
_SAME_PRICE = 1e-8
"""As a share of the typical price."""


@dataclass(frozen=True)
class _Probe:
    mw: float
    price: float
    saving: float
    """What the system saves per hour, up to a constant. Its slope is the price."""


class ResidualDemand:
    """Answers one price maker's questions by trying its profiles in the relaxed clearing, which must be without it."""

    def __init__(self, clearing: Clearing, node: PricingNode) -> None:
        self._clearing, self._pricing_node = clearing, node

    @contextmanager
    def _trying(self, profile: BlockBid) -> Iterator[None]:
        part = self._clearing.add_profile(self._pricing_node, profile)
        try:
            yield
        finally:
            self._clearing.withdraw(part)

    def quote(self, profile: BlockBid) -> LocalPrices | None:
        """The prices that would clear if this were its schedule. None if the system could not take it."""
        with self._trying(profile), suppress(InfeasibleError):
            return self._clearing.prices(self._clearing.solve_for_prices()).at(self._pricing_node)
        return None

    def curves(self, around: BlockBid, ranges_mw: dict[str, tuple[float, float]]) -> Curves:
        """Price curves over a range of each product, one step at a time, with the rest of a profile held still."""
        with self._trying(around):
            curves = {name: self._curves_of(name, around.position, *ends) for name, ends in ranges_mw.items()}
        return {name: _as_paid(self._clearing, name, by_step) for name, by_step in curves.items()}

    def _curves_of(self, name: str, current: Position, low: float, high: float) -> list[ResidualCurve]:
        clearing, node = self._clearing, self._pricing_node
        if name == ENERGY:
            rows, own_mw = np.array([clearing.energy_rows[node.number]]), current.net_mw
        elif (price := clearing.system.products[name].price) is None:
            rows, own_mw = np.array(clearing.rows_of(name, node)), current.credited_mw[name]
        else:
            return [ResidualCurve(np.array([low, high]), np.array([rate])) for rate in price.over(clearing.window.span)]
        return [_trace(clearing, rows[:, t], low, mw, high) for t, mw in enumerate(own_mw)]


def _as_paid(clearing: Clearing, name: str, curves: list[ResidualCurve]) -> list[ResidualCurve]:
    if name == ENERGY:
        return [ResidualCurve(curve.edges_mw, clearing.capped(curve.prices)) for curve in curves]
    mileage = mileage_pay(clearing.system.products[name], clearing.window.span)
    # Mileage is only paid on what the operator needs, which is nothing more once the price has fallen to 0.
    is_given = clearing.system.products[name].price is not None
    return [
        ResidualCurve(curve.edges_mw, curve.prices + pay * (is_given | (curve.prices > 0)))
        for curve, pay in zip(curves, mileage, strict=True)
    ]


def _trace(clearing: Clearing, rows: Indices, low: float, own_mw: float, high: float) -> ResidualCurve:
    rows, inside_mw = np.ascontiguousarray(rows, dtype=np.int32), _INSIDE * clearing.last_mw

    def probe(mw: float) -> _Probe:
        with clearing.problem.shifted(rows, own_mw - mw):
            solution = clearing.solve()
        price = float(clearing.marginal_price(solution, rows).sum())
        return _Probe(mw, price, -solution.objective / clearing.window.step_hours)

    same = _SAME_PRICE * clearing.system.grid.typical_price
    # Probing just past the ends shows a step that lies exactly on one.
    probes = [_nearest_feasible(probe, mw, own_mw) for mw in (low - inside_mw, high + inside_mw)]
    breakpoints: dict[float, float] = {}
    while True:
        unknown = [(a, b) for a, b in pairwise(probes) if a.price - b.price > same and a.mw not in breakpoints]
        if not unknown:
            return _curve(probes, breakpoints, inside_mw)
        left, right = max(unknown, key=lambda pair: (pair[0].price - pair[1].price) * (pair[1].mw - pair[0].mw))
        offset = right.saving - left.saving + left.price * left.mw - right.price * right.mw
        crossing = offset / (left.price - right.price)
        middle = probe(float(np.clip(crossing, left.mw, right.mw)))
        if not (right.price + same < middle.price < left.price - same and left.mw < middle.mw < right.mw):
            breakpoints[left.mw] = middle.mw
        elif len(probes) < MOST_PIECES:
            probes.insert(probes.index(right), middle)
        else:
            return _curve(probes, breakpoints, inside_mw)


def _nearest_feasible(probe: Callable[[float], _Probe], mw: float, own_mw: float) -> _Probe:
    """Where load may not be shed, the system cannot take every volume."""
    for share in (1, 0.5, 0.25, 0.125):
        try:
            return probe(own_mw + share * (mw - own_mw))
        except InfeasibleError:
            continue
    return probe(own_mw)


def _curve(probes: list[_Probe], breakpoints: dict[float, float], inside_mw: float) -> ResidualCurve:
    """Between probes whose breakpoint was not found, the bidder is shown the price that is worse for it."""
    inner = [breakpoints.get(a.mw, float(np.clip(0, a.mw, b.mw))) for a, b in pairwise(probes)]
    edges = np.array([probes[0].mw, *inner, probes[-1].mw])
    edges -= np.clip(edges, -inside_mw, inside_mw)
    return ResidualCurve(edges, np.array([probe.price for probe in probes]))
