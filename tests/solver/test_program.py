import numpy as np
import pytest
from pyomo import environ as pyo

from marketsim.core.errors import RunError
from marketsim.solver.diagnosis import conflicts
from marketsim.solver.highs import InfeasibleError, new_highs
from marketsim.solver.integer import solve_integer
from marketsim.solver.linear import Linear
from marketsim.solver.modelling import assign, constrain, new_model, parameter, parameters, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.searches import SolveLimits

EXACT = SolveLimits(gap=0, seconds=60)


def knapsack(items):
    """Parameters stand in the objective, the matrix, a right-hand side and a bound."""
    model = new_model()
    numbers = {name: parameters(model, name, items) for name in ("gain", "weight", "most")}
    numbers["room"] = [parameter(model, "room")]
    taken = variables(model, "taken", items, 0, numbers["most"], integer=True)
    constrain(
        model, "fits", [total(w * n for w, n in zip(numbers["weight"], taken, strict=True)) <= numbers["room"][0]]
    )
    return model, numbers, [-gain * n for gain, n in zip(numbers["gain"], taken, strict=True)]


def solved(program, loss, solve_limits=EXACT):
    problem = Problem(program)
    problem.minimise(loss)
    return solve_integer(problem, solve_limits)


def test_a_reused_model_follows_each_parameter_as_plain_pyomo_does():
    rng = np.random.default_rng(1)
    model, numbers, loss = knapsack(6)
    model.loss = pyo.Objective(expr=sum(loss))
    program = Program(model)
    for targets in numbers.values():
        assign(targets, rng.integers(1, 30, len(targets)))
    for targets in [*numbers.values()] * 3:
        assign(targets, rng.integers(1, 30, len(targets)))
        pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
        assert solved(program, loss).objective == pytest.approx(pyo.value(model.loss))


def test_any_linear_expression_evaluates_as_in_pyomo():
    model = new_model()
    (x, y), (a, b) = variables(model, "x", 2), parameters(model, "a", 2)
    model.named = pyo.Expression(expr=a * x - 3)
    expressions = [7, a, x, -(x - a * y) / 4, (a - 2 * b) * (b * x + y + 1), y / b, a**2 * x, 2 * model.named, x * a]
    symbols = Program(model).symbols
    linear = Linear(symbols, expressions)
    x.value, y.value = 2.0, -5.0
    for values in ([3, 4], [-1, 0.5]):
        assign([a, b], values)
        symbols.expire()
        assert linear.at(np.array([2.0, -5.0])) == pytest.approx([pyo.value(e) for e in expressions])


def test_a_product_of_variables_is_refused():
    model = new_model()
    x, y = variables(model, "x", 2)
    constrain(model, "curved", [x * y <= 1])
    with pytest.raises(TypeError, match="not linear"):
        Program(model)


def test_a_number_that_is_not_finite_never_reaches_the_solver():
    model, numbers, _ = knapsack(2)
    assign(numbers["room"], np.nan)
    with pytest.raises(RunError, match=r"room.*not a finite number"):
        Problem(Program(model))


def test_a_misspelt_option_is_an_error():
    with pytest.raises(RunError, match="mip_rel_gapp"):
        new_highs(mip_rel_gapp=0.1)


@pytest.mark.parametrize("row", [lambda x: x >= 2, lambda x: x == 2, lambda x: 2 - x <= 0, lambda x: 2 - x == 0])
def test_a_dual_is_the_change_in_cost_when_the_rows_bounds_rise(row):
    model = new_model()
    (x,) = variables(model, "x", 1)
    family = constrain(model, "row", [row(x)])
    problem = Problem(Program(model))
    problem.minimise([5 * x])
    before, rows = problem.solve(), problem.program.rows(family)
    with problem.shifted(rows, 0.5):
        assert (problem.solve().objective - before.objective) / 0.5 == pytest.approx(before.duals[rows][0])
    assert problem.solve().objective == pytest.approx(10)


def hard_knapsack():
    model, numbers, loss = knapsack(60)
    weights = np.random.default_rng(2).integers(10_000, 20_000, 60)
    for name, values in {"gain": weights + 1000, "weight": weights, "most": 1, "room": weights.sum() // 2}.items():
        assign(numbers[name], values)
    return Program(model), loss


def test_a_search_without_time_keeps_its_start_and_records_the_gap():
    program, loss = hard_knapsack()
    found = solved(program, loss, SolveLimits(gap=0, seconds=1e-9))
    assert found.status == "time_limit"
    assert found.gap > 0
    assert found.bound < solved(program, loss, SolveLimits(gap=1e-3, seconds=60)).objective <= found.objective


def test_the_limit_that_cannot_be_met_is_named_with_its_violation():
    model = new_model()
    x, y = variables(model, "x", 2, 0, 3)
    constrain(model, "law", [x == y])
    constrain(model, "harmless", [x <= 10], "a loose limit")
    constrain(model, "wanted", [x + y >= 8], "the target")
    program = Program(model)
    with pytest.raises(InfeasibleError):
        Problem(program).solve()
    (found,) = conflicts(lambda: Problem(program), EXACT)
    assert (found.limit, found.missed_by) == ("the target", pytest.approx(2))
