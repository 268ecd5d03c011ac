"""Three sellers of one good, and a balance that is free."""

import numpy as np
import pytest
from pytest import approx

from marketsim.solver.modelling import constrain, new_model, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program

SIZES, COSTS = [30, 20, 60, 0, 0], [5, 10, 11, 1, 50]


@pytest.fixture
def market():
    """40 MW are needed. The last two sellers are out of service, and one variable is in no row."""
    model = new_model()
    sold = variables(model, "sold", len(SIZES), 0, SIZES)
    variables(model, "unused", 1, None, None)
    constrain(model, "demand", [total(sold) >= 40])
    problem, terms = Problem(Program(model), typical_mw=40), [c * mw for c, mw in zip(COSTS, sold, strict=True)]
    problem.minimise(terms)
    return problem, terms


def test_the_basis_that_is_worked_out_is_the_one_that_highs_holds(market):
    problem, _ = market
    basis = problem.basis(problem.solve())
    assert basis.columns.tolist() == [int(status) for status in problem.highs.getBasis().col_status]
    assert len(set(basis.columns)) == 4


@pytest.mark.parametrize(
    "change",
    [
        lambda problem: problem.bound(np.array([0], np.int32), 0, 10),
        lambda problem: problem.bound_rows(np.array([0], np.int32), 45, np.inf),
        lambda problem: problem.set_costs(np.ones(1)),
        lambda problem: problem.soften(np.array([0], np.int32), 1),
        lambda problem: problem.add_rows(np.zeros(1), problem.matrix[[0]], np.full(1, 50.0)),
    ],
)
def test_a_solution_stands_only_until_something_changes(market, change):
    problem, _ = market
    assert problem.standing() is None
    problem.solve()
    assert problem.standing().objective == approx(30 * 5 + 10 * 10)
    change(problem)
    assert problem.standing() is None


@pytest.mark.parametrize(
    ("price", "bound"), [(10, 30 * 5 + 10 * 10), (7, 40 * 7 - 30 * 2), (12, 40 * 12 - 210 - 40 - 60), (-1, -np.inf)]
)
def test_any_price_bounds_the_cost_and_the_right_one_meets_it(market, price, bound):
    """The demand's worth at that price, less what each seller could gain."""
    problem, terms = market
    assert problem.program.dual_bound(terms, np.array([float(price)])) == approx(bound)
