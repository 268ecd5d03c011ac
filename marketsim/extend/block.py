"""A plug-in agent's equations over one horizon, as Pyomo rows whose numbers change from auction to auction."""

from collections.abc import Iterator

import numpy as np

from marketsim.assets.initial_conditions import Hold
from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.extend.equations import LEVEL, Equations
from marketsim.extend.quantity import Sum, Term
from marketsim.solver.modelling import Block, Expr, assign, parameters, total, variables
from marketsim.solver.program import Values

Earlier = dict[str, list[float]]
"""By variable: its values in the steps before a horizon, the latest last."""


class EquationBlock:
    """It is also the `InitialConditions` that hand earlier values on to the next auction."""

    def __init__(self, block: Block, equations: Equations, steps: int) -> None:
        self._block, self._equations, self._steps = block, equations, steps
        self._varying: list[tuple[list[Expr], Array]] = []
        self._earlier: dict[str, list[Expr]] = {}
        self._own: dict[str, list[Expr]] = {}
        for name, lag in equations.longest_lags().items():
            stated = equations.variables[name]
            low, high = self._numbers(stated.low), self._numbers(stated.high)
            self._own[name] = variables(block, f"own_{name}", steps, low, high, integer=stated.is_whole)
            if lag or name == LEVEL:
                self._earlier[name] = parameters(block, f"earlier_{name}", max(lag, 1))

    def _numbers(self, over_run: Array) -> list[Expr]:
        """Plain numbers if they never change, and otherwise parameters."""
        if (over_run == over_run[0]).all():
            return [float(over_run[0])] * self._steps
        made = parameters(self._block, f"numbers_{len(self._varying)}", self._steps)
        self._varying.append((made, over_run))
        return made

    def series(self, term: Term) -> list[Expr]:
        earlier = self._earlier.get(term.variable, [])
        return [*earlier, *self._own[term.variable]][len(earlier) - term.lag :][: self._steps]

    def expressions(self, amount: Sum) -> list[Expr]:
        constant = self._numbers(amount.constant)
        terms = [(self._numbers(factor), self.series(term)) for term, factor in amount.factors.items()]
        return [total([constant[t], *(by[t] * series[t] for by, series in terms)]) for t in range(self._steps)]

    def load(self, window: Window, before: Earlier | None) -> None:
        for made, over_run in self._varying:
            assign(made, over_run[window.span])
        for name, values in (before or self._initial()).items():
            assign(self._earlier[name], values)

    def _initial(self) -> Earlier:
        return {name: [self._equations.variables[name].initial] * len(made) for name, made in self._earlier.items()}

    def after(self, window: Window, before: Earlier | None, values: Values) -> Earlier:
        """A rounding error past a bound, or off a whole number, could make the next auction infeasible."""
        state, span = {}, window.settled.span
        for name, earlier in (before or self._initial()).items():
            stated, found = self._equations.variables[name], values(self._own[name])[: window.settled_steps]
            found = np.clip(np.round(found) if stated.is_whole else found, stated.low[span], stated.high[span])
            state[name] = [*earlier, *found.tolist()][-len(earlier) :]
        return state

    def hold(self, window: Window, after: Earlier) -> Iterator[Hold]:
        """The level is left to the terminal condition."""
        for name, values in after.items():
            latest_first = [*zip(self._own[name][::-1], values[::-1], strict=False)]
            for variable, value in latest_first[name == LEVEL :]:
                yield Hold(variable, value, value)
