"""Choosing among the commitments that the solver's gap allows: best of all one that leaves nothing short.

A fraction of a MW of shortage costs too little for a search to notice, but it sets the shortage price for a whole
step. A few such steps can double a month's mean price.
"""

from dataclasses import replace

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import steps_in
from marketsim.market.clearing import Clearing
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Solution
from marketsim.solver.searches import SolveLimits

_NEARBY_HOURS = 3
_NODES = 100
_FEW_INTEGERS = 150


def _commit(clearing: Clearing, integers: Indices, limits: SolveLimits, hint: Solution | None) -> Solution:
    """A system small enough to check by hand is usually solved exactly in a moment, whatever the gap allows."""
    if len(integers) <= _FEW_INTEGERS:
        found = clearing.commit(integers, replace(limits, gap=0, nodes=_NODES), hint)
        if limits.accepts(found.objective, found.bound):
            return replace(found, status="optimal")
    return clearing.commit(integers, limits, hint)


def shortage_mw(clearing: Clearing, solution: Solution) -> Array:
    """Of energy and of services."""
    return np.append(solution.values(clearing.balances.unserved_mw), solution.values(clearing.balances.shortage_mw))


def commit_without_needless_shortage(
    clearing: Clearing, integers: Indices, limits: SolveLimits, hint: Solution | None = None
) -> Solution:
    """If the commitment is short where the relaxation is not, try starting more units around those steps."""
    problem, steps = clearing.problem, clearing.window.steps
    shortages = problem.program.columns([*clearing.balances.unserved_mw, *clearing.balances.shortage_mw])
    unavoidable_mw = np.maximum(shortage_mw(clearing, clearing.solve()), 0)
    found = _commit(clearing, integers, limits, hint)
    is_short = (shortage_mw(clearing, found) - unavoidable_mw).reshape(-1, steps).sum(axis=0) > clearing.negligible_mw
    if not is_short.any():
        return found
    reach = steps_in(_NEARBY_HOURS, clearing.window.step_hours)
    is_nearby = np.convolve(is_short, np.ones(2 * reach + 1))[reach : reach + steps] > 0
    whole = found.point[integers]
    most = np.where(np.resize(is_nearby, len(integers)), problem.upper[integers], whole)
    with problem.bounded(integers, whole, most), problem.bounded(shortages, 0, unavoidable_mw):
        try:
            covered = clearing.commit(integers, replace(limits, gap=limits.gap / 100, nodes=_NODES))
        except InfeasibleError:
            return found
    if covered.objective > found.objective and not limits.accepts(covered.objective, found.bound):
        return found
    return replace(covered, bound=found.bound, status=found.status, seconds=found.seconds + covered.seconds)
