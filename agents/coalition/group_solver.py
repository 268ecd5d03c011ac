"""One model of a whole coalition, solved for any group of its members."""

import time
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from marketsim.agents.planning import PlanningModel
from marketsim.assets.horizon import Shape
from marketsim.assets.initial_conditions import Hold
from marketsim.assets.portfolio import Portfolio
from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.core.products import Products
from marketsim.inputs.keys.study import HIGHS
from marketsim.market.prices import LocalPrices
from marketsim.solver.branching import branch_briefly
from marketsim.solver.counting import branch_on_counts
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.linear import Indices
from marketsim.solver.modelling import building
from marketsim.solver.parts import PartedProblem, Parts
from marketsim.solver.problem import Solution
from marketsim.solver.program import Values
from marketsim.solver.searches import SolveLimits

_ALLOWED_SLACKS, _MOST_SLACKS = 2, 4
Holds = dict[str, list[Hold]]
"""By member."""


class GroupModel(PlanningModel):
    """Load it as any `PlanningModel`. Each solve starts from the last one, until `go_cold`."""

    def __init__(self, portfolio: Portfolio, products: Products, shape: Shape) -> None:
        with building():
            super().__init__(portfolio, products, shape)
        self._names = list(portfolio.assets)
        self._worths_left = [member.worth_left for member in self.assets.members.values()]
        self._parts = Parts.of(self.program, [member.block for member in self.assets.members.values()])
        series = [self.program.symbols.variables[column].parent_component() for column in self.program.integers]
        self._series, self._kinds = _numbered(map(id, series)), _numbered(own.local_name for own in series)
        self._problem: PartedProblem | None = None
        self._spare_slack = 0.0

    def go_cold(self) -> None:
        """So that what follows does not depend on what this process did before."""
        self._problem, self._spare_slack = None, 0.0

    def problem_of(self, members: Sequence[str], holds: Holds | None = None) -> PartedProblem:
        """With the group's loss as its objective."""
        self.assets.pool_among(members)
        is_in = np.array([name in members for name in self._names])
        if self._problem is None or not self._problem.keep_only(is_in):
            self._problem = PartedProblem(self.program, self._parts)
            self._problem.keep_only(is_in)
        for hold in (hold for name in members for hold in (holds or {}).get(name, [])):
            self._problem.bound(self.program.columns([hold.variable]), hold.low, hold.high)
        self._problem.minimise(self.loss)
        return self._problem

    def best(
        self, members: Sequence[str], solve_limits: SolveLimits, slack: float, holds: Holds | None = None
    ) -> Solution:
        """The search also ends within twice `slack` of the bound, unless the groups so far have left more than `slack`
        on average. Raises `InfeasibleError`."""
        allowed = max(slack, _ALLOWED_SLACKS * slack + min(self._spare_slack, 0))
        solve_limits = replace(solve_limits, absolute_gap=max(solve_limits.absolute_gap, allowed))
        problem = self.problem_of(members, holds)
        started, found = time.perf_counter(), branch_briefly(problem, solve_limits, self._kinds)
        if not _will_do(found, slack) and any(self.assets.portfolio.assets[name].is_hard_to_round for name in members):
            solve_limits = replace(solve_limits, lean_nodes=0)
            if solve_limits.solver == HIGHS:
                found = branch_on_counts(problem, solve_limits, self._series, found)
        if found is None or not _will_do(found, slack):
            solve_limits = replace(
                solve_limits, seconds=max(0.0, solve_limits.seconds - (time.perf_counter() - started))
            )
            hint, bound = (None, -np.inf) if found is None else (found.point, found.bound)
            found = solve_integer(problem.in_full(self.loss), solve_limits, hint=hint, bound=bound)
        self._spare_slack += slack - (found.objective - found.bound)
        return replace(found, seconds=time.perf_counter() - started)

    def earned(self, prices: LocalPrices, values: Values) -> float:
        """By a plan over the whole horizon, without the worth of what it leaves in store."""
        self.set_prices(prices)
        self.program.symbols.expire()
        return -float(values(self.loss).sum() + values(self._worths_left).sum())

    def planes(self, groups: list[list[str]], wanted: list[str], holds: Holds | None = None) -> list[Array | None]:
        """For each group: a constant, and then what each `wanted` member would earn at the prices that the group's
        relaxation puts on what its members share. Their sum over any group is a bound on its value. None where there
        is no schedule."""
        duals: dict[int, Array] = {}
        planes: list[Array | None] = [None] * len(groups)
        for number, members in enumerate(groups):
            with suppress(InfeasibleError):
                duals[number] = self.problem_of(members, holds).solve().duals
        for number, prices in duals.items():
            with suppress(InfeasibleError):
                constant, losses = self.problem_of(self._names, holds).relaxed_by_part(prices)
                planes[number] = -np.array([constant, *(losses[self._names.index(name)] for name in wanted)])
        return planes


def _numbered(keys: Iterable[Hashable]) -> Indices:
    """Equal keys get equal numbers, in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int32)


def _will_do(found: Solution | None, slack: float) -> bool:
    """A longer search costs as much as dozens of groups, so a small overrun is let pass. Its bound still counts."""
    return found is not None and (found.status == "optimal" or found.objective - found.bound <= _MOST_SLACKS * slack)


class GroupModels:
    """Builds the model for each shape of horizon once, and keeps the most recent."""

    def __init__(self, portfolio: Portfolio, products: Products) -> None:
        self._of_shape = lru_cache(maxsize=8)(lambda shape: GroupModel(portfolio, products, shape))

    def of(self, window: Window) -> GroupModel:
        return self._of_shape(Shape.of(window))
