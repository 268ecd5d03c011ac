"""Another solver, chosen by name. SCIP comes with the development extra; the rest are tested if installed."""

from typing import get_args

import numpy as np
import pytest

import marketsim
from marketsim.inputs.keys.study import SolverChoice
from marketsim.solver import elsewhere
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import constrain, new_model, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.searches import SolveLimits
from tests.scenarios import at_prices, battery, cleared, column, run, unit

OTHERS = get_args(SolverChoice.model_fields["name"].annotation)[1:]


@pytest.fixture(params=OTHERS)
def solver(request):
    if request.param != "scip" and (reason := elsewhere.why_missing(request.param)):
        pytest.skip(reason)
    return request.param


@pytest.fixture
def handed_over(monkeypatch):
    sizes, translate = [], elsewhere._as_pyomo
    monkeypatch.setattr(elsewhere, "_as_pyomo", lambda lp, ints: sizes.append(len(ints)) or translate(lp, ints))
    return sizes


def test_it_commits_the_units_and_prices_follow_the_usual_rule(solver, handed_over, monkeypatch):
    """The relaxation runs half of the big unit. Whole, it costs 600 + 500, against 1,000 for the small one."""
    monkeypatch.setattr("marketsim.market.covering._FEW_INTEGERS", 0)  # Or HiGHS settles so small a system at once.
    units = [unit("big", 100, 10, min_mw=40, no_load_cost_per_hour=600), unit("small", 60, 20)]
    result = run(cleared([50], units, solver={"name": solver, "commitment_gap": 0}))
    assert handed_over == [1]
    assert result.summary["system"]["production_cost"] == pytest.approx(1000)
    assert column(result, "prices", "price") == [20]
    assert any(f"go to {solver} " in text for text in result.summary["assumptions"])


def test_it_schedules_an_agent(solver, handed_over):
    """Full and at a negative price, the relaxation would burn energy. The battery must rest."""
    full = battery(soc_initial=1, charge_efficiency=0.5)
    assert run(at_prices([-10], [full], solver={"name": solver})).summary["agents"]["b"]["profit"] == 0
    assert handed_over


def test_it_solves_a_linear_plan(solver, handed_over):
    """A cap of 4 t leaves 6 MW to the clean plant, at 30 each. A tonne more would save 30 - 10."""
    plan = {
        "study": "expansion",
        "time": {"start": "2025-01-06", "hours": 1},
        "system": {"load_mw": 10, "generators": [unit("coal", 20, 10, co2_t_per_mwh=1)]},
        "candidates": {"generators": [{"name": "clean", "capital_cost_per_mw": 30}]},
        "policy": {"carbon_cap_t": 4},
        "solver": {"name": solver},
    }
    summary = run(plan).summary
    assert handed_over == [0]
    assert (summary["cost"]["total"], summary["policy"]["carbon_shadow_price"]) == pytest.approx((220, 20))


def solved(model, loss, solve_limits):
    problem = Problem(Program(model))
    problem.minimise(loss)
    return solve_integer(problem, solve_limits)


def test_no_whole_solution_is_infeasible(solver):
    model = new_model()
    x, y = variables(model, "x", 2, 0, 3, integer=True)
    constrain(model, "odd", [2 * x + 2 * y == 3])
    with pytest.raises(InfeasibleError):
        solved(model, [x], SolveLimits(0, 60, solver=solver))


def test_a_search_that_runs_out_of_time_claims_no_more_than_it_proved(solver):
    """A market split problem, which no search settles in a second. It has a solution that misses nothing."""
    model, weights = new_model(), np.random.default_rng(0).integers(0, 100, (6, 50))
    taken, violations = variables(model, "taken", 50, 0, 1, integer=True), variables(model, "miss", 12)
    sums = [total(int(w) * x for w, x in zip(row, taken, strict=True)) for row in weights]
    constrain(
        model, "split", (sums[n] + violations[n] - violations[6 + n] == int(weights[n, ::2].sum()) for n in range(6))
    )
    found = solved(model, [*violations, 7], SolveLimits(0, 1, solver=solver))
    assert (found.status, found.bound) == ("time_limit", pytest.approx(7))


def test_one_that_is_missing_or_unknown_is_refused_before_the_run(monkeypatch):
    monkeypatch.setattr(elsewhere, "_interface", lambda _: None)
    with pytest.raises(marketsim.InputError, match=r"solver\.name: Pyomo cannot find gurobi\. Install"):
        marketsim.load(at_prices([1], [battery()], solver={"name": "gurobi"}))
    with pytest.raises(marketsim.InputError, match="'highs', 'cbc'"):
        marketsim.load(at_prices([1], [battery()], solver={"name": "sh"}))
