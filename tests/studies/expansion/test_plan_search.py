"""Models with too many integers for one search, and the plan's own checks."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.core.errors import RunError
from marketsim.studies.expansion.accounts import PlanAccounts
from marketsim.studies.expansion.audit import audit
from marketsim.studies.expansion.case import PlanningCase
from marketsim.studies.expansion.solving import solve
from marketsim.studies.expansion.value import value_figures, value_warnings
from tests.plans import planned, planning, site, store, wind
from tests.scenarios import unit

DAY = [20] * 8 + [100] * 16
COAL = unit("coal", 150, 10, min_mw=50, start_cost=300, no_load_cost_per_hour=60, min_up_hours=4, co2_t_per_mwh=1)
PEAKER = {"name": "gas", "unit_mw": 15, "capital_cost_per_mw": 2, "cost_per_mwh": 30}
FIVE_DAYS = 5 * (300 + 16 * (60 + 1000) + 8 * 600) + 30 * 2
"""Coal cannot run through the nights, so two gas units do."""


def test_a_long_run_is_made_whole_day_by_day_and_states_its_gap():
    summary = planned(DAY * 5, [COAL], candidates={"generators": [PEAKER]}, solver={"gap": 0.5})
    assert summary["cost"]["total"] == approx(FIVE_DAYS)
    solve = summary["solve"]
    assert solve["bound"] < FIVE_DAYS
    assert solve["gap"] == approx(1 - solve["bound"] / FIVE_DAYS)


def test_a_gap_that_the_days_leave_open_is_closed_by_one_search():
    solve = planned(DAY * 5, [COAL], candidates={"generators": [PEAKER]})["solve"]
    assert (solve["status"], solve["bound"]) == ("optimal", approx(FIVE_DAYS))


def test_a_time_limit_returns_a_whole_plan_with_its_bound():
    summary = planned(DAY * 5, [COAL], candidates={"generators": [PEAKER]}, solver={"time_limit_seconds": 1e-9})
    assert summary["solve"]["status"] == "time_limit"
    assert summary["solve"]["bound"] <= FIVE_DAYS <= summary["cost"]["total"] + 1e-6
    assert any("stopped at the time limit" in warning for warning in summary["warnings"])


def test_a_cap_on_the_whole_run_holds_though_each_day_is_searched_alone():
    sections = {"candidates": {"generators": [PEAKER]}, "policy": {"carbon_cap_t": 5000}, "solver": {"gap": 0.05}}
    system = planned(DAY * 5, [COAL], **sections)["system"]
    assert (system["co2_t"], system["unserved_mwh"]) == approx((5000, 0), abs=1e-5)


@pytest.fixture(scope="module")
def plan():
    candidates = {
        "storage": [store(max_energy_mwh=5)],
        "pumped_hydro": [site("fixed", capital_cost_per_mw=1, max_unit_mw=8)],
    }
    generators = [wind([60, 40, 0, 0]), COAL | {"min_mw": 10, "min_up_hours": 2, "ramp_mw_per_hour": 40}]
    scenario = planning([10, 10, 40, 40], generators, candidates=candidates, policy={"carbon_cap_t": 70})
    return solve(PlanningCase.of(marketsim.load(scenario)))


def changed(runs, number, **parts):
    return [replace(run, **parts) if place == number else run for place, run in enumerate(runs)]


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda p: {"unserved_mw": p.unserved_mw + 1}, "the balance of supply and load"),
        (lambda p: {"objective": p.objective + 1}, "its cost against the solver's"),
        (lambda p: {"fleet": changed(p.fleet, 1, on=np.array([0, 0, 0.9, 0.9]))}, "whole units of 'coal'"),
        (lambda p: {"fleet": changed(p.fleet, 1, starts=np.zeros(4))}, "the starts and stops of 'coal'"),
        (lambda p: {"stores": changed(p.stores, 0, level_mwh=np.zeros(4))}, "the level, which follows"),
        (lambda p: {"stores": changed(p.stores, 0, level_mwh=p.stores[0].level_mwh + 1)}, "highest level of 'store'"),
        (lambda p: {"built": {**p.built, "site": {**p.built["site"], "power_mw": 8.5}}}, "pumping range of 'site'"),
        (lambda p: {"built": {**p.built, "store": {**p.built["store"], "energy_mwh": 6}}}, "the size of 'store'"),
    ],
)
def test_a_plan_that_breaks_a_rule_fails_its_own_check(plan, spoil, rule):
    assert max(audit(PlanAccounts(plan)).values()) < 1e-6
    with pytest.raises(RunError, match=rule):
        audit(PlanAccounts(replace(plan, **spoil(plan))))


def solved(cost, bound):
    return {"cost": {"total": cost}, "solve": {"bound": bound}}


@pytest.mark.parametrize(
    ("fixed_cost", "without", "proven", "warning"),
    [
        (2, solved(103, 98), (0, 6), None),
        (2, solved(99, 98), (0, 2), "cheaper than the main plan"),
        (1, solved(103, 98), (-2, 6), "sign is not proven"),
        (1, solved(103, 101), (1, 6), None),
    ],
)
def test_a_value_is_bounded_by_both_gaps_and_by_zero_if_the_choice_is_only_wider(fixed_cost, without, proven, warning):
    candidate = site("variable", capital_cost_per_mw=2, at_fixed_speed={"capital_cost_per_mw": fixed_cost})
    scenario = marketsim.load(planning([1], [COAL], candidates={"pumped_hydro": [candidate]}))
    figures = value_figures(scenario, "variable_speed", solved(100, 97), without)
    assert (figures["lowest"], figures["highest"]) == proven
    assert [warning in text for text in value_warnings("variable_speed", figures)] == [True] * bool(warning)
