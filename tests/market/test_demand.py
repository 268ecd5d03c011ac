"""Demand that answers price: bids for energy, and stepped shortage prices for services."""

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.scenarios import at_prices, battery, cleared, column, run, unit

STACK = [unit("coal", 100, 20), unit("gas", 100, 50)]
SMELTER = {"name": "smelter", "max_mw": 40, "value_per_mwh": 35}
STEPS = [{"mw": 10, "price": 15}, {"mw": 20, "price": 100}]


def prices(result, product="energy", **labels):
    return column(result, "prices", "price", product=product, **labels)


@pytest.mark.parametrize("minutes", [60, 20])
def test_a_bid_buys_all_below_its_value_sets_the_price_at_it_and_buys_nothing_above(minutes):
    result = run(cleared([50, 80, 120], STACK, step_minutes=minutes, system={"demand_bids": [SMELTER]}))
    system, hours = result.summary["system"], minutes / 60
    assert prices(result) == approx([20, 35, 50])
    assert column(result, "awards", "mw", agent="smelter") == approx([-40, -20])
    expected = {"bought_mwh": 60, "payment": 1500, "surplus": 600, "value_forgone": 60 * 35}
    assert system["demand_bids"] == {"smelter": approx({key: hours * value for key, value in expected.items()})}
    assert (system["unserved_mwh"], system["load_mwh"]) == approx((0, 250 * hours))
    assert system["total_cost"] == approx(hours * (290 * 20 + 20 * 50 + 60 * 35))


def test_a_neighbour_buys_below_its_price_and_sells_above_it():
    abroad = {"name": "abroad", "min_mw": -15, "max_mw": [10, 10], "value_per_mwh": [30, 40]}
    result = run(cleared([50, 150], STACK, system={"demand_bids": [abroad]}))
    assert column(result, "awards", "mw", agent="abroad") == approx([-10, 15])
    assert result.summary["system"]["surplus"]["demand_bids"] == approx(10 * (30 - 20) + 15 * (50 - 40))


def test_bids_may_be_all_the_demand_there_is_and_equal_ones_share_pro_rata():
    bids = [SMELTER | {"max_mw": 150}, SMELTER | {"name": "mill", "max_mw": 50}]
    result = run(cleared([0], STACK, system={"load_mw": None, "demand_bids": bids}))
    assert prices(result) == approx([35])
    assert [column(result, "awards", "mw", agent=name)[0] for name in ("smelter", "mill")] == approx([-75, -25])


def test_bids_may_come_from_a_table(tmp_path):
    (path := tmp_path / "bids.csv").write_text("name,max_mw,min_mw,value_per_mwh\nsmelter,40,,35\nabroad,0,-5,10\n")
    result = run(cleared([80], STACK, system={"demand_bids": {"file": str(path)}}))
    assert column(result, "awards", "mw", agent="smelter") == approx([-25])


def test_a_bid_pays_the_price_at_its_own_bus():
    buses = [{"name": "a"}, {"name": "b", "load_mw": 60}]
    lines = [{"from": "a", "to": "b", "reactance": 0.1, "limit_mw": 30}]
    system = {"load_mw": None, "buses": buses, "lines": lines, "demand_bids": [SMELTER | {"bus": "a"}]}
    result = run(cleared([0], [STACK[0] | {"bus": "a"}, STACK[1] | {"bus": "b"}], system=system))
    assert result.summary["system"]["demand_bids"]["smelter"]["payment"] == approx(40 * 20)


def test_in_real_time_a_bid_sells_back_what_has_become_too_dear():
    system = {"demand_bids": [SMELTER], "actual_load_mw": [50, 130]}
    result = run(cleared([50], STACK, system=system, market={"real_time": {"step_minutes": 30}}))
    assert prices(result, market="real_time") == approx([20, 50])
    assert result.summary["system"]["demand_bids"]["smelter"] == approx(
        {"bought_mwh": 20, "payment": 40 * 20 - 20 * 50, "surplus": 20 * 35 + 200, "value_forgone": 20 * 35}
    )


@pytest.mark.parametrize(
    ("bid", "words"),
    [
        ({"name": "coal"}, "demand_bids: The name 'coal' is used twice"),
        ({"bus": "x"}, r"smelter\.bus: There is no bus called 'x'"),
        ({"max_mw": [5, -5]}, r"max_mw \(-5\) is below min_mw \(0\) in step 2"),
        ({"value_per_mwh": 10_000}, r"smelter\.value_per_mwh: This reaches system\.value_of_lost_load"),
    ],
)
def test_a_bad_bid_is_refused(bid, words):
    with pytest.raises(InputError, match=words):
        marketsim.load(cleared([50, 50], STACK, system={"demand_bids": [SMELTER | bid]}))


def reserve(**keys):
    return {"kind": "reserve", "direction": "up", "requirement_mw": 50, "shortage_steps": STEPS, **keys}


@pytest.mark.parametrize("real_time", [False, True])
def test_the_price_of_a_service_climbs_its_shortage_steps(real_time):
    result = run(cleared([40, 55, 70, 90], STACK[:1], market={"products": {"up": reserve()}, "real_time": real_time}))
    assert prices(result, "up", market="real_time" if real_time else "day_ahead") == approx([0, 15, 100, 1000])
    assert prices(result) == approx([20, 35, 120, 1020])
    system = result.summary["system"]
    penalties = 5 * 15 + (150 + 10 * 100) + (150 + 2000 + 10 * 1000)
    assert system["total_cost"] - system["production_cost"] == approx(penalties)


def test_steps_allow_a_shortage_that_is_forbidden_beyond_them():
    market = {"products": {"up": reserve(shortage_price=None)}}
    result = run(cleared([90], STACK[:1], market=market))
    assert result.summary["system"]["service_shortage_mwh"] == approx({"up": 30})
    assert result.summary["system"]["unserved_mwh"] == approx(10)


def test_steps_grow_with_the_requirement_under_a_policy():
    scenario = cleared([15], STACK[:1], market={"products": {"up": reserve()}}, policy={"reserve_scale": 2})
    assert prices(run(scenario), "up") == approx([15])


@pytest.mark.parametrize(
    ("products", "words"),
    [
        ({"up": reserve(shortage_steps=STEPS[::-1])}, "List shortage_steps by rising price"),
        ({"up": reserve(shortage_price=50)}, "none above shortage_price"),
        (
            {"up": reserve(stands_in_for="slow"), "slow": reserve(shortage_steps=[])},
            r"up\.shortage_steps: 'up' stands in",
        ),
    ],
)
def test_steps_out_of_order_are_refused(products, words):
    with pytest.raises(InputError, match=words):
        marketsim.load(cleared([10], STACK, market={"products": products}))


def test_steps_are_refused_at_given_prices():
    with pytest.raises(InputError, match=r"shortage_steps: This only applies to a cleared market"):
        marketsim.load(at_prices([1], [battery()], market={"products": {"up": reserve(requirement_mw=None, price=1)}}))
