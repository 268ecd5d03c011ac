"""Sellers of one good, of whom some tie."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from marketsim.solver import pro_rata, quadratic
from marketsim.solver.modelling import constrain, new_model, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program


def shared(demand, sizes, costs, most_of_first=None):
    model = new_model()
    sold = variables(model, "sold", len(sizes), 0, list(sizes))
    constrain(model, "demand", [total(sold) >= demand])
    if most_of_first is not None:
        constrain(model, "line", [sold[0] <= most_of_first])
    problem = Problem(Program(model), typical_mw=demand)
    problem.minimise([cost * amount for cost, amount in zip(costs, sold, strict=True)])
    found = pro_rata.shared_pro_rata(problem, problem.solve(), problem.matrix[[0]])
    return found.values(sold), found.status


def test_sellers_that_tie_use_the_same_share_of_their_sizes_and_the_others_keep_their_places():
    assert shared(70, [30, 20, 60, 50], [5, 10, 10, 11])[0] == approx([30, 10, 30, 0], abs=1e-7)


def test_a_small_difference_in_cost_is_no_tie():
    assert shared(40, [60, 60], [10.00001, 10])[0] == approx([0, 40], abs=1e-7)


def test_what_one_seller_cannot_deliver_is_shared_among_the_rest():
    assert shared(60, [40, 20, 60], [10, 10, 10], most_of_first=4)[0] == approx([4, 14, 42])


def test_no_more_is_taken_than_is_needed_even_if_it_is_free():
    assert shared(20, [10, 30], [0, 0])[0] == approx([5, 15])


@pytest.mark.parametrize("seed", range(10))
def test_any_merit_order_is_filled_tier_by_tier(seed):
    rng = np.random.default_rng(seed)
    sizes, costs = rng.uniform(1, 100, 12) * 10.0 ** rng.integers(-3, 4), rng.choice([10.0, 20, 30], 12)
    demand = rng.uniform(0.05, 0.95) * sizes.sum()
    shares = [np.clip((demand - sizes[costs < cost].sum()) / sizes[costs == cost].sum(), 0, 1) for cost in costs]
    assert shared(demand, sizes.tolist(), costs.tolist())[0] / sizes == approx(shares, abs=1e-6)


def test_if_the_sharing_fails_the_optimum_stands_and_is_marked(monkeypatch):
    monkeypatch.setattr(pro_rata, "least_quadratic", lambda *_: None)
    sold, status = shared(70, [30, 60, 60], [5, 10, 10])
    assert (sold[0], sold[1:].sum(), status) == (approx(30), approx(40), pro_rata.UNSHARED)


def test_a_point_that_just_violations_an_equation_is_moved_no_further_than_it_must():
    """x + 2y = 0 is missed by a millionth, and y closes that with half the change."""
    moves = quadratic.Moves(-np.ones(2), np.ones(2), np.zeros(1), sparse.csr_array([[1.0, 2.0]]), np.zeros(1))
    (mended,) = quadratic._mended(moves, np.array([0.4 + 1e-6, -0.2]))
    assert mended == approx([0.4 + 1e-6, -0.2 - 5e-7], abs=1e-12)
