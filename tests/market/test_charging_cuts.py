"""A self-schedule is accepted at any price, but its charging gives way before load does."""

import pytest
from pytest import approx

from tests.scenarios import battery, cleared, column, run, unit

GENERATORS = [unit("cheap", 10, 20), unit("dear", 100, 50, availability=[0, 1])]
STORE = battery(power_mw=10, energy_mwh=10)


def scheduled(first_load_mw, agents=(STORE,), **sections):
    """Each battery expects 20 and then 50, so it asks to fill up in the first step. Only 10 MW run then."""
    bidding = {"strategy": "self_schedule", "forecast": {"method": "series", "energy_price": [20, 50]}}
    return run(cleared([first_load_mw, 50], GENERATORS, agents, bidding=bidding, **sections))


def about_cuts(result):
    return [text for text in result.summary["warnings"] if "operator cut" in text]


@pytest.mark.parametrize("value_of_lost_load", [10_000, 60, None])
def test_charging_is_cut_to_what_is_spare_and_the_run_says_so(value_of_lost_load):
    result = scheduled(6, system={"value_of_lost_load": value_of_lost_load})
    assert column(result, "schedules", "value", variable="net_mw") == approx([-4, 4])
    assert result.summary["system"]["unserved_mwh"] == 0
    assert result.summary["agents"]["b"]["charging_cut_mwh"] == approx(10 - 4)
    assert result.tables["charging_cuts"]["mw"].tolist() == approx([6])
    (warning,) = about_cuts(result)
    assert "cut 6.0 MWh of the charging that 'b' had scheduled" in warning


def test_a_cut_is_counted_in_mwh_at_any_step_length():
    assert scheduled(6, step_minutes=30).summary["agents"]["b"]["charging_cut_mwh"] == approx(6 / 2)


def test_load_is_shed_only_once_all_charging_is_cut():
    summary = scheduled(13).summary
    assert (summary["agents"]["b"]["charging_cut_mwh"], summary["system"]["unserved_mwh"]) == approx((10, 3))


def test_charging_that_just_fits_is_not_cut():
    result = scheduled(6, [battery(power_mw=4, energy_mwh=4)])
    assert column(result, "schedules", "value", variable="net_mw") == approx([-4, 4])
    assert (result.summary["agents"]["b"]["charging_cut_mwh"], about_cuts(result)) == (0, [])


def test_several_schedules_are_cut_pro_rata():
    """They ask for 5 and 15 MW, and 4 are spare."""
    agents = scheduled(6, [battery(f"b{mw}", power_mw=mw, energy_mwh=mw) for mw in (5, 15)]).summary["agents"]
    assert [agents[name]["charging_cut_mwh"] for name in ("b5", "b15")] == approx([5 - 1, 15 - 3])


def test_a_pump_that_cannot_run_in_part_is_stopped():
    units = [{"generating_zones_mw": [[0, 10]], "pumping_mw": 10}]
    plant = {"name": "p", "kind": "pumped_hydro", "units": units, "energy_mwh": 10, "soc_initial": 0}
    summary = scheduled(6, [plant | {"pumping_efficiency": 1, "generating_efficiency": 1}]).summary
    assert (summary["agents"]["p"]["charging_cut_mwh"], summary["system"]["unserved_mwh"]) == approx((10, 0))
