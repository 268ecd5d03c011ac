"""Quick ways from a relaxed solution to a whole one."""

import numpy as np

from marketsim.solver.highs import InfeasibleError
from marketsim.solver.linear import Indices
from marketsim.solver.problem import FEASIBLE, Problem, Solution
from marketsim.spec.base import Array, Flags


def is_whole(values: Array) -> bool:
    return bool(np.all(np.abs(values - np.round(values)) < 1e-11))


def with_fixed(problem: Problem, columns: Indices, values: Array) -> Solution | None:
    if (values < problem.lower[columns]).any() or (values > problem.upper[columns]).any():
        return None
    with problem.bounded(columns, values, values):
        return solve_if_feasible(problem)


def solve_if_feasible(problem: Problem) -> Solution | None:
    try:
        return problem.solve(doubts_infeasibility=False)
    except InfeasibleError:
        return None


def _fit(problem: Problem, solution: Solution, integers: Indices, targets: Array) -> Flags:
    """For each integer, whether it could move to its target with everything else as it is."""
    rows, columns = problem.matrix.shape
    entries, activity = problem.entries_of(integers), problem.matrix @ solution.point[:columns]
    moved = activity[entries.row] + entries.data * (targets - solution.point[integers])[entries.col]
    lower, upper = problem.row_lower[:rows][entries.row], problem.row_upper[:rows][entries.row]
    broken = (moved < lower - FEASIBLE) | (moved > upper + FEASIBLE)
    return np.bincount(entries.col, broken, minlength=len(integers)) == 0


def could_flip(problem: Problem, solution: Solution, integers: Indices) -> Flags:
    """Which integers could be either 0 or 1 in a solution."""
    values = solution.point[integers]
    return (values <= 1) & _fit(problem, solution, integers, 1 - values)


def rounded(problem: Problem, relaxed: Solution, integers: Indices) -> tuple[Array, Flags]:
    """Each integer rounded the way that its constraints leave room for, or else to the nearest; and which had room."""
    values = relaxed.point[integers]
    nearest = np.round(values)
    other = np.where(nearest > values, np.floor(values + 1e-9), np.ceil(values - 1e-9))
    nearest_fits, other_fits = (_fit(problem, relaxed, integers, targets) for targets in (nearest, other))
    return np.where(~nearest_fits & other_fits, other, nearest), nearest_fits | other_fits
