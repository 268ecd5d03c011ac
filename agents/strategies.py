"""How an agent turns its plans into a bid."""

from collections.abc import Callable
from dataclasses import dataclass

from marketsim.market.participant import (
    Bidder,
    Blend,
    Curves,
    Mandate,
    PriceMaker,
    Profile,
    Responder,
    blended,
)
from marketsim.market.prices import Place, Prices
from marketsim.spec.products import ENERGY

from .planning import Planner


@dataclass(frozen=True)
class Situation:
    name: str
    place: Place
    planner: Planner
    forecast: Prices | None
    """None where there is no history to forecast from yet, or the strategy does not use one."""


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

    def firm_up(self, blend: Blend) -> list[Profile]:
        planner = self._planner
        nearest = next(iter(blend)) if len(blend) == 1 else planner.nearest(blended(blend))
        planner.fix_modes(nearest)
        # Earlier profiles that fit the modes stay, because they hold what the rounds have learnt about prices.
        kept = [planner.in_fixed_modes(profile) for profile in self._open_profiles if profile is not nearest]
        self._profiles = [nearest, planner.least_active(), *filter(None, kept)]
        return list(self._profiles)


class Strategic(PriceMaker):
    """Schedules itself for the most profit, given how the prices fall with its own volume."""

    def __init__(self, own: Situation) -> None:
        self._planner = own.planner
        super().__init__(own.name, own.place, [own.planner.least_active()])

    def respond_to_curves(self, post: Callable[[dict[str, tuple[float, float]]], Curves]) -> Profile:
        portfolio = self._planner.portfolio
        low, high = portfolio.power_range_mw
        services = {name: (0.0, high - low) for name in self._planner.products if portfolio.may_sell(name)}
        return self._planner.best_on_curves(post({ENERGY: (low, high), **services}))


@dataclass(frozen=True)
class Strategy:
    bid: Callable[[Situation], Bidder]
    uses_forecast: bool = False


STRATEGIES = {
    "self_schedule": Strategy(self_schedule, uses_forecast=True),
    "competitive": Strategy(Competitive),
    "strategic": Strategy(Strategic),
    "central": Strategy(central),
}
