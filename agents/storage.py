"""The life of a storage agent: forecast, bid, deliver, settle. Every kind of storage shares it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import mesa

from marketsim.assets.portfolio import Portfolio, Schedules, States
from marketsim.assets.schedule import Store
from marketsim.assets.storage import Storage
from marketsim.job import Job
from marketsim.market.books import Books
from marketsim.market.exchange import Cleared
from marketsim.market.outcome import Outcome
from marketsim.market.outlook import Outlook
from marketsim.market.participant import Bidder, Follower, PriceMaker
from marketsim.market.prices import Place, Prices
from marketsim.parallel.crew import Hand
from marketsim.results.snapshot import Stateful
from marketsim.scenario.document import Fault, Key
from marketsim.scenario.market.scenario import MarketScenario
from marketsim.spec.agent import AgentSpec
from marketsim.spec.arrays import without_lookahead
from marketsim.spec.clock import Window
from marketsim.spec.products import Products

from .accounts import Accounts
from .following import PortfolioFollower
from .forecasts import Forecaster
from .strategies import Strategy
from .trader import Trader, bidder_for


class StorageAgent(mesa.Agent, Stateful):
    """A built-in kind of agent names its section's type and its asset's, and is registered as an entry point."""

    spec_type: ClassVar[type[AgentSpec]]
    asset_type: ClassVar[type[Storage]]
    carried: ClassVar[tuple[str, ...]] = ("states", "_accounts")

    def __init__(self, model: mesa.Model, spec: Any, scenario: MarketScenario, place: Place, books: Books) -> None:
        super().__init__(model)
        self.name: str = spec.name
        self.place, self.portfolio = place, self.portfolio_of(spec)
        self.states: States = self.portfolio.initial_states
        self._scenario, self._books, self._rules = scenario, books, scenario.bidding_of(spec)
        self._strategy: Strategy = scenario.strategy_of(self._rules)
        self._forecaster = Forecaster(self.name, place, self._rules.forecast, scenario.products, scenario.spec.seed)
        self._accounts = Accounts(self.name, self.portfolio, scenario, books)
        trader = partial(Trader, self.name, place, self.portfolio, scenario, self._rules)
        # A price maker questions the operator's live problem, so it has to stay in the operator's process.
        self._trader: Hand[Trader] = model.crew.hire(trader, may_move=self._strategy.takes_part_as is not PriceMaker)

    @classmethod
    def portfolio_of(cls, spec: Any) -> Portfolio:
        return Portfolio({spec.name: cls.asset_type(spec)})

    @classmethod
    def doubts(cls, spec: Any, products: Products) -> Iterator[str]:
        """Warnings about a section that is valid, but may not mean what its author meant."""
        yield from ()

    @classmethod
    def faults(cls, spec: Any, at: Key, bidder: AgentSpec, scenario: MarketScenario) -> Iterator[Fault]:
        """What the scenario asks that this kind cannot do. `bidder` is the agent itself, or its coalition."""
        yield from ()

    def forecast(self, outlook: Outlook) -> None:
        self._window = outlook.window
        self._past = outlook.past.at(self.place) if outlook.past and self._strategy.uses_past else None
        is_needed = self._scenario.uses_forecast(self._rules)
        self._expected: Prices | None = self._forecaster.expect(outlook) if is_needed else None
        if self._strategy.uses_forecast and self._expected is None:
            self._books.warn(f"'{self.name}' rests until its forecast has a day of history, which lowers its profit.")
        if self._rules.terminal == "value" and self._expected is None:
            self._books.warn(f"'{self.name}' ends at its starting level until it has a forecast to value stock by.")

    def plan(self) -> None:
        """Only sets the work in hand, as `deliver` does, so that all agents' solves can run side by side."""
        steps = self._window.start, self._window.stop, self._window.end
        self._opening = self._trader.begin(Trader.open, steps, self.states, self._expected, self._past)

    def bid(self) -> Bidder:
        opening = self._opening()
        self._endings = opening.endings
        for warning in opening.warnings:
            self._books.warn(warning)
        return bidder_for(self.name, self.place, self._strategy, opening, self._trader)

    def deliver(self, cleared: Cleared) -> None:
        prices = cleared.outcome.prices.at(self.place)
        self._delivery = self._trader.ask(Trader.deliver, cleared.awards[self.name], prices)

    def follow(self, cleared: Cleared) -> Follower:
        scenario, price = self._scenario, cleared.outcome.prices.at(self.place).energy
        assert scenario.actuals is not None
        self._follower = PortfolioFollower(
            self.name,
            self.place,
            self.portfolio,
            self._delivery().schedules,
            self._endings,
            cleared.window,
            scenario.products,
            price,
            scenario.actuals,
        )
        return self._follower

    def settle(self, cleared: Cleared, real_time: Outcome | None) -> None:
        window, delivery = cleared.window.settled, self._delivery()
        schedules = without_lookahead(delivery.schedules, cleared.window)
        prices = without_lookahead(cleared.outcome.prices.at(self.place), cleared.window)
        awarded = without_lookahead(cleared.outcome.positions[self.name], cleared.window)
        profit = self._accounts.settle_day_ahead(window, schedules, prices, awarded)
        states = self._planned_states = delivery.states
        if real_time is not None:
            trackers = self._follower.trackers
            delivered = {member: tracker.delivered for member, tracker in trackers.items()}
            real_prices, accepted = real_time.prices.at(self.place), real_time.positions[self.name]
            profit += self._accounts.settle_real_time(window, delivered, real_prices, accepted, prices)
            if window.stop == window.clock.steps:
                self._warn_of_final_drift(states)
            states = {member: replace(state, level=trackers[member].level) for member, state in states.items()}
        self._accounts.settle_tariff_floor(window)
        if delivery.loss:
            self._books.add("losing_awards", window, {"agent": self.name}, loss=delivery.loss)
        self._note_auction(window, prices, schedules, profit)
        self._books.record_solves(window, delivery.solves)
        self.states = states

    def _warn_of_final_drift(self, planned: States) -> None:
        """No auction follows the last one to make good what real time took from a store, or left in it."""
        for member, tracker in self._follower.trackers.items():
            store, drift = self.portfolio.assets[member].store, tracker.level - planned[member].level
            if self._endings[member].level is not None and _is_worth_a_warning(drift, store):
                side, effect = ("below", "overstates") if drift < 0 else ("above", "understates")
                amount = abs(self._follower.worth_of_drift(member, drift))
                self._books.warn(
                    f"Real time left '{member}' {abs(drift):,.1f} {store.symbol} {side} its "
                    f"terminal level at the end of the run. That {effect} the profit of '{self.name}' by about "
                    f"{amount:,.0f}."
                )

    def _note_auction(self, window: Window, prices: Prices, schedules: Schedules, profit: float) -> None:
        """Called once an auction is settled, and before the states move on."""

    def audit(self) -> None:
        self._accounts.audit()
        for member, asset in self.portfolio.assets.items():
            store, change = asset.store, self.states[member].level - asset.store.initial
            if self._rules.terminal != "initial" and _is_worth_a_warning(change, store):
                amount = f"{abs(change):,.1f} {store.symbol} {'more' if change > 0 else 'less'}"
                self._books.warn(
                    f"'{member}' ends the run with {amount} in store than it began with. Profit is cash, and puts no "
                    "value on that change."
                )

    def share_out(self, job: Job) -> None:
        """Divide the run's profit among the agent's owners, if it has several."""


def _is_worth_a_warning(difference: float, store: Store) -> bool:
    return abs(difference) > 1e-3 * store.ceiling + 1e-6
