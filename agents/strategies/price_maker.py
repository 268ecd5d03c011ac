"""A strategic offer: a self-schedule that is chosen with its effect on prices in mind."""

import math

from marketsim.agents.planning import Planner
from marketsim.agents.strategies.self_schedule import SelfSchedule
from marketsim.core.arrays import map_arrays
from marketsim.core.products import ENERGY
from marketsim.market.clearing import Clearing
from marketsim.market.participant import BlockBid, Position
from marketsim.market.prices import PricingNode
from marketsim.market.residual import ResidualDemand
from marketsim.solver.problem import Solution

_SHARES_TRIED = (0.97, 0.9, 0.8, 0.65, 0.5)
"""How much of its current profile it tries keeping."""


class PriceMaker(SelfSchedule):
    """It enters with its operating limits, to learn what it would sell as a competitor.

    A curve holds all other steps still, which misleads where ramps or commitment tie them together. So the agent
    also tries holding back across the whole horizon, and bids whichever profile earns most at quoted prices.
    """

    makes_prices = True

    def __init__(self, name: str, node: PricingNode, planner: Planner) -> None:
        super().__init__(name, node, planner, planner.least_active)
        self.may_be_cut = False

    def enter(self, clearing: Clearing) -> None:
        self._part = clearing.add_limits(self.pricing_node, self._planner.limits())

    def schedule_itself(self, clearing: Clearing, competitive: Solution) -> None:
        clearing.withdraw(self._part)
        award = self._planner.profile_of(competitive.point[self._part.columns])
        self._insist(clearing, self._planner.nearest(award.position))

    def make_prices(self, clearing: Clearing) -> None:
        clearing.withdraw(self._part)
        planner, demand = self._planner, ResidualDemand(clearing, self.pricing_node)
        current, resting = self._wanted.profile, planner.least_active
        held_back = [planner.nearest(_between(share, current.position, resting.position)) for share in _SHARES_TRIED]
        profits = {profile: self._quoted_profit(profile, demand) for profile in (resting, current, *held_back)}
        low, high = planner.portfolio.power_range_mw
        services = {name: (0.0, high - low) for name in planner.products if planner.portfolio.may_sell(name)}
        curves = demand.curves(max(profits, key=profits.__getitem__), {ENERGY: (low, high), **services})
        on_curves = planner.best_on_curves(curves)
        profits = {on_curves: self._quoted_profit(on_curves, demand), **profits}
        self._insist(clearing, max(profits, key=profits.__getitem__))

    def _insist(self, clearing: Clearing, profile: BlockBid) -> None:
        self._want(profile, "strategic")
        self._enter_schedule(clearing)

    def _quoted_profit(self, profile: BlockBid, demand: ResidualDemand) -> float:
        prices = demand.quote(profile)
        return -math.inf if prices is None else self._planner.worth(profile, prices)


def _between(share: float, current: Position, resting: Position) -> Position:
    return map_arrays(lambda mw, resting_mw: share * mw + (1 - share) * resting_mw, current, resting)
