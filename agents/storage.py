"""The life of a storage agent: forecast, bid, deliver, settle. Every kind of storage shares it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import mesa

from marketsim.agents.accounts import Accounts
from marketsim.agents.forecasts import Forecaster
from marketsim.agents.planning import Planner, agent_solve_limits, models_of, terminal_of
from marketsim.agents.real_time import RealTimePortfolio
from marketsim.agents.review import Review
from marketsim.agents.strategies.built_in import BiddingStrategy, Situation
from marketsim.assets.horizon import Shape
from marketsim.assets.portfolio import Portfolio, Schedules, States, TerminalCondition
from marketsim.assets.schedule import Store
from marketsim.assets.storage import Storage
from marketsim.core.arrays import without_lookahead
from marketsim.core.base import counted
from marketsim.core.clock import Window
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.market.exchange import Cleared, Outlook
from marketsim.market.ledger import SettlementLedger
from marketsim.market.offer import Offer
from marketsim.market.outcome import Outcome
from marketsim.market.participant import RealTimeResource
from marketsim.market.prices import LocalPrices, PricingNode
from marketsim.market.scenario import MarketScenario
from marketsim.market.solves import SolveLog
from marketsim.results.snapshot import Stateful
from marketsim.runtime.job import Job


class StorageAgent(mesa.Agent, Stateful):
    """A built-in kind of agent names its section's type and its asset's, and is registered as an entry point."""

    spec_type: ClassVar[type[AgentSpec]]
    asset_type: ClassVar[type[Storage]]
    carried: ClassVar[tuple[str, ...]] = ("states", "_accounts", "_missed_terminals")

    def __init__(
        self,
        model: mesa.Model,
        spec: Any,
        scenario: MarketScenario,
        pricing_node: PricingNode,
        ledger: SettlementLedger,
    ) -> None:
        super().__init__(model)
        self.name: str = spec.name
        self.pricing_node, self.portfolio = pricing_node, self.portfolio_of(spec)
        self.states: States = self.portfolio.initial_states
        self._scenario, self._ledger, self._rules = scenario, ledger, scenario.bidding_of(spec)
        self._strategy: BiddingStrategy = scenario.strategy_of(self._rules)
        self._forecaster = Forecaster(
            self.name, pricing_node, self._rules.forecast, scenario.products, scenario.spec.seed
        )
        self._accounts = Accounts(self.name, self.portfolio, scenario, ledger)
        self._missed_terminals: dict[str, list[tuple[int, float]]] = {}
        """By member: each horizon's last step, with how far above the wanted level it had to end."""
        self._model_for, self._log = models_of(self.portfolio, scenario.products), SolveLog(self.name)

    @classmethod
    def portfolio_of(cls, spec: Any) -> Portfolio:
        return Portfolio({spec.name: cls.asset_type(spec)})

    @classmethod
    def warnings(cls, spec: Any, scenario: MarketScenario) -> Iterator[str]:
        """Warnings about a section that is valid, but may not mean what its author meant."""
        for name, asset in cls.portfolio_of(spec).assets.items():
            yield from (f"'{name}' {reason}" for reason in asset.why_idle(scenario.clock))

    @classmethod
    def errors(cls, spec: Any, at: Key, bidder: AgentSpec, scenario: MarketScenario) -> Iterator[ScenarioError]:
        """What the scenario asks that this kind cannot do. `bidder` is the agent itself, or its coalition."""
        yield from ()

    def forecast(self, outlook: Outlook) -> None:
        self._window = outlook.window
        self._past = outlook.past.at(self.pricing_node) if outlook.past and self._strategy.uses_past else None
        is_needed = self._scenario.uses_forecast(self._rules)
        self._expected: LocalPrices | None = self._forecaster.expect(outlook) if is_needed else None
        if self._strategy.uses_forecast and self._expected is None:
            self._ledger.warn(f"'{self.name}' rests until its forecast has a day of history, which lowers its profit.")
        if self._rules.terminal == "value" and self._expected is None:
            self._ledger.warn(f"'{self.name}' ends at its starting level until it has a forecast to value stock by.")

    def bid(self) -> Offer:
        assets = self.portfolio.assets.items()
        terminals = {name: terminal_of(self._rules, asset, self._window, self._expected) for name, asset in assets}
        self._planner = self._planner_for(self._window, terminals)
        self._aim_within_reach()
        self._offer = self._strategy.bid(
            Situation(self.name, self.pricing_node, self._planner, self._expected, self._past)
        )
        return self._offer

    def _planner_for(self, window: Window, terminals: dict[str, TerminalCondition]) -> Planner:
        """A cleared market's prices are flat for hours, and which of those hours an agent uses then moves them."""
        model, solve_limits, is_cleared = (
            self._model_for(Shape.of(window)),
            agent_solve_limits(self._scenario),
            self._is_cleared,
        )
        return Planner(model, window, self.states, terminals, solve_limits, self._log, shares_ties=is_cleared)

    @property
    def _is_cleared(self) -> bool:
        return self._scenario.grid is not None

    def _aim_within_reach(self) -> None:
        """A target may move faster than the store can, and calls can leave a level from which the terminal one is out
        of reach. Neither is a fault in the scenario, so the nearest level takes its place."""
        wanted, has_target = self._planner.terminals, self._rules.terminal == "target"
        may_have_drifted = self._scenario.actuals is not None and self._window.start > 0
        if not (has_target or may_have_drifted) or any(terminal.level is None for terminal in wanted.values()):
            return
        reachable = self._planner.reachable_terminals()
        violations = {name: (reachable[name].level or 0) - (wanted[name].level or 0) for name in wanted}
        shares = {
            name: abs(violation) / (self.portfolio.assets[name].store.ceiling or 1)
            for name, violation in violations.items()
        }
        if max(shares.values()) <= 1e-11:
            return
        self._planner = self._planner_for(self._window, reachable)
        for name in (name for name, share in shares.items() if share > (1e-4 if has_target else 1e-9)):
            self._missed_terminals.setdefault(name, []).append((self._window.span.stop - 1, violations[name]))

    def _warn_of_missed_terminals(self) -> None:
        has_target = self._rules.terminal == "target"
        for member, violations in self._missed_terminals.items():
            step, violation = max(violations, key=lambda each: abs(each[1]))
            amount = f"{abs(violation):,.6g} {self.portfolio.assets[member].store.symbol} {'over' if violation > 0 else 'short'}"
            error = (
                f"'{member}' could not always reach its target_fill"
                if has_target
                else f"Real time left '{member}' unable to reach its terminal level"
            )
            self._ledger.warn(
                f"{error}, and aimed for the nearest level in {counted(len(violations), 'auction')}. At worst that was "
                f"{amount}, at the end of the step from {self._scenario.clock.label(step)}."
                + " Give a target that its power can reach in time, or a longer market.lookahead_hours."
                * has_target
            )

    def deliver(self, cleared: Cleared) -> None:
        award, window, labels = cleared.awards[self.name], self._window, {"agent": self.name}
        self._schedules, self._planned_states = self._planner.carry_out(award)
        if self._is_cleared:
            review = Review(
                self._planner, self._schedules, award.position, cleared.outcome.prices.at(self.pricing_node)
            )
            amount, bound = review.lost_opportunity(self._planner_for, self._planned_states)
            self._ledger.add("lost_opportunities", window, labels, amount=amount, bound=bound)
            self._ledger.add("losing_awards", window, labels, skip_zeros=True, loss=review.loss())
            self._ledger.add("charging_cuts", window, labels, True, mw=self._offer.cut_mw[: window.settled_steps])

    def follow(self, cleared: Cleared) -> RealTimeResource:
        scenario, price = self._scenario, cleared.outcome.prices.at(self.pricing_node).energy
        assert scenario.actuals is not None
        self._resource = RealTimePortfolio(
            self.name,
            self.pricing_node,
            self.portfolio,
            self._schedules,
            self._planner.terminals,
            cleared.window,
            scenario.products,
            price,
            scenario.actuals,
        )
        return self._resource

    def settle(self, cleared: Cleared, real_time: Outcome | None) -> None:
        window = cleared.window.settled
        schedules = without_lookahead(self._schedules, cleared.window)
        prices = without_lookahead(cleared.outcome.prices.at(self.pricing_node), cleared.window)
        awarded = without_lookahead(cleared.outcome.positions[self.name], cleared.window)
        profit = self._accounts.settle_day_ahead(window, schedules, prices, awarded)
        states = self._planned_states
        if real_time is not None:
            members = self._resource.members
            delivered = {member: live.delivered for member, live in members.items()}
            real_prices, accepted = real_time.prices.at(self.pricing_node), real_time.positions[self.name]
            profit += self._accounts.settle_real_time(window, delivered, real_prices, accepted, prices)
            if window.stop == window.clock.steps:
                self._warn_of_final_drift(states)
            states = {member: replace(state, level=members[member].level) for member, state in states.items()}
        self._accounts.settle_tariff_floor(window)
        self._note_auction(window, prices, schedules, profit)
        self._ledger.record_solves(window, self._log.collect())
        self.states = states

    def _warn_of_final_drift(self, planned: States) -> None:
        """No auction follows the last one to make good what real time took from a store, or left in it."""
        for member, live in self._resource.members.items():
            store, drift = self.portfolio.assets[member].store, live.level - planned[member].level
            if self._planner.terminals[member].level is not None and _is_worth_a_warning(drift, store):
                side, effect = ("below", "overstates") if drift < 0 else ("above", "understates")
                amount = abs(self._resource.worth_of_drift(member, drift))
                self._ledger.warn(
                    f"Real time left '{member}' {abs(drift):,.1f} {store.symbol} {side} its "
                    f"terminal level at the end of the run. That {effect} the profit of '{self.name}' by about "
                    f"{amount:,.0f}."
                )

    def _note_auction(self, window: Window, prices: LocalPrices, schedules: Schedules, profit: float) -> None:
        """Called once an auction is settled, and before the states move on."""

    def audit(self) -> None:
        self._accounts.audit()
        self._warn_of_missed_terminals()
        for member, asset in self.portfolio.assets.items():
            store, change = asset.store, self.states[member].level - asset.store.initial
            if self._rules.terminal != "initial" and _is_worth_a_warning(change, store):
                amount = f"{abs(change):,.1f} {store.symbol} {'more' if change > 0 else 'less'}"
                self._ledger.warn(
                    f"'{member}' ends the run with {amount} in store than it began with. Profit is cash, and puts no "
                    "value on that change."
                )

    def share_out(self, job: Job) -> None:
        """Divide the run's profit among the agent's owners, if it has several."""


def _is_worth_a_warning(difference: float, store: Store) -> bool:
    return abs(difference) > 1e-3 * store.ceiling > 0
