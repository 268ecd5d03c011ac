"""A plug-in agent's physics, as the data that its `build` left behind."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from marketsim.assets.audit import Violation
from marketsim.core.base import Array
from marketsim.extend.quantity import Relation, Sum, delayed

LEVEL = "level_mwh"
LEVEL_BEFORE = "level before"
"""Real time can move the level between two auctions, so a course may also give it at the start of each step."""
Course = dict[str, Array]
"""By variable: its value in each step of a run."""


@dataclass(frozen=True, eq=False)
class Variable:
    low: Array
    high: Array
    initial: float
    is_whole: bool


@dataclass(frozen=True, eq=False)
class Meter:
    """Power into the grid, and the range within which it and all awards must stay."""

    net_mw: Sum
    low_mw: Sum
    high_mw: Sum


# Without a repr of its own, it leaves members of a coalition to be compared by their keys, from which it follows.
@dataclass(eq=False)
class Equations:
    variables: dict[str, Variable] = field(default_factory=dict, repr=False)
    relations: dict[str, Relation] = field(default_factory=dict, repr=False)
    meter: Meter | None = field(default=None, repr=False)
    backing_mwh: dict[str, list[Sum]] = field(default_factory=dict, repr=False)
    """By direction: the energy behind awards, at the start and at the end of each step. Empty without services."""
    cash: dict[tuple[str, str], Sum] = field(default_factory=dict, repr=False)
    """By ledger product and item: what the agent receives."""
    level_drop_per_mwh: Array | None = field(default=None, repr=False)
    """None if the agent does not say how it departs from a schedule."""
    stock_value: tuple[Array, Array] | None = field(default=None, repr=False)
    """What a MWh in store stands for: MWh of power, and money."""

    def sums(self) -> Iterator[Sum]:
        yield from (relation.excess for relation in self.relations.values())
        yield from (self.meter.net_mw, self.meter.low_mw, self.meter.high_mw) if self.meter else ()
        yield from (end for ends in self.backing_mwh.values() for end in ends)
        yield from self.cash.values()

    def longest_lags(self) -> dict[str, int]:
        """By variable: how many of its earlier values the equations use."""
        lags = dict.fromkeys(self.variables, 0)
        for name, lag in (term for each in self.sums() for term in each.factors):
            lags[name] = max(lags[name], lag)
        return lags

    def span_of(self, amount: Sum) -> tuple[float, float]:
        """The least and the most that the variables' bounds allow it to be, in any step."""
        lows = self._terms(amount, {name: variable.low for name, variable in self.variables.items()})
        highs = self._terms(amount, {name: variable.high for name, variable in self.variables.items()})
        return float(np.minimum(lows, highs).sum(axis=0).min()), float(np.maximum(lows, highs).sum(axis=0).max())

    def _terms(self, amount: Sum, course: Course) -> Array:
        """By term, the constant first, and by step."""
        terms = (factor * self._earlier(course, name, lag) for (name, lag), factor in amount.factors.items())
        return np.array([amount.constant, *terms])

    def _earlier(self, course: Course, name: str, lag: int) -> Array:
        if name == LEVEL and lag and LEVEL_BEFORE in course:
            return delayed(course[LEVEL_BEFORE], lag - 1, self.variables[name].initial)
        return delayed(course[name], lag, self.variables[name].initial)

    def excess(self, amount: Sum, course: Course, over: Array | float = 0) -> Array:
        """By how much it exceeds `over`. A plug-in's units can be of any size, so this is a share of its largest term
        where that is above 1."""
        terms = self._terms(amount, course)
        return (terms.sum(axis=0) - over) / np.maximum(np.abs(terms).max(axis=0), 1)

    def audit(self, course: Course) -> Iterator[Violation]:
        """Over a whole run, and so across the joins between auctions."""
        for name, variable in self.variables.items():
            values = course[name]
            outside = np.maximum(variable.low - values, values - variable.high)
            yield f"the bounds of {name}", outside / np.maximum(np.abs(values), 1)
            if variable.is_whole:
                yield f"{name} is a whole number", np.abs(values - np.round(values))
        for name, relation in self.relations.items():
            excess = self.excess(relation.excess, course)
            yield name, np.abs(excess) if relation.is_equality else excess
