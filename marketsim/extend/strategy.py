"""A bidding strategy from another package."""

import inspect
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from marketsim.errors import InputError, RunError
from marketsim.extend.auction import Auction, Profile
from marketsim.extend.life_cycle import Situation, strategies
from marketsim.extend.section import Registered
from marketsim.market import participant
from marketsim.market.participant import Blend, Responder
from marketsim.market.prices import Prices
from marketsim.scenario.plugins import STRATEGIES, sole
from marketsim.spec.bidding import StrategySpec


class Strategy(Registered, StrategySpec):
    """A way to bid. Declare its keys as fields, and write `bid`. Reports quote its docstring's first paragraph."""

    _group: ClassVar[str] = STRATEGIES

    @abstractmethod
    def bid(self, auction: Auction) -> Sequence[Profile]:
        """The profiles from which the operator may choose. One alone is accepted at any price.

        It must depend on the auction and the keys alone, because it may be called in any process, or after a resume.
        """

    def _strategy(self) -> strategies.Strategy:
        summary = " ".join(inspect.cleandoc(type(self).__doc__ or "").partition("\n\n")[0].split())
        description = f"Bids come from the {sole(STRATEGIES, self.kind).label}. {summary}".strip()
        return strategies.Strategy(partial(Menu, self), description, Responder, uses_forecast=True, uses_past=True)


class Menu(Responder):
    """A strategy's own profiles, and never any other. It answers no round, and firms up by narrowing the choice."""

    def __init__(self, strategy: Strategy, own: Situation) -> None:
        self._planner = own.planner
        resting = own.planner.least_active()  # An infeasible agent is named here, and not blamed on the strategy.
        offers = [] if own.forecast is None else _offers(strategy, own, Auction(own, resting))
        self._markups = {_marked_up(offer._at_cost, offer._markup): offer._markup for offer in offers} or {resting: 0}
        super().__init__(own.name, own.place, list(self._markups))

    def respond(self, prices: Prices) -> None:
        return None

    def firm_up(self, blend: Blend, at_margin: Blend | None = None) -> list[participant.Profile]:
        """Keep the profiles that fit one set of modes: that which holds most of the blend, and then most profiles."""
        choices = map(self._in_modes_of, self._markups)
        kept = max(choices, key=lambda fitting: (round(sum(blend.get(own, 0) for own in fitting), 9), len(fitting)))
        return list(kept.values())

    def _in_modes_of(self, guiding: participant.Profile) -> dict[participant.Profile, participant.Profile]:
        """By each profile that fits the guiding one's modes: the same schedule under them."""
        self._planner.fix_modes(guiding)
        others = {own: self._planner.in_fixed_modes(own) for own in self._markups if own != guiding}
        return {guiding: guiding} | {own: _marked_up(fit, self._markups[own]) for own, fit in others.items() if fit}


def _marked_up(profile: participant.Profile, markup: float) -> participant.Profile:
    return replace(profile, cost=profile.cost + markup)


def _offers(strategy: Strategy, own: Situation, auction: Auction) -> Sequence[Profile]:
    try:
        offers: Any = strategy.bid(auction)
        if not (isinstance(offers, list | tuple) and offers):
            raise TypeError(f"bid() must return a list of one or more profiles, and returned {offers!r:.60}")
        if not all(isinstance(offer, Profile) and offer._auction is auction for offer in offers):
            raise TypeError("bid() must return only profiles that this auction made")
    except (Exception, SystemExit) as error:
        plugin = sole(STRATEGIES, strategy.kind)
        whose = f"'{own.name}' in the auction from {own.planner.window.label}"
        if isinstance(error, InputError):
            raise InputError(f"The {plugin.label} refuses to bid for {whose}. {error}") from error
        raise RunError(f"The {plugin.label} failed to bid for {whose}. {plugin.explain(error)}") from error
    return offers
