"""HiGHS sees the same numbers in any units, and its answers come back in the model's own."""

import numpy as np
import pytest
from pytest import approx

from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import constrain, new_model, variables
from marketsim.solver.per_unit import power_of_ten
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.searches import SolveLimits

UNITS = [(1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3), (1e-9, 1e-9)]


def two_units(size=1.0, money=1.0):
    """Load is 80.7. One unit gives 50.3 at 20.1. The other gives up to 100 at 40.3, and costs 1,000 to start."""
    model = new_model()
    output, on = (
        variables(model, "output", 2, 0, [50.3 * size, 100 * size]),
        variables(model, "on", 1, 0, 1, integer=True),
    )
    constrain(model, "balance", [output[0] + output[1] == 80.7 * size])
    constrain(model, "running", [output[1] <= 100 * size * on[0]])
    problem = Problem(Program(model), typical_mw=80.7 * size)
    problem.minimise([20.1 * money * output[0], 40.3 * money * output[1], 1000 * size * money * on[0]])
    return problem, [*output, *on]


def as_highs_has_it(problem):
    lp = problem.highs.getLp()
    parts = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_, lp.a_matrix_.value_
    return np.concatenate(parts).tolist()


@pytest.mark.parametrize(
    ("typical", "digits", "unit"), [(9000, 4, 1), (1000, 4, 1), (999, 4, 0.1), (0.1 * 0.1 * 0.1, 1, 1e-3), (0, 4, 1)]
)
def test_the_unit_leaves_a_typical_amount_with_so_many_digits(typical, digits, unit):
    assert power_of_ten(typical, digits) == approx(unit)


@pytest.mark.parametrize(("size", "money"), UNITS)
def test_highs_is_given_the_very_same_numbers(size, money):
    assert as_highs_has_it(two_units(size, money)[0]) == as_highs_has_it(two_units()[0])


@pytest.mark.parametrize(("size", "money"), UNITS)
def test_values_and_duals_come_back_in_the_models_units(size, money):
    problem, unknowns = two_units(size, money)
    relaxed = problem.solve()
    assert relaxed.values(unknowns) / [size, size, 1] == approx([50.3, 30.4, 0.304])
    assert relaxed.duals[0] / money == approx(40.3 + 1000 / 100)


@pytest.mark.parametrize(("size", "money"), UNITS)
def test_a_search_proves_its_answer_however_small_the_money(size, money):
    whole = solve_integer(two_units(size, money)[0], SolveLimits(0, 60))
    cost = 50.3 * 20.1 + 30.4 * 40.3 + 1000
    assert np.array([whole.objective, whole.bound]) / (size * money) == approx([cost, cost])
