"""How an agent turns its plans into a bid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from marketsim.market.participant import (
    Bidder,
    Blend,
    Desk,
    Mandate,
    PriceMaker,
    Profile,
    Responder,
    blended,
)
from marketsim.market.prices import Place, Prices
from marketsim.market.settlement import worth
from marketsim.spec.products import ENERGY

from .planning import Planner

_SHARES_TRIED = (0.97, 0.9, 0.8, 0.65, 0.5)
"""How much of its current profile a price maker tries keeping."""


@dataclass(frozen=True)
class Situation:
    name: str
    place: Place
    planner: Planner
    forecast: Prices | None
    """None where there is no history to forecast from yet, or the strategy does not use one."""
    past: Prices | None
    """Day-ahead prices before this auction. None in the first, or if the strategy does not use them."""


def self_schedule(own: Situation) -> Bidder:
    """One profile from the forecast, accepted at any price."""
    profile = own.planner.least_active() if own.forecast is None else own.planner.best(own.forecast)
    return Bidder(own.name, own.place, [profile])


def central(own: Situation) -> Bidder:
    """No bid: the operator dispatches the assets itself, at cost."""
    own.planner.least_active()  # An infeasible agent is named here, and not lost in the operator's problem.
    return Bidder(own.name, own.place, Mandate(own.planner.portfolio, own.planner.states, own.planner.endings))


class Competitive(Responder):
    """Answers each round's prices with its best profile, at cost."""

    def __init__(self, own: Situation) -> None:
        self._planner = own.planner
        self._profiles = [own.planner.least_active()]
        self._open_profiles = self._profiles
        super().__init__(own.name, own.place, list(self._profiles))

    def respond(self, prices: Prices) -> Profile | None:
        better = self._planner.better_than(self._profiles, prices)
        if better is not None:
            self._profiles.append(better)
        return better

    def firm_up(self, blend: Blend, at_margin: Blend | None = None) -> list[Profile]:
        planner, guide = self._planner, at_margin or blend
        guiding = next(iter(guide)) if len(guide) == 1 else planner.nearest(blended(guide))
        planner.fix_modes(guiding)
        nearest = [] if blend == guide else [planner.nearest(blended(blend), in_fixed_modes=True)]
        # Earlier profiles that fit the modes stay, because they hold what the rounds have learnt about prices.
        kept = [planner.in_fixed_modes(profile) for profile in self._open_profiles if profile is not guiding]
        self._profiles = [*nearest, guiding, planner.least_active(), *filter(None, kept)]
        return list(self._profiles)


class Strategic(Competitive, PriceMaker):
    """Schedules itself for the most profit, given how prices move with its own volume.

    A curve holds all other steps still, which misleads where ramps or commitment tie them together. So the agent
    also tries holding back across the whole horizon, and bids whichever profile earns most at quoted prices.
    """

    def make_prices(self, current: Profile, desk: Desk) -> Profile:
        planner, resting = self._planner, self._open_profiles[0]
        held_back = [planner.nearest(blended({current: share, resting: 1 - share})) for share in _SHARES_TRIED]
        profits = {profile: self._quoted_profit(profile, desk) for profile in (resting, current, *held_back)}
        low, high = planner.portfolio.power_range_mw
        services = {name: (0.0, high - low) for name in planner.products if planner.portfolio.may_sell(name)}
        curves = desk.curves(max(profits, key=profits.__getitem__), {ENERGY: (low, high), **services})
        on_curves = planner.best_on_curves(curves)
        profits = {on_curves: self._quoted_profit(on_curves, desk), **profits}
        return max(profits, key=profits.__getitem__)

    def _quoted_profit(self, profile: Profile, desk: Desk) -> float:
        prices, planner = desk.quote(profile), self._planner
        return -math.inf if prices is None else worth(profile, prices, planner.products, planner.window.step_hours)


@dataclass(frozen=True)
class Strategy:
    """Each built-in one is registered as an entry point."""

    bid: Callable[[Situation], Bidder]
    description: str
    """For a run's assumptions."""
    takes_part_as: type[Bidder] = Bidder
    """Which of the operator's later questions its bidder answers."""
    needs_clearing: bool = False
    uses_forecast: bool = False
    uses_past: bool = False


SELF_SCHEDULE = Strategy(
    self_schedule, "One schedule is made from the forecast and accepted at any price.", uses_forecast=True
)
COMPETITIVE = Strategy(
    Competitive,
    "Profiles are bid at cost, in rounds, at the operator's provisional prices. Those prices foresee load and "
    "renewables exactly as the day-ahead market does.",
    Responder,
    needs_clearing=True,
)
STRATEGIC = Strategy(
    Strategic,
    "Volumes are chosen for the most profit against the operator's residual supply curves.",
    PriceMaker,
    needs_clearing=True,
)
CENTRAL = Strategy(central, "The operator dispatches the assets itself, at cost.", needs_clearing=True)
