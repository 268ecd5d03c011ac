"""The ledger of a cleared market, and the summary that is added up from it."""

import pytest
from pytest import approx

from tests.scenarios import battery, cleared, column, run, unit

STACK = [unit("cheap", 100, 20), unit("dear", 100, 50)]
PEAK = unit("peak", 50, 50, min_mw=30, start_cost=200, no_load_cost_per_hour=40, stop_cost=10, initial_mw=0)


def ledger(result):
    totals = result.tables["ledger"].groupby(["agent", "item"], observed=True)["amount"].sum()
    return {key: amount for key, amount in totals.items() if abs(amount) > 1e-6}


@pytest.mark.parametrize("ratio", [1, 4])
def test_the_ledger_of_a_small_market_at_any_step_length(ratio):
    store = battery(power_mw=10, energy_mwh=10, wear_cost_per_mwh=2)
    result = run(cleared([50] * ratio + [150] * ratio, STACK, [store], step_minutes=60 // ratio))
    assert ledger(result) == approx(
        {
            ("load", "energy"): -50 * 20 - 150 * 50,
            ("cheap", "energy"): 60 * 20 + 100 * 50,
            ("cheap", "fuel"): -160 * 20,
            ("dear", "energy"): 40 * 50,
            ("dear", "fuel"): -40 * 50,
            ("b", "energy"): 10 * (50 - 20),
            ("b", "wear"): -20 * 2,
        }
    )
    system, agent = result.summary["system"], result.summary["agents"]["b"]
    assert [system[key] for key in ("production_cost", "total_cost", "consumer_payment")] == approx([5200, 5240, 8500])
    assert (system["load_mwh"], system["load_weighted_price"]) == approx((200, 8500 / 200))
    assert system["surplus"] == approx(
        {"consumers": 200 * 10_000 - 8500, "generators": 3000, "storage": 260, "grid_operator": 0}
    )
    assert [agent[key] for key in ("profit", "operating_cost", "sold_mwh", "bought_mwh")] == approx([260, 40, 10, 10])


def test_congestion_rent_is_the_flow_times_the_price_difference():
    buses = [{"name": "a", "load_mw": 10}, {"name": "b", "load_mw": 90}]
    grid = {"load_mw": None, "buses": buses, "lines": [{"from": "b", "to": "a", "reactance": 0.1, "limit_mw": 50}]}
    result = run(cleared([0], [{**STACK[0], "bus": "a"}, {**STACK[1], "bus": "b"}], system=grid))
    assert result.summary["system"]["congestion_rent"] == approx(50 * (50 - 20))
    assert result.summary["system"]["consumer_payment"] == approx(10 * 20 + 90 * 50)
    assert column(result, "prices", "energy_part") == approx([47, 47])
    assert column(result, "prices", "congestion_part") == approx([-27, 3])


def test_a_committed_unit_is_made_whole_by_load():
    system = run(cleared([80, 110, 80], [STACK[0], PEAK])).summary["system"]
    assert system["production_cost_parts"] == approx(
        {"fuel": 240 * 20 + 30 * 50, "no_load": 40, "starts": 200, "stops": 10}
    )
    assert system["make_whole"] == approx(30 * (50 - 20) + 40 + 200 + 10)
    assert system["consumer_payment"] == approx(270 * 20 + 1150)
    assert system["surplus"]["generators"] == approx(0)


@pytest.mark.parametrize(("period_hours", "make_whole"), [(2, 0), (1, 30 * (50 - 20) + 40 + 200)])
def test_gains_offset_losses_within_an_auction_only(period_hours, make_whole):
    units = [STACK[0], PEAK, unit("oil", 100, 200)]
    result = run(cleared([110, 160], units, market={"period_hours": period_hours}))
    assert result.summary["system"]["make_whole"] == approx(make_whole)


def test_a_unit_that_must_run_bears_its_own_loss():
    system = run(cleared([80], [STACK[0], {**PEAK, "must_run": True}])).summary["system"]
    assert (system["make_whole"], system["surplus"]["generators"]) == approx((0, -30 * (50 - 20) - 240))


def test_shed_load_is_not_paid_for_and_the_cap_limits_the_price():
    result = run(cleared([220], STACK, market={"price_cap": 40}))
    system = result.summary["system"]
    assert column(result, "prices", "price") == [40]
    assert (system["unserved_mwh"], system["make_whole"]) == approx((20, 100 * (50 - 40)))
    assert system["consumer_payment"] == approx(200 * 40 + 1000)
    assert system["total_cost"] == approx(7000 + 20 * 10_000)


def test_dumped_power_is_reported_and_the_floor_limits_the_price():
    result = run(cleared([70], [unit("solar", 100, 0, must_take=True)], market={"price_floor": -30}))
    assert column(result, "prices", "price") == [-30]
    assert result.summary["system"]["dumped_mwh"] == approx(30)
    assert ledger(result) == approx({("solar", "energy"): -100 * 30, ("load", "energy"): 100 * 30})


@pytest.mark.parametrize(("real_time", "coal_mwh", "curtailed_mwh"), [(False, 15, 15), (True, 25, 5)])
def test_physical_totals_are_those_of_the_last_market(real_time, coal_mwh, curtailed_mwh):
    wind = unit("w", 100, 0, fuel="wind", availability=[0.8, 0.2], actual_availability=[0.6, 0])
    units = [wind, unit("c", 100, 20, fuel="coal", co2_t_per_mwh=0.9)]
    system = run(cleared([50, 50], units, step_minutes=30, market={"real_time": real_time})).summary["system"]
    assert system["generation_mwh"] == approx({"coal": coal_mwh, "wind": 50 - coal_mwh})
    assert (system["co2_t"], system["curtailed_mwh"]) == approx((0.9 * coal_mwh, curtailed_mwh))
    assert system["production_cost"] == approx(20 * coal_mwh)


@pytest.mark.parametrize("real_time", [False, {"step_minutes": 20}])
def test_cost_curves_and_cold_starts_are_booked_from_the_units_data(real_time):
    points = [(20, 600, 20), (60, 1400, 50), (100, 2600, 90)]
    curve = [dict(zip(("mw", "cost_per_hour", "co2_t_per_hour"), point, strict=True)) for point in points]
    keys = {"min_mw": 20, "initial_mw": 0, "start_cost": 100, "cold_starts": [{"after_hours": 2, "cost": 400}]}
    market = {"real_time": real_time, "period_hours": 2}
    system = run(cleared([40, 0, 80], [unit("g", 100, 0, cost_curve=curve, **keys)], market=market)).summary["system"]
    assert (system["production_cost"], system["co2_t"]) == approx((1000 + 2000 + 400 + 100, 35 + 70))
