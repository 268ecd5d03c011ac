from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from marketsim.app.api import render_report
from marketsim.studies.expansion.report.drawing import places
from tests.plans import planning, site, store, wind
from tests.report.pages import charts, text_of, without_scripts
from tests.scenarios import run, unit

GAS = unit("gas", 100, 50)


def season(name="store", **sections):
    """A windy 30 and 31 January, and a calm 1 February. A store of 240 MWh at 1 replaces 240 MWh of gas at 50."""
    scenario = planning(
        [10] * 6,
        [wind([99] * 4 + [0] * 2), GAS],
        720,
        candidates={"storage": [store(name, max_charge_mw=5, max_discharge_mw=10)]},
    )
    return scenario | {"time": scenario["time"] | {"start": "2025-01-30"}, "currency": "EUR", **sections}


def test_the_page_leads_with_what_is_built_and_what_it_saves():
    page = render_report(run(season(system_value=["store"])))
    assert "The plan builds 'store' (5 MW in, 10 MW out, 240 MWh)." in text_of(page)
    assert "'store' saves 11,760 EUR, which is 98.0% of the cost without it." in text_of(page)
    drawn = charts(page)
    assert drawn["Cost by item"]["Fuel and running"]["x"] == approx([0, 12000])
    assert drawn["Level of store"]["plan"]["y"][:6] == approx([60, 120, 180, 240, 120, 0])
    flows = drawn["Monthly flows of store"]
    assert (flows["charged"]["y"], flows["discharged"]["y"]) == (approx([-240, 0]), approx([0, 240]))


def test_variable_speed_that_is_dearer_than_fixed_speed_is_said_to_add_cost():
    pumps = site("variable", capital_cost_per_mw=5, at_fixed_speed={"capital_cost_per_mw": 4})
    sections = {"candidates": {"pumped_hydro": [pumps]}, "system_value": ["variable_speed"]}
    text = text_of(render_report(run(planning([10, 10], [wind([20, 0]), GAS], **sections))))
    assert "Variable speed adds a cost of 10.00, which is 25.0% of the cost at fixed speed." in text
    assert "Plan At fixed speed" in text


def test_reduced_time_is_shown_with_its_replay_or_else_with_a_caution():
    periods = {"length": "day", "count": 2, "extremes": "none"}
    alone, replayed = (render_report(run(season(periods=periods, replay=replay))) for replay in (None, "relaxed"))
    assert "can miss a long lull" in text_of(alone)
    assert "day 1 2025-01-30 00:00 24 2" in text_of(alone)
    assert charts(alone)["Generation"]["storage discharging"]["y"] == approx([0, 0, 10, 10])
    assert "can miss a long lull" not in text_of(replayed)
    assert "Replayed through every step, the plan costs 240.00 EUR" in text_of(replayed)


def test_weather_scenarios_are_drawn_as_their_weighted_mean():
    scenarios = [{"name": "calm", "weight": 0.25, "availability": {"wind": 0}}, {"name": "usual", "weight": 0.75}]
    page = render_report(run(planning([8, 8], [wind([10, 4]), GAS], weather={"scenarios": scenarios})))
    assert charts(page)["Generation"]["wind"]["y"][:2] == approx([6, 3])
    assert "calm 25.0%" in text_of(page)


def test_the_drawing_joins_the_buses_of_a_new_line_and_stands_a_new_plant_on_its_bus():
    buses = [{"name": "<b>a"}, {"name": "b", "load_mw": 50}, {"name": "c"}]
    corridors = [
        {"from": start, "to": "b", "reactance": 0.1, "limit_mw": 20, "cost": cost, "max_count": 3}
        for start, cost in (("<b>a", 1), ("c", 9))
    ]
    system = {"load_mw": None, "buses": buses, "lines": [{"from": "b", "to": "c", "reactance": 0.1, "limit_mw": 9}]}
    new = {"name": "<i>new", "bus": "b", "capital_cost_per_mw": 2, "max_power_mw": 10}
    candidates = {"lines": corridors, "generators": [new]}
    page = render_report(run(planning([0], [unit("far", 40, 0, bus="<b>a")], system=system, candidates=candidates)))
    traces = charts(page)["The grid"]
    at = {
        text: (x, y)
        for name in ("bus", "bus with existing plant")
        for text, x, y in zip(*(traces[name][key] for key in ("text", "x", "y")), strict=True)
    }
    bow = list(zip(traces["new line"]["x"], traces["new line"]["y"], strict=True))
    assert [bow[0], bow[-2]] == [approx(at["&lt;b&gt;a"]), approx(at["b"])]
    assert traces["new circuits"]["text"] == ["+2"]
    assert traces["new generation"]["x"] == approx([at["b"][0]])
    assert "Not built: c-b new." in text_of(page)
    assert "<i>" not in without_scripts(page)


def test_a_plan_without_candidates_or_load_has_a_page():
    assert "There are no candidates" in text_of(render_report(run(planning([0], [GAS]))))


@pytest.mark.parametrize("edges", [list(pairwise(range(6))), [(0, n) for n in range(1, 6)], [(0, 1)], []])
def test_no_two_buses_are_drawn_on_one_spot(edges):
    points = places(6, edges)
    assert np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(6, 1)].min() > 0.4
