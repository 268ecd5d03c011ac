"""What any group of a coalition's members would earn over a whole run, bidding as one and moving no price."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from marketsim.agents.accounts import Accounts, earnings
from marketsim.agents.coalition.group_solver import GroupModel, GroupModels
from marketsim.agents.coalition.keys import Coalition
from marketsim.agents.forecasts import Forecaster
from marketsim.agents.planning import agent_solve_limits, terminal_of
from marketsim.assets.portfolio import Portfolio, Schedules, States, TerminalCondition
from marketsim.core.arrays import first_steps, map_arrays
from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.core.errors import InputError, RunError
from marketsim.market.exchange import Outlook
from marketsim.market.ledger import SettlementLedger
from marketsim.market.participant import Position
from marketsim.market.prices import LocalPrices, MarketPrices, PricingNode
from marketsim.market.scenario import MarketScenario
from marketsim.market.solves import SolveLog, explain
from marketsim.market.tariffs import fixed_income_per_hour
from marketsim.solver.diagnosis import conflicts
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.problem import Problem, Solution


@dataclass
class GroupRun:
    """One group on its way through the auctions."""

    members: list[str]
    states: States
    log: SolveLog
    ledger: SettlementLedger | None = None
    profit: float = 0
    shortfall: float = 0
    """How much better its plans might have been, by the solver's bounds."""


@dataclass(frozen=True)
class _Auction:
    window: Window
    prices: LocalPrices
    expected: LocalPrices | None
    terminals: dict[str, TerminalCondition]


class BackTest:
    """Each group bids as the coalition would if it had only those members: with the same forecast, look-ahead and
    terminal rule, and its own levels from one auction to the next. One model serves all the groups."""

    def __init__(self, spec: Coalition, portfolio: Portfolio, scenario: MarketScenario, prices: MarketPrices) -> None:
        """`prices` are the whole run's, at one place."""
        products = {name: product for name, product in scenario.products.items() if portfolio.may_sell(name)}
        self._name, self._portfolio, self._scenario = spec.name, portfolio, replace(scenario, products=products)
        self._solve_limits = agent_solve_limits(scenario)
        self._models, self._rules = GroupModels(portfolio, products), scenario.bidding_of(spec)
        self._forecaster = Forecaster(spec.name, PricingNode(), self._rules.forecast, products, scenario.spec.seed)
        self._auctions = [self._auction(window, prices) for window in scenario.windows]
        hours = scenario.clock.steps * scenario.clock.step_hours
        self._fixed_income = {name: hours * fixed_income_per_hour(asset) for name, asset in portfolio.assets.items()}

    def _auction(self, window: Window, run: MarketPrices) -> _Auction:
        true = map_arrays(lambda prices: prices[..., window.span], run)
        past = first_steps(run, window.start) if window.start else None
        expected = self._forecaster.expect(Outlook(window, past, lambda: true))
        assets = self._portfolio.assets
        terminals = {name: terminal_of(self._rules, asset, window, expected) for name, asset in assets.items()}
        return _Auction(window, true.at(PricingNode()), expected, terminals)

    def run(self, groups: list[list[str]], slack: float, with_ledger: list[bool]) -> list[GroupRun]:
        """A group that keeps books is also checked. `slack` is the shortfall that a whole run may leave."""
        runs, accounts = [], {}
        for number, members in enumerate(groups):
            own = self._portfolio.only(members)
            runs.append(GroupRun(members, own.initial_states, SolveLog(self._name)))
            runs[-1].profit = sum(self._fixed_income[name] for name in members)
            if with_ledger[number]:
                runs[-1].ledger = ledger = SettlementLedger()
                accounts[number] = Accounts(self._name, own, self._scenario, ledger)
        for auction, model in self._in_turn():
            for number, run in enumerate(runs):
                solution = self._bid(auction, model, run, slack / len(self._auctions))
                window, steps = auction.window.settled, auction.window.settled_steps
                if run.ledger is None and steps == auction.window.steps:
                    self._settle_in_full(auction, model, run, solution)
                    continue
                schedules = self._read(auction, model, run, solution)
                schedules, prices = first_steps(schedules, steps), first_steps(auction.prices, steps)
                run.profit += self._earned(schedules, prices, window)
                if number in accounts:
                    position = Position.of_all(schedules, self._scenario.products, window.span)
                    accounts[number].settle_day_ahead(window, schedules, prices, position)
        for own_accounts in accounts.values():
            own_accounts.audit()
        return runs

    def planes(self, groups: list[list[str]], wanted: list[str]) -> list[Array | None]:
        """`GroupModel.planes` at the true prices, added up over the auctions. They only guide sampling, so it does no
        harm that each auction starts afresh."""
        planes: list[Array | None] = [np.array([0, *(self._fixed_income[name] for name in wanted)])] * len(groups)
        for auction, model in self._in_turn():
            model.set_prices(auction.prices)
            settled = auction.window.settled_steps / auction.window.steps
            pairs = zip(planes, model.planes(groups, wanted), strict=True)
            planes = [None if so_far is None or plane is None else so_far + settled * plane for so_far, plane in pairs]
        return planes

    def _in_turn(self) -> Iterator[tuple[_Auction, GroupModel]]:
        """Each model is loaded with the states in which the run starts."""
        for auction in self._auctions:
            model = self._models.of(auction.window)
            model.load(auction.window, self._portfolio.initial_states, auction.terminals)
            model.go_cold()
            yield auction, model

    def _bid(self, auction: _Auction, model: GroupModel, run: GroupRun, slack: float) -> Solution:
        window = auction.window
        if auction is not self._auctions[0]:
            model.load(window, self._portfolio.initial_states | run.states, auction.terminals)
        try:
            return self._plan(auction, model, run, slack)
        except InfeasibleError:
            why = explain(conflicts(lambda: self._afresh(model, run.members), replace(self._solve_limits, gap=0.05)))
            raise InputError(f"{self._who(run, window)} have no feasible schedule. {why}") from None
        except RunError as error:
            raise RunError(f"{self._who(run, window)} could not be valued. {error}") from None

    def _settle_in_full(self, auction: _Auction, model: GroupModel, run: GroupRun, solution: Solution) -> None:
        """Without look-ahead, a plan earns its objective at the true prices. That saves reading its schedules."""
        run.profit += model.earned(auction.prices, solution.values)
        if auction is not self._auctions[-1]:
            members, window, values = model.assets.members, auction.window, solution.values
            run.states = {name: members[name].state_after(window, state, values) for name, state in run.states.items()}

    def _read(self, auction: _Auction, model: GroupModel, run: GroupRun, solution: Solution) -> Schedules:
        window = auction.window
        schedules, run.states = model.assets.read(window, run.states, solution.values)
        if run.ledger is not None and auction.expected is not None:
            left = sum(auction.terminals[name].left_value * schedules[name].level[-1] for name in run.members)
            violation = np.abs([self._earned(schedules, auction.expected, window) + left + solution.objective])
            rule = "the plan earns what the solver says"
            run.ledger.check(
                "values", f"the members {run.members}", window, [(rule, violation)], 10 * abs(solution.objective)
            )
        return schedules

    def _plan(self, auction: _Auction, model: GroupModel, run: GroupRun, slack: float) -> Solution:
        if auction.expected is None:
            return solve_integer(model.problem_of(run.members).in_full(model.activity_and_cost), self._solve_limits)
        model.set_prices(auction.expected)
        solution = run.log.add("group_value", model.best(run.members, self._solve_limits, slack))
        run.shortfall += solution.objective - solution.bound
        return solution

    def _earned(self, schedules: Schedules, prices: LocalPrices, window: Window) -> float:
        products = self._scenario.products
        position = Position.of_all(schedules, products, window.span)
        return earnings(self._portfolio, schedules, position, prices, products, window.step_hours)

    @staticmethod
    def _afresh(model: GroupModel, members: list[str]) -> Problem:
        model.go_cold()
        return model.problem_of(members).in_full(model.loss)

    def _who(self, run: GroupRun, window: Window) -> str:
        return f"In the auction from {window.label}, the members {run.members} of '{self._name}'"
