"""Where a calibration starts, and what it refuses."""

import re

import pytest

import marketsim
from marketsim import InputError
from marketsim.studies.registry import describe
from tests.scenarios import battery, unit
from tests.studies.calibration.systems import COAL, COAL_MW, GAS, calibration

UNITS = "system.generators"
FLEET = [unit("coal", 100, 20, fleet={"blocks": 2}, fuel="coal"), unit("gas", 200, 50)]


@pytest.mark.parametrize(
    ("name", "own", "start", "reason"),
    [
        (COAL, [10, 45], 20, None),
        (f"{UNITS}.coal.markup_per_mwh", [-5, 25], 0, None),
        (COAL, [30, 40], 35, "the scenario's 20 lies outside them"),
        ("market.price_cap", [100, 300], 200, "the scenario gives it no value"),
        ("both", {"between": [0, 60], "keys": [COAL, GAS]}, 30, "values that do not agree"),
    ],
)
def test_a_value_starts_where_the_scenario_has_it_or_says_why_not(name, own, start, reason):
    lines = list(describe(marketsim.load(calibration({name: own}))))
    assert any(line.startswith(f"Fit {name} ") and f", from {start}." in line for line in lines)
    assert [reason in line for line in lines if "middle of its bounds" in line] == ([True] if reason else [])


def test_a_required_key_may_be_left_to_the_fit():
    units = [{"name": "coal", "cost_per_mwh": 20}, unit("gas", 200, 50)]
    assert marketsim.load(calibration({COAL_MW: [50, 90]}, units=units)).start == {COAL_MW: 70}


def test_a_tables_row_and_a_series_scale_are_fitted_without_the_files_being_read_again(tmp_path):
    units, load = tmp_path / "units.csv", tmp_path / "load.csv"
    units.write_text("name,max_mw,cost_per_mwh\ncoal,100,20\ngas,200,50\n")
    load.write_text("time,mw\n" + "".join(f"2025-01-{day:02},80\n" for day in range(6, 20)))
    scenario = calibration({COAL: [10, 45], "system.load_mw.scale": [0.5, 2]})
    scenario["system"] = {"generators": {"file": str(units)}, "load_mw": {"file": str(load), "column": "mw"}}
    loaded = marketsim.load(scenario)
    assert loaded.start == {COAL: 20, "system.load_mw.scale": 1}
    units.unlink()
    load.unlink()
    market = loaded.market_at({COAL: 33, "system.load_mw.scale": 1.25})
    assert market.spec.system.load_mw.is_always(100)
    assert market.spec.system.generators[0].cost_per_mwh.is_always(33)


def test_a_value_can_be_added_from_the_command_line():
    loaded = marketsim.load(calibration({COAL: [10, 45]}), {f"calibration.fit.{GAS}.between": [40, 60]})
    assert loaded.start == {COAL: 20, GAS: 50}


@pytest.mark.parametrize(
    ("key", "bounds", "words"),
    [
        (f"{UNITS}.coal.cost_per_mhw", [0, 9], "Did you mean 'cost_per_mwh'"),
        (f"{UNITS}.cole.cost_per_mwh", [0, 9], "has no 'cole'"),
        ("sytem.carbon_price", [0, 9], "Unknown key 'sytem'"),
        (f"{UNITS}.coal.fleet.blocks", [1, 9], "takes whole numbers"),
        ("seed", [1, 9], "takes whole numbers"),
        (f"{UNITS}.coal.fuel", [1, 9], "takes text"),
        (f"{UNITS}.coal.must_run", [0, 1], "takes true or false"),
        ("system.load_mw", [1, 9], "holds several values"),
        ("market.observed_price.scale", [1, 9], "what the others are fitted to"),
        ("time.hours", [1, 9], "All trials share their time"),
        ("policy.carbon_price", [1, 9], "takes no policy"),
        ("agents.b.charge_efficiency", [0.5, 1.5], "The scenario refuses 1.5"),
        (COAL, [9, 1], "the lower first"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused_by_name(key, bounds, words):
    with pytest.raises(InputError, match=rf"calibration\.fit\.{re.escape(key)}.*{words}"):
        marketsim.load(calibration({key: bounds}, units=FLEET, agents=[battery()]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"calibration": None}, "calibration: Missing"),
        ({"market.observed_price": None}, "market.observed_price: Missing"),
        ({"market.energy_price": 30, "system": None}, "market.energy_price: No key can move a given price"),
        ({"policy.price_cap": 40}, "policy: The observed price arose without"),
        ({"calibration.weeks": [2, 3]}, "calibration.weeks: .*weeks 2 to 3.* no week to score"),
        ({"calibration.weeks": [9]}, "calibration.weeks: .* no week to fit on"),
        ({"calibration.weeks": [3, 9]}, "calibration.weeks: .* has no week 9"),
        ({"calibration.weeks": "all"}, "calibration.weeks: Give odd, even"),
        ({"calibration.max_trials": 5}, "calibration.max_trials: .* 13 trials"),
        ({"calibration.fit": {COAL: [1, 9]}}, "Give its bounds"),
        ({"calibration.fit.x": {"between": [1, 9], "keys": {COAL_MW: 0}}}, "factor of 0"),
        ({"calibration.fit.x": {"between": [1, 9], "keys": [f"{UNITS}.0.cost_per_mwh"]}}, f"{COAL} is fitted already"),
        ({f"{UNITS}.gas.max_mw": -1}, "gas.max_mw"),
    ],
)
def test_a_calibration_that_makes_no_sense_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        marketsim.load(calibration(), changes)


def test_a_sweep_over_it_draws_fractions_of_a_key_that_was_written_as_a_whole_number():
    sweep = {"vary": {COAL_MW: {"between": [90, 93]}}, "samples": 3}
    points = marketsim.load(calibration() | {"sweep": sweep}).points
    assert not any(float(point.values[COAL_MW]).is_integer() for point in points)
