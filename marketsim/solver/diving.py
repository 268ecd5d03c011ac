"""Making a large commitment whole by re-solving its relaxation.

A tight relaxation leaves a few machines partly on. Settling them one run at a time lets all the others respond, so
it finds what a search near the relaxation cannot: other machines that take the place of one that is barely needed.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marketsim.core.base import Array, Flags
from marketsim.solver.highs import Status, set_options
from marketsim.solver.linear import Indices
from marketsim.solver.problem import Problem, Solution
from marketsim.solver.rounding import rounded, solve_if_feasible

WHOLE = 1e-6
"""A value this near to an integer counts as whole."""
_MOST_RUNS = 200


@dataclass(frozen=True)
class Dive:
    """A way to choose the next run, and its side."""

    steps: int
    """The integers are this many statuses of one machine after another."""
    takes_largest_first: bool
    """Then small machines can make up for the rounding of large ones. Otherwise the nearest to on goes first."""
    slight_share: float
    """A run is rounded up. Rounding it down is tried too if that costs more than this share of the objective."""

    def run(self, problem: Problem, relaxed: Solution, integers: Indices, seconds: float) -> Array | None:
        """Whole values for `integers`; or None at a dead end, or when time runs out."""
        deadline = time.perf_counter() + seconds
        weights = _sizes(problem, integers) if self.takes_largest_first else 1
        solution, slight = relaxed, self.slight_share * max(abs(relaxed.objective), problem.per_unit.money)
        with problem.bounded(integers, problem.lower[integers], problem.upper[integers]):
            for _ in range(_MOST_RUNS):
                values, (whole, has_room) = solution.point[integers], rounded(problem, solution, integers)
                is_open = ~has_room & (np.abs(values - np.round(values)) > WHOLE)
                if not is_open.any():
                    return whole
                if time.perf_counter() >= deadline:
                    break
                place = int(np.argmax(np.where(is_open, weights * (values % 1), -1)))
                run = _run_around(place, values, is_open, self.steps)
                if (settled := _settle(problem, integers[run], values[run], solution.objective + slight)) is None:
                    break
                solution = settled
        return None


def dives(gap: float, steps: int) -> Iterator[Dive]:
    """The second takes about three times as long as the first, and usually ends lower."""
    yield Dive(steps, takes_largest_first=False, slight_share=gap / 2)
    yield Dive(steps, takes_largest_first=True, slight_share=gap / 10)


def _sizes(problem: Problem, integers: Indices) -> Array:
    """A status's largest coefficient is its machine's rating, or near it."""
    entries, sizes = problem.entries_of(integers), np.zeros(len(integers))
    np.maximum.at(sizes, entries.col, np.abs(entries.data / problem.per_unit.rows[entries.row]))
    return sizes


def _run_around(place: int, values: Array, is_open: Flags, steps: int) -> Indices:
    """The open statuses in the unbroken stretch around `place` in which its machine is at least as far on."""
    machine = np.arange(steps, dtype=np.int32) + place - place % steps
    is_as_high = values[machine] >= values[place] - WHOLE
    stretch = np.cumsum(~is_as_high)
    return machine[is_as_high & (stretch == stretch[place % steps]) & is_open[machine]]


def _settle(problem: Problem, columns: Indices, values: Array, good_enough: float) -> Solution | None:
    """Round a run up if that is good enough, or else to its cheaper side, and leave it so."""
    up, down = (np.ceil(values), problem.upper[columns]), (problem.lower[columns], np.floor(values))
    problem.bound(columns, *up)
    if (raised := _solve_below(problem, good_enough)) is not None:
        return raised
    problem.bound(columns, *down)
    lowered = solve_if_feasible(problem)
    if lowered is not None and lowered.objective <= good_enough:
        return lowered
    problem.bound(columns, *up)
    if (raised := _solve_below(problem, np.inf if lowered is None else lowered.objective)) is not None:
        return raised
    problem.bound(columns, *down)
    return lowered


def _solve_below(problem: Problem, objective: float) -> Solution | None:
    """The minimum, if it is below `objective`. The dual simplex method only climbs, so it can give up on passing
    that. On a network this saves thousands of iterations, and as many again on the way back."""
    highs = problem.highs
    set_options(highs, objective_bound=problem.per_unit.of_money(objective))
    try:
        highs.run()
    finally:
        set_options(highs, objective_bound=np.inf)
    if highs.getModelStatus() != Status.kOptimal:
        return None
    found = problem.latest_solution(0.0)
    return found if found.objective <= objective else None
