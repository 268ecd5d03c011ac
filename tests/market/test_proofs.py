"""What every cleared run proves about itself: each agent's lost opportunity, and the system's gap."""

import pytest
from pytest import approx

from tests.rough import COST, EXACT, GAP, rough
from tests.scenarios import battery, cleared, column, run, unit

COAL_AND_GAS = [unit("coal", 100, 20), unit("gas", 100, 50)]
STORE = battery(power_mw=10, energy_mwh=10)


def about_lost_opportunity(summary):
    return [text for text in summary["warnings"] if text.startswith("Lost opportunity")]


def test_a_competitive_battery_could_do_no_better_at_the_final_prices():
    summary = run(cleared([60, 130], COAL_AND_GAS, [STORE])).summary
    own = summary["agents"]["b"]
    assert (own["profit"], own["lost_opportunity"], own["lost_opportunity_bound"]) == approx((10 * 30, 0, 0))
    assert (summary["system"]["gap"], summary["system"]["gap_share"], summary["warnings"]) == (0, 0, [])


@pytest.mark.parametrize(("cap", "lost"), [(50, 0), (15, 10 * 2)])
def test_an_agent_searches_for_a_better_schedule_only_if_the_duals_leave_room_for_one(cap, lost):
    """A cap below both units' costs flattens the prices, and the battery is left with its wear."""
    store = STORE | {"wear_cost_per_mwh": 1}
    result = run(cleared([60, 130], COAL_AND_GAS, [store], market={"price_cap": cap}))
    assert result.summary["agents"]["b"]["lost_opportunity"] == approx(lost)
    assert ("lost_opportunity" in set(result.solves["purpose"])) == bool(lost)


def test_a_self_schedule_that_turns_the_prices_round_could_have_rested_and_is_not_warned_of():
    """It buys 10 MWh at 50 and sells them at 20."""
    summary = run(cleared([95, 105], COAL_AND_GAS, [STORE], bidding={"strategy": "self_schedule"})).summary
    own = summary["agents"]["b"]
    assert (own["profit"], own["lost_opportunity"], own["lost_opportunity_bound"]) == approx((-300, 300, 300))
    assert about_lost_opportunity(summary) == []


@pytest.mark.parametrize(("cap", "is_warned_of"), [(79, True), (79.1, False)])
def test_lost_opportunity_above_two_per_cent_of_the_profit_is_a_warning(cap, is_warned_of):
    """The battery buys at 20 and at 70, and saves 100 each time. With wear of 5 each way the second trade needs 80, so
    under the cap it loses. That is 1 a MWh against a profit of 48 (2.1%), or 0.9 against 48.2 (1.9%)."""
    generators = [COAL_AND_GAS[0], unit("gas", 100, 70), unit("oil", 100, 100)]
    store = STORE | {"wear_cost_per_mwh": 5}
    summary = run(cleared([50, 250, 150, 250], generators, [store], market={"price_cap": cap})).summary
    own = summary["agents"]["b"]
    assert own["profit"] == approx(10 * (cap - 30) + 10 * (cap - 80))
    assert own["lost_opportunity"] == approx(10 * (80 - cap))
    assert len(warnings := about_lost_opportunity(summary)) == is_warned_of
    assert all("'b' 10.00 (2.1%)" in text and "the price cap" in text for text in warnings)


def test_lost_opportunity_is_counted_once_where_auctions_look_ahead():
    """On a forecast of no spread it rests, and so misses the same spread in each of two auctions."""
    bidding = {"strategy": "self_schedule", "forecast": {"method": "series", "energy_price": 30}}
    market, store = {"period_hours": 2, "lookahead_hours": 2}, STORE | {"wear_cost_per_mwh": 1}
    result = run(cleared([60, 130] * 2, COAL_AND_GAS, [store], market=market, bidding=bidding))
    assert column(result, "lost_opportunities", "amount") == approx([10 * (30 - 2)] * 2)
    assert result.summary["agents"]["b"]["lost_opportunity"] == approx(2 * 280)


def test_a_pump_too_large_for_the_spare_power_is_left_with_the_whole_spread_to_regret():
    """Pumping 100 MW would shed load, so it rests at prices of 20 and 50. Relaxed, it would move 60 MWh."""
    units = [{"generating_zones_mw": [[100, 100]], "pumping_mw": 100}]
    plant = {"name": "p", "kind": "pumped_hydro", "units": units, "energy_mwh": 100, "soc_initial": 0}
    plant |= {"pumping_efficiency": 1, "generating_efficiency": 1}
    summary = run(cleared([40, 180], [COAL_AND_GAS[0], unit("gas", 100, 50, availability=[0, 1])], [plant])).summary
    assert summary["agents"]["p"]["lost_opportunity"] == approx(100 * 30)
    (warning,) = about_lost_opportunity(summary)
    assert "'p' 3,000.00" in warning
    assert "wholly on or off" in warning
    assert summary["system"]["gap"] == approx(60 * 30)
    assert summary["system"]["gap_share"] == approx(60 * 30 / (140 * 20 + 80 * 50))


def test_the_gap_is_the_cost_above_the_bound_at_which_commitment_stopped():
    result = run(rough())
    assert result.tables["gaps"][["cost", "bound"]].to_numpy().tolist() == [approx([COST, COST - GAP])]
    assert result.summary["system"]["gap_share"] == approx(GAP / COST, abs=1e-9)
    assert run(rough(**EXACT)).summary["system"]["gap_share"] == 0
