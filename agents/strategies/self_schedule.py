"""One whole schedule as an offer."""

from dataclasses import replace

import numpy as np

from marketsim.agents.planning import Planner
from marketsim.market.clearing import Clearing
from marketsim.market.offer import Offer
from marketsim.market.participant import Bid, BlockBid
from marketsim.market.prices import LocalPrices, PricingNode
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Solution

# Against 1 for each MW of load that is shed.
_CUT_COST, _NEW_CHARGING_COST, _SERVICE_CUT_COST, _OWN_COSTS = 1e-3, 3e-3, 1e-4, 1e-5


class SelfSchedule(Offer):
    """Accepted at any price, except that its charging is cut before load is shed."""

    def __init__(self, name: str, node: PricingNode, planner: Planner, profile: BlockBid) -> None:
        super().__init__(name, node)
        self._planner = planner
        self._want(profile, "opening")

    def _want(self, profile: BlockBid, stage: str) -> None:
        self._wanted, self.may_be_cut = Bid(stage, profile), bool(profile.position.net_mw.min() < 0)
        self.bids.append(self._wanted)

    def taken_at(self, prices: LocalPrices) -> BlockBid:
        return self._take()

    def enter(self, clearing: Clearing) -> None:
        self._enter_schedule(clearing)

    def _enter_schedule(self, clearing: Clearing) -> None:
        self._part = clearing.add_profile(self.pricing_node, self.bids[-1].profile)

    def allow_cuts(self, clearing: Clearing) -> Indices:
        """Less charging leaves less to sell, or must be made up at another time. It never sells more than it wanted."""
        limits, net_mw = self._planner.limits(), self._wanted.profile.position.net_mw
        clearing.withdraw(self._part)
        slight_costs = _OWN_COSTS * limits.costs / (np.abs(limits.costs[~limits.is_count]).max() or np.inf)
        self._part = clearing.add_limits(self.pricing_node, replace(limits, costs=slight_costs))
        problem, wanted_mw = clearing.problem, self._wanted.profile.position.volumes_mw
        self._rows = problem.add_rows(wanted_mw, limits.volumes, wanted_mw, int(self._part.columns[0]))
        of_services = np.zeros(len(wanted_mw) - len(net_mw))
        to_fall = np.append(np.where(net_mw > 0, _CUT_COST, _NEW_CHARGING_COST), of_services + _SERVICE_CUT_COST)
        falls, rises = problem.soften(self._rows, to_fall, _CUT_COST)
        # Ties are shared by the variables' ranges, so even a bound that cannot bind has to suit the plant's size.
        lowest_mw = np.append(np.full(len(net_mw), self._planner.portfolio.power_range_mw[0]), of_services)
        problem.bound(falls, 0, np.maximum(wanted_mw - lowest_mw, 0))
        problem.bound(rises, 0, np.append(np.maximum(-net_mw, 0), of_services))
        return self._part.columns[limits.modes]

    def take_cuts(self, clearing: Clearing, least_shed: Solution | None) -> None:
        if least_shed is not None:
            left = self._planner.profile_of(least_shed.point[self._part.columns])
            cut_mw = left.position.net_mw - self._wanted.profile.position.net_mw
            if cut_mw.max() > clearing.last_mw:
                self.cut_mw = np.where(cut_mw > clearing.negligible_mw, cut_mw, 0)
                self.bids.append(Bid("cut", left))
        clearing.withdraw(replace(self._part, rows=np.append(self._part.rows, self._rows)))
        self._enter_schedule(clearing)

    def award(self, dispatch: Solution) -> BlockBid:
        return self._take()

    def _take(self) -> BlockBid:
        self.bids[-1].weight = 1.0
        return self.bids[-1].profile
