"""An asset that can never run says why."""

import re

import pytest

from tests.assets.plants import FREE, back_test, coalition, fuel_cell, hydro, hydrogen, planned, turbines
from tests.scenarios import battery

SMALL = hydro(units=[turbines([(10, 100)])], energy_mwh=80, soc_initial=0, pumping_efficiency=0.9)
CLOSED = {"max_sales_kg_per_hour": 0}


def reasons(result):
    return [warning for warning in result.summary["warnings"] if "can never" in warning]


@pytest.mark.parametrize(
    ("agent", "words"),
    [
        (SMALL, r"'plant' can never pump: .* by 90 MWh, .* range of 80 MWh. Set time.step_minutes to 53 or less"),
        (coalition(SMALL, battery()), "'plant' can never pump"),
        (hydro(units=[turbines(pumping_mw=10)], energy_mwh=40), r"never generate: .* by 50 MWh, .* to 48 or less"),
        (hydro(units=[turbines(), turbines(pumping_mw=1200)]), "never pump with group 2 of its units"),
        (hydro(max_pumping_hours_per_year=182.5), "draws 100 MWh, and max_pumping_hours_per_year allows 50 MWh"),
        (hydrogen("h", {"min_mw": 2}, {"max_inflow_kg_per_hour": 30}), "40 kg an hour, and tank.max_inflow_kg_per"),
        (hydrogen("h", {"min_mw": 2}, {"capacity_kg": 30}, **CLOSED), "never run its electrolyser: .* by 40 kg"),
        (hydrogen("h", {}, {"max_outflow_kg_per_hour": 40}, fuel_cell=fuel_cell(min_mw=1)), "fuel cell: .* 50 kg"),
        (hydrogen("h", {}, {"capacity_kg": 10}, fuel_cell=fuel_cell(min_mw=2)), "fuel cell: .* by 20 kg"),
        (battery(soc_max=0), "soc_min equals soc_max"),
        (battery(max_cycles_per_day=0), "max_cycles_per_day is 0"),
    ],
)
def test_the_reason_and_the_remedy_are_given(agent, words):
    (reason,) = reasons(back_test([10, 100], agent))
    assert re.search(words, reason)


@pytest.mark.parametrize(
    ("agent", "minutes"),
    [
        (SMALL, 30),
        (SMALL | {"energy_mwh": 90}, 60),
        (hydro(max_pumping_hours_per_year=365), 60),
        (hydrogen("h", {"min_mw": 2}, {"capacity_kg": 0}), 60),  # It sells what it makes at once.
    ],
)
def test_an_asset_that_just_can_run_does_so_without_the_warning(agent, minutes):
    result = back_test([-10, -10], agent, FREE, step_minutes=minutes)
    assert min(planned(result)) < 0
    assert reasons(result) == []
