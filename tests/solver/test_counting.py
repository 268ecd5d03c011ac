"""Stores that move a fixed amount up or down in each step, held to a list of all their schedules."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from marketsim.solver.counting import branch_on_counts
from marketsim.solver.modelling import constrain, new_model, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.searches import SolveLimits

STEPS, RISE, FALL, ROOM = 8, 0.9, 1.1, 1.6
SERIES = np.repeat([0, 1], STEPS)


def stores(seed):
    """The problem and its minimum. Each store pays for each step that it charges, and at most 8 such steps are
    allowed between them."""
    costs, model = np.random.default_rng(seed).uniform(-10, 2, (2, STEPS)), new_model()
    modes = [variables(model, f"charging_{n}", STEPS, 0, 1, integer=True) for n in range(2)]
    for n, own in enumerate(modes):
        levels = [total((RISE + FALL) * mode - FALL for mode in own[: t + 1]) for t in range(STEPS)]
        constrain(model, f"levels_{n}", [*(level <= ROOM for level in levels), *(level >= -ROOM for level in levels)])
    constrain(model, "together", [total([*modes[0], *modes[1]]) <= 8.5])
    problem = Problem(Program(model))
    problem.minimise([100, *(cost * mode for cost, mode in zip(costs.ravel(), [*modes[0], *modes[1]], strict=True))])
    plans = np.array(list(product((0, 1), repeat=STEPS)))
    plans = plans[(np.abs(((RISE + FALL) * plans - FALL).cumsum(axis=1)) <= ROOM).all(axis=1)]
    is_allowed = np.add.outer(plans.sum(axis=1), plans.sum(axis=1)) <= 8
    return problem, 100 + np.add.outer(*(costs @ plans.T))[is_allowed].min()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("gap", [0.002, 0.1])
def test_the_minimum_lies_between_a_whole_solution_and_its_bound(seed, gap):
    problem, least = stores(seed)
    assert problem.solve().objective < least - 0.1
    found = branch_on_counts(problem, SolveLimits(gap, 60), SERIES, None)
    assert found.status == "optimal"
    assert (1 - gap) * found.objective <= found.bound <= least + 1e-7 <= found.objective + 2e-7
    assert problem.admits(found.point)
    assert set(found.point) <= {0, 1}
    assert problem.objective_at(found.point) == approx(found.objective)


def test_out_of_time_it_keeps_the_solution_that_it_was_given_and_claims_only_the_relaxations_bound():
    problem, _ = stores(0)
    given = branch_on_counts(problem, SolveLimits(0.002, 60), SERIES, None)
    found = branch_on_counts(problem, SolveLimits(0.002, 0), SERIES, given)
    assert (found.status, found.objective) == ("node_limit", given.objective)
    assert found.bound == approx(problem.solve().objective)
    assert branch_on_counts(problem, SolveLimits(0.002, 0), SERIES, None) is None


def test_long_series_are_left_to_a_full_search(monkeypatch):
    monkeypatch.setattr("marketsim.solver.counting._LONGEST_SERIES", STEPS - 1)
    assert branch_on_counts(stores(0)[0], SolveLimits(0.002, 60), SERIES, None) is None
