"""What each group of a coalition's members could have earned in an auction."""

from dataclasses import dataclass

import numpy as np

from marketsim.assets.horizon import Shape
from marketsim.assets.portfolio import Ending, Portfolio, States
from marketsim.errors import RunError
from marketsim.market.prices import Prices
from marketsim.market.solves import Solve, SolveLog
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import assign
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.searches import Effort
from marketsim.spec.base import Array
from marketsim.spec.clock import Clock, Window
from marketsim.spec.products import Products

from .planning import PlanningModel, models_of


@dataclass(frozen=True)
class Episode:
    """One auction's own steps, as the coalition went through them."""

    start: int
    stop: int
    prices: Prices
    before: States
    after: States
    net_mw: dict[str, Array]

    def window(self, clock: Clock) -> Window:
        return Window(clock, self.start, self.stop, self.stop)


@dataclass(frozen=True)
class GroupValues:
    """By group, where bit `i` of the index stands for member `i`."""

    values: Array
    bounds: Array
    """No group can earn more than this."""
    solves: list[Solve]


def members_of(group: int, names: list[str]) -> list[str]:
    return [name for position, name in enumerate(names) if group >> position & 1]


class Valuer:
    """A group's value is the most that it could earn at the auction's prices, with each member starting and ending
    in its actual state. Fixing the end keeps look-ahead from moving money between members."""

    def __init__(self, agent: str, portfolio: Portfolio, products: Products, clock: Clock, effort: Effort) -> None:
        self._portfolio, self._clock, self._effort, self._log = portfolio, clock, effort, SolveLog(agent)
        self._names = list(portfolio.assets)
        self._model_for = models_of(portfolio, products)
        joins_members = any(product.is_regulation or product.direction == "both" for product in products.values())
        self._is_additive = not joins_members and portfolio.grid_limit_mw is None

    def __call__(self, episode: Episode) -> GroupValues:
        window = episode.window(self._clock)
        model = self._model_for(Shape.of(window))
        model.load(window, episode.before, {name: Ending(state.level) for name, state in episode.after.items()})
        model.set_prices(episode.prices)
        found = np.zeros((2 ** len(self._names), 2))
        for group in range(1, len(found)):
            lowest_member = group & -group
            if self._is_additive and group != lowest_member:
                found[group] = found[lowest_member] + found[group - lowest_member]
            else:
                solution = self._log.add("group_value", self._solve(model, episode, members_of(group, self._names)))
                found[group] = -solution.objective, -solution.bound
        return GroupValues(found[:, 0], found[:, 1], self._log.collect())

    def _solve(self, model: PlanningModel, episode: Episode, members: list[str]) -> Solution:
        """Members may have used more than the grid limit by offsetting others. If a group cannot reach its actual
        end state within the limit, it may use as much as it actually did."""
        limit_mw = self._portfolio.grid_limit_mw or 0
        used_mw = np.abs(sum(episode.net_mw[name] for name in members))
        reason = "They cannot reach the state in which they ended it."
        for allowed_mw in (limit_mw, np.maximum(limit_mw, used_mw)):
            assign(model.assets.grid_limit_mw, allowed_mw)
            try:
                return solve_integer(self._problem(model, episode, members), self._effort)
            except InfeasibleError:
                continue
            except RunError as error:
                reason = str(error)
                break
        who, when = f"The members {members} of '{self._log.agent}'", self._clock.label(episode.start)
        raise RunError(f"{who} could not be valued in the auction from {when}. {reason}")

    def _problem(self, model: PlanningModel, episode: Episode, members: list[str]) -> Problem:
        model.assets.pool_among(members)
        problem, program = Problem(model.program), model.program
        for name, member in model.assets.members.items():
            if name not in members:
                problem.leave_out(program.columns_in(member.block), program.rows_in(member.block))
                continue
            for hold in member.holds(episode.window(self._clock), episode.after[name]):
                problem.bound(program.columns([hold.variable]), hold.low, hold.high)
        problem.minimise(model.loss)
        return problem
