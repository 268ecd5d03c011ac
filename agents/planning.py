"""An agent's own MILP: the most profitable schedule of energy, reserve and regulation together."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from marketsim.assets.horizon import Horizon, Shape
from marketsim.assets.portfolio import Ending, Portfolio, PortfolioModel, Schedules, States
from marketsim.assets.storage import Storage
from marketsim.errors import InputError, RunError
from marketsim.market.participant import Award, Curves, Position, Profile
from marketsim.market.prices import Prices
from marketsim.market.solves import SolveLog, explain
from marketsim.solver.diagnosis import conflicts
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import Expr, Exprs, assign, new_model, parameters, sub_block
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program, Values
from marketsim.solver.searches import Effort
from marketsim.spec.base import Array
from marketsim.spec.bidding import Bidding
from marketsim.spec.clock import Window
from marketsim.spec.products import Products

from .price_impact import revenue_on_curves

_TIE_BREAK = 1e-5
_WORTH_A_ROUND = 1e-6
"""The least gain, as a share of the best profit so far, for which an agent bids again."""
# Profiles for open rounds, and the least active and nearest ones, only have to be deliverable and close.
_ROUGH_GAP = 0.05
_SHORT_SEARCH_NODES = 30


class PlanningModel:
    """loss = cost - sum over steps of hours x (energy price x paid energy + each product's rate x its credit)"""

    def __init__(self, portfolio: Portfolio, products: Products, shape: Shape, curves: Curves | None = None) -> None:
        self.model = model = new_model()
        self.horizon = horizon = Horizon(model, shape, products)
        self.assets = assets = PortfolioModel(sub_block(model, "assets"), horizon, portfolio)
        self._energy, self._unpaid = (parameters(model, name, horizon.steps) for name in ("energy_price", "unpaid"))
        self._rates = {name: parameters(model, f"rate_{n}", horizon.steps) for n, name in enumerate(products)}
        # The assets' variables come first either way, so a plan from one model can be read with the other.
        revenue = revenue_on_curves(sub_block(model, "impact"), assets, curves) if curves else self._revenue()
        self.loss = [*assets.costs, *(-horizon.hours * term for term in revenue)]
        self.volumes = [mw for series in (assets.net_mw, *assets.credited_mw.values()) for mw in series]
        self.effort_and_cost = [*assets.activity, *(_TIE_BREAK * cost for cost in assets.costs)]
        self.cost_and_effort = [*assets.activity, *assets.costs]

    @cached_property
    def program(self) -> Program:
        return Program(self.model)

    def _revenue(self) -> list[Expr]:
        paid: list[tuple[Exprs, Exprs]] = [(self._energy, self.assets.net_mw)]
        for name, product in self.horizon.products.items():
            paid.append((self._rates[name], self.assets.credited_mw[name]))
            if not product.settle_deployment:
                paid.append((self._unpaid, [-mw for mw in self.assets.called_mw[name]]))
        return [price * mw for prices, volumes in paid for price, mw in zip(prices, volumes, strict=True)]

    def load(self, window: Window, states: States, endings: dict[str, Ending]) -> None:
        self.horizon.load(window)
        self.assets.load(window, states, endings)

    def set_prices(self, prices: Prices) -> None:
        assign(self._energy, prices.energy)
        assign(self._unpaid, 0 if prices.counts_all_calls else prices.energy)
        for name, rate in self._rates.items():
            assign(rate, prices.rate(name))


def models_of(portfolio: Portfolio, products: Products) -> Callable[[Shape], PlanningModel]:
    """Builds the model for each shape of horizon once, and keeps the most recent."""
    return lru_cache(maxsize=32)(lambda shape: PlanningModel(portfolio, products, shape))


def ending_of(rules: Bidding, asset: Storage, window: Window, expected: Prices | None) -> Ending:
    """Where an asset's horizon ends. Without a forecast there is nothing to value its stock by."""
    if rules.terminal == "free":
        return Ending(None)
    if rules.terminal == "value" and expected is not None:
        return Ending(None, asset.stored_value(window, float(expected.energy.mean())))
    if rules.terminal == "target" and rules.target_fill is not None:
        fill = float(rules.target_fill.over(window.span)[-1])
        return Ending(asset.store.floor + fill * (asset.store.ceiling - asset.store.floor))
    return Ending(asset.store.initial)


class Planner:
    """One agent's solves in one auction."""

    def __init__(
        self,
        model: PlanningModel,
        window: Window,
        states: States,
        endings: dict[str, Ending],
        effort: Effort,
        log: SolveLog,
    ) -> None:
        self.window, self.states, self.endings = window, states, endings
        self.portfolio, self.products = model.assets.portfolio, model.horizon.products
        self._model, self._effort, self._log = model, effort, log
        model.load(window, states, endings)
        self._problem = Problem(model.program)

    def best(self, prices: Prices) -> Profile:
        self._aim_at_profit(prices)
        return self._solve(self._problem, "best_profile", self._effort)

    def better_than(self, profiles: list[Profile], prices: Prices) -> Profile | None:
        """A profile that earns more than any of those given. The search is short, as it is one of many."""
        self._aim_at_profit(prices)
        losses = self._problem.objective_at(np.array([profile.plan for profile in profiles]))
        effort = replace(self._effort, nodes=_SHORT_SEARCH_NODES, is_rough=True)
        found = self._solve(self._problem, "round_profile", effort, profiles[int(np.argmin(losses))].plan)
        gain = losses.min() - self._problem.objective_at(found.plan)
        return found if gain > _WORTH_A_ROUND * max(abs(losses.min()), 1) else None

    def _aim_at_profit(self, prices: Prices) -> None:
        self._model.set_prices(prices)
        self._problem.minimise(self._model.loss)

    def least_active(self) -> Profile:
        """As near to resting as the state allows, which is not idleness if up time or a level is owed."""
        self._problem.minimise(self._model.effort_and_cost)
        return self._solve(
            self._problem, "least_active", replace(self._effort, gap=_ROUGH_GAP, nodes=_SHORT_SEARCH_NODES)
        )

    def best_on_curves(self, curves: Curves) -> Profile:
        model = PlanningModel(self.portfolio, self.products, Shape.of(self.window), curves)
        model.load(self.window, self.states, self.endings)
        problem = Problem(model.program)
        problem.minimise(model.loss)
        return self._solve(problem, "strategic_profile", self._effort)

    def nearest(self, position: Position, *, in_fixed_modes: bool = False) -> Profile:
        """The deliverable schedule with the least distance, in MW, from a position."""
        problem = Problem(self._model.program)
        if in_fixed_modes:
            modes = self._model.program.integers
            problem.bound(modes, self._problem.lower[modes], self._problem.upper[modes])
        problem.minimise(self._model.cost_and_effort, weight=_TIE_BREAK)
        targets = np.concatenate([position.net_mw, *(position.credited_mw[name] for name in self.products)])
        problem.aim_at(self._model.volumes, targets, 1.0)
        close_enough = _ROUGH_GAP * float(np.abs(targets).sum()) / 10 + 1e-6
        # The relaxation reaches any blend, so its bound cannot guide a search. HiGHS's heuristics come far nearer.
        effort = replace(self._effort, gap=_ROUGH_GAP, absolute_gap=close_enough, nodes=1, lean_nodes=0)
        return self._solve(problem, "nearest_profile", effort)

    def fix_modes(self, profile: Profile) -> None:
        """From now on every plan has this profile's modes, so that any blend of plans is deliverable."""
        modes = self._model.program.integers
        self._problem.bound(modes, profile.plan[modes], profile.plan[modes])

    def in_fixed_modes(self, profile: Profile) -> Profile | None:
        """The same schedule under the fixed modes, if it fits them."""
        plan, modes = profile.plan.copy(), self._model.program.integers
        plan[modes] = self._problem.lower[modes]
        return self._profile(plan) if self._problem.admits(plan) else None

    def reachable_endings(self) -> dict[str, Ending]:
        """The end levels nearest to those wanted."""
        problem, members = Problem(self._model.program), self._model.assets.members
        problem.minimise(self._model.effort_and_cost, weight=_TIE_BREAK)
        problem.soften(np.concatenate([problem.program.rows(member.terminal) for member in members.values()]), 1.0)
        values = Values(problem.program, self._solve(problem, "reachable_level", self._effort).plan)
        return {name: Ending(float(values(member.level)[-1])) for name, member in members.items()}

    def carry_out(self, award: Award) -> tuple[Schedules, States]:
        """The members' schedules under an award, and their states after it."""
        if award.dispatched is not None:
            schedules, states = award.dispatched
        else:
            plan = np.array(list(award.blend.values())) @ np.array([profile.plan for profile in award.blend])
            schedules, states = self._model.assets.read(self.window, self.states, Values(self._model.program, plan))
        return {name: schedule.with_awards(award.service_shares) for name, schedule in schedules.items()}, states

    def _solve(self, problem: Problem, purpose: str, effort: Effort, hint: Array | None = None) -> Profile:
        try:
            solution = self._log.add(purpose, solve_integer(problem, effort, hint=hint))
        except InfeasibleError:
            raise InputError(self._why_infeasible()) from None
        except RunError as error:
            raise RunError(f"Agent '{self._log.agent}', in the auction from {self.window.label}: {error}") from None
        return self._profile(solution.point[: len(self._model.program.symbols.variables)])

    def _profile(self, plan: Array) -> Profile:
        values, assets = Values(self._model.program, plan), self._model.assets
        called_mw, credited_mw = (
            {n: values(mw) for n, mw in by.items()} for by in (assets.called_mw, assets.credited_mw)
        )
        return Profile(Position(values(assets.net_mw), called_mw, credited_mw), float(values(assets.costs).sum()), plan)

    def _why_infeasible(self) -> str:
        found = conflicts(lambda: Problem(self._model.program), replace(self._effort, gap=_ROUGH_GAP))
        agent, when = self._log.agent, self.window.label
        message = f"Agent '{agent}' has no feasible schedule in the auction from {when}. {explain(found)}"
        return f"{message} A longer market.lookahead_hours may also help." if self.window.start else message
