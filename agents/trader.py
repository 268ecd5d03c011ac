"""All of an agent's solves. They are kept apart from its books, so that they can run in another process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from marketsim.assets.horizon import Shape
from marketsim.assets.portfolio import Ending, Portfolio, Schedules, States
from marketsim.market.participant import Award, Bidder, Blend, Desk, Mandate, Position, PriceMaker, Profile, Responder
from marketsim.market.prices import Place, Prices
from marketsim.market.settlement import worth
from marketsim.market.solves import Solve, SolveLog
from marketsim.parallel.crew import Hand
from marketsim.scenario.market.scenario import MarketScenario
from marketsim.solver.searches import Effort
from marketsim.spec.bidding import Bidding
from marketsim.spec.clock import Window

from .accounts import earnings
from .planning import Planner, ending_of, models_of
from .strategies import Situation, Strategy


@dataclass(frozen=True)
class Opening:
    bid: list[Profile] | Mandate
    endings: dict[str, Ending]
    warnings: list[str]


@dataclass(frozen=True)
class Delivery:
    schedules: Schedules
    """Over the whole horizon."""
    states: States
    """After the auction's own steps."""
    loss: float
    solves: list[Solve]


def agent_effort(scenario: MarketScenario) -> Effort:
    solver = scenario.spec.solver
    return Effort(solver.agent_gap, solver.time_limit_seconds, solver=solver.name)


class Trader:
    """Nothing but its models passes from one auction to the next, so a new one can take over at any `open`."""

    def __init__(self, name: str, place: Place, portfolio: Portfolio, scenario: MarketScenario, rules: Bidding) -> None:
        self._name, self._place, self._portfolio, self._scenario = name, place, portfolio, scenario
        self._rules, self._effort = rules, agent_effort(scenario)
        self._strategy: Strategy = scenario.strategy_of(rules)
        self._model_for, self._log = models_of(portfolio, scenario.products), SolveLog(name)

    def open(
        self, steps: tuple[int, int, int], states: States, expected: Prices | None, past: Prices | None
    ) -> Opening:
        """`steps` are a window's start, stop and end. The window itself would bring the whole run's clock along."""
        self._window, self._states = Window(self._scenario.clock, *steps), states
        rules, assets = self._rules, self._portfolio.assets.items()
        self._planner = self._plan_towards({n: ending_of(rules, a, self._window, expected) for n, a in assets})
        warnings = [*self._aim_within_reach()]
        self._bidder = self._strategy.bid(Situation(self._name, self._place, self._planner, expected, past))
        bid = self._bidder.opening
        self._originals = {} if isinstance(bid, Mandate) else {profile: profile for profile in bid}
        return Opening(bid, self._planner.endings, warnings)

    def _plan_towards(self, endings: dict[str, Ending]) -> Planner:
        model = self._model_for(Shape.of(self._window))
        return Planner(model, self._window, self._states, endings, self._effort, self._log)

    def _aim_within_reach(self) -> Iterator[str]:
        """A target may move faster than the store can, and calls can leave a level from which the terminal one is out
        of reach. Neither is a fault in the scenario, so the nearest level takes its place."""
        wanted, has_target = self._planner.endings, self._rules.terminal == "target"
        may_have_drifted = self._scenario.actuals is not None and self._window.start > 0
        if not (has_target or may_have_drifted) or any(ending.level is None for ending in wanted.values()):
            return
        reachable = self._planner.reachable_endings()
        misses = {name: abs((reachable[name].level or 0) - (wanted[name].level or 0)) for name in wanted}
        if max(misses.values()) <= 1e-7:
            return
        self._planner = self._plan_towards(reachable)
        if not has_target:
            yield f"Real time left '{self._name}' unable to reach its terminal level. It aimed for the nearest."
        elif any(miss > 1e-4 * self._portfolio.assets[name].store.ceiling + 1e-6 for name, miss in misses.items()):
            yield f"'{self._name}' could not always reach its target_fill. It aimed for the nearest level."

    def respond(self, prices: Prices) -> Profile | None:
        assert isinstance(self._bidder, Responder)
        better = self._bidder.respond(prices)
        return better and self._originals.setdefault(better, better)

    def firm_up(self, blend: Blend, at_margin: Blend | None) -> list[Profile]:
        assert isinstance(self._bidder, Responder)
        return self._bidder.firm_up(self._of_originals(blend), at_margin and self._of_originals(at_margin))

    def _of_originals(self, blend: Blend) -> Blend:
        """Profiles come back from another process as copies, and a strategy may look for its own."""
        return {self._originals.get(profile, profile): weight for profile, weight in blend.items()}

    def make_prices(self, current: Profile, desk: Desk) -> Profile:
        assert isinstance(self._bidder, PriceMaker)
        return self._bidder.make_prices(current, desk)

    def deliver(self, award: Award, prices: Prices) -> Delivery:
        schedules, states = self._planner.carry_out(award)
        loss = 0.0 if self._scenario.grid is None else self._loss(schedules, award.position, prices)
        return Delivery(schedules, states, loss, self._log.collect())

    def _loss(self, schedules: Schedules, awarded: Position, prices: Prices) -> float:
        """An award loses money if, over its whole horizon, it earns less than 0 and less than resting would."""
        hours, products, endings = self._window.step_hours, self._scenario.products, self._planner.endings
        earned = earnings(self._portfolio, schedules, awarded, prices, products, hours)
        earned += sum(endings[member].left_value * schedule.level[-1] for member, schedule in schedules.items())
        held = sum(ending.left_value * self._states[member].level for member, ending in endings.items())
        if earned - held >= -0.005:
            return 0.0
        loss = min(worth(self._plan_towards(endings).least_active(), prices, products, hours), held) - earned
        return loss if loss > 0.005 else 0.0


class _ResponderStandIn(Responder):
    def __init__(self, name: str, place: Place, opening: list[Profile] | Mandate, trader: Hand[Trader]) -> None:
        super().__init__(name, place, opening)
        self._trader = trader

    def ask_to_respond(self, prices: Prices) -> Callable[[], Profile | None]:
        return self._trader.ask(Trader.respond, prices)

    def ask_to_firm_up(self, blend: Blend, at_margin: Blend | None = None) -> Callable[[], list[Profile]]:
        return self._trader.ask(Trader.firm_up, blend, at_margin)

    def respond(self, prices: Prices) -> Profile | None:
        return self.ask_to_respond(prices)()

    def firm_up(self, blend: Blend, at_margin: Blend | None = None) -> list[Profile]:
        return self.ask_to_firm_up(blend, at_margin)()


class _PriceMakerStandIn(_ResponderStandIn, PriceMaker):
    def make_prices(self, current: Profile, desk: Desk) -> Profile:
        return self._trader.ask(Trader.make_prices, current, desk)()


def bidder_for(name: str, place: Place, strategy: Strategy, opening: Opening, trader: Hand[Trader]) -> Bidder:
    """What the operator deals with. It passes each question on to the trader."""
    if strategy.takes_part_as is Bidder:
        return Bidder(name, place, opening.bid)
    stand_in = _PriceMakerStandIn if strategy.takes_part_as is PriceMaker else _ResponderStandIn
    return stand_in(name, place, opening.bid, trader)
