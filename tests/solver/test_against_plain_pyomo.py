"""The product's own models, on random inputs: arrays, rounding and searches give what plain Pyomo gives."""

import numpy as np
import pytest
from pyomo import environ as pyo

from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import assign
from marketsim.solver.problem import Problem
from marketsim.solver.searches import SolveLimits
from tests.assets.draws import KINDS, Draw
from tests.market.test_real_time_properties import scenario as cleared_market
from tests.scenarios import run


def models_used(scenario, monkeypatch):
    """Each compiled model with its last objective, as the run left them."""
    found, minimise = {}, Problem.minimise

    def watched(problem, terms, *arguments, **options):
        found[id(problem.program)] = problem.program, terms
        minimise(problem, terms, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Problem, "minimise", watched)
        run(scenario)
    return list(found.values())


def fast(program, terms):
    problem = Problem(program)
    problem.minimise(terms)
    try:
        return solve_integer(problem, SolveLimits(gap=0, seconds=60)).objective
    except InfeasibleError:
        return np.inf


def plain(model):
    options = {"mip_rel_gap": 0, "threads": 1, "presolve": "off", "mip_feasibility_tolerance": 1e-9}
    results = pyo.SolverFactory("highs").solve(model, options=options, load_solutions=False)
    return results.problem.upper_bound if pyo.check_optimal_termination(results) else np.inf


def hold_to_plain_pyomo(program, terms, seed):
    """Changes every family of parameters in turn. A change that leaves no solution is compared too, and undone."""
    model, random = program.model, np.random.default_rng(seed)
    for family in model.component_objects(pyo.Constraint):  # Line limits are added to one problem, as it needs them.
        if not any(family is compiled for compiled in program.families):
            family.deactivate()
    model.plain_objective = pyo.Objective(expr=pyo.quicksum(terms))
    answers = {plain(model)}
    assert fast(program, terms) == pytest.approx(min(answers), abs=1e-4)
    for family in [family for family in model.component_objects(pyo.Param) if len(family)]:
        targets = list(family.values())
        before = np.array([target.value for target in targets])
        # Flags and counts stay whole, as they bound integers.
        is_flag = np.isin(before, (0, 1)).all() and any(word in family.name for word in ("may_", "_range", "_on"))
        changed = 1 - before if is_flag else before * random.uniform(0.6, 1, len(before)) + 0.05 * (before == 0)
        assign(targets, changed)
        expected = plain(model)
        assert fast(program, terms) == pytest.approx(expected, rel=1e-6, abs=1e-4), family.name
        answers.add(expected)
        if expected == np.inf:
            assign(targets, before)
    assert len(answers - {np.inf}) > 1, "the changes moved nothing"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [*KINDS, "coalition"])
def test_an_agents_reused_model_follows_every_parameter(kind, seed, monkeypatch):
    scenario = Draw(f"plain {kind} {seed}", steps=4).scenario(kind, products=2)
    scenario["market"]["period_hours"] = scenario["time"]["hours"]
    for program, terms in models_used(scenario, monkeypatch):
        hold_to_plain_pyomo(program, terms, seed)


@pytest.mark.parametrize("seed", range(3))
def test_the_operators_reused_models_follow_every_parameter(seed, monkeypatch):
    scenario = cleared_market(seed) | {"agents": []}
    scenario["market"].pop("period_hours", None)
    for program, terms in models_used(scenario, monkeypatch):
        hold_to_plain_pyomo(program, terms, seed)
