"""Reserve and regulation in the day-ahead market."""

import pytest
from pytest import approx

from marketsim.core.errors import InputError
from tests.scenarios import battery, cleared, column, run, unit

CHEAP, DEAR = unit("cheap", 100, 20), unit("dear", 100, 50, products=[])
"""With load above 100 MW, each MW that the cheap unit holds back costs 50 - 20."""


def reserve(requirement_mw=None, **keys):
    return {"kind": "reserve", "direction": "up", "requirement_mw": requirement_mw, **keys}


def clear(load_mw, generators, agents=(), **products):
    return run(cleared([load_mw], generators, agents, market={"products": products}))


def in_two_regions(generators, **products):
    buses = [{"name": "n", "region": "north", "load_mw": 150}, {"name": "s", "region": "south"}]
    system = {"load_mw": None, "buses": buses, "network": "one_bus"}
    return run(cleared([0], generators, market={"products": products}, system=system))


def price(result, product, location="system"):
    (found,) = column(result, "prices", "price", product=product, location=location)
    return found


def award(result, agent, product, name="mw"):
    return sum(column(result, "awards", name, agent=agent, product=product))


def paid(result, agent, item):
    return sum(column(result, "ledger", "amount", agent=agent, item=item))


def test_reserve_is_priced_at_the_energy_margin_that_an_eligible_unit_gives_up():
    result = clear(120, [CHEAP, DEAR], spin=reserve(15))
    assert (price(result, "energy"), price(result, "spin")) == (50, 30)
    assert (award(result, "cheap", "spin"), award(result, "dear", "spin")) == approx((15, 0))
    assert paid(result, "load", "capacity") == approx(-15 * 30)


def test_downward_reserve_is_priced_at_the_cost_of_running_a_dearer_unit():
    result = clear(60, [{**CHEAP, "products": []}, unit("dear", 100, 50)], down=reserve(10, direction="down"))
    assert (price(result, "energy"), price(result, "down")) == (20, 30)
    assert award(result, "dear", "energy") == approx(10)


def test_response_time_limits_awards_to_the_ramp_and_products_share_it():
    units = [CHEAP, unit("dear", 100, 50, ramp_mw_per_hour=60)]
    result = clear(120, units, fast=reserve(25, response_minutes=10))
    assert (award(result, "dear", "fast"), award(result, "cheap", "fast")) == approx((10, 15))
    result = clear(120, units, fast=reserve(25, response_minutes=10), slow=reserve(25, response_minutes=30))
    assert award(result, "dear", "fast") + award(result, "dear", "slow") == approx(30)


def test_a_shortage_sets_the_price_of_the_service_and_lifts_that_of_energy():
    result = clear(95, [CHEAP], spin=reserve(15, shortage_price=400))
    assert (price(result, "energy"), price(result, "spin")) == (420, 400)
    assert result.summary["system"]["service_shortage_mwh"] == approx({"spin": 10})
    assert result.summary["system"]["total_cost"] == approx(95 * 20 + 10 * 400)


def test_a_requirement_without_a_shortage_price_is_met_before_load():
    assert clear(95, [CHEAP], spin=reserve(15, shortage_price=None)).summary["system"]["unserved_mwh"] == approx(10)
    with pytest.raises(InputError, match="the requirement for 'spin'"):
        clear(95, [CHEAP], spin=reserve(150, shortage_price=None))


def test_a_regional_requirement_adds_to_the_price_in_its_region_alone():
    units = [{**CHEAP, "bus": "n"}, unit("dear", 100, 50, bus="s")]
    result = in_two_regions(units, spin=reserve(25, regional_requirement_mw={"north": 10}))
    assert (price(result, "spin"), price(result, "spin", "north")) == (0, 30)
    assert (award(result, "cheap", "spin"), award(result, "dear", "spin")) == approx((10, 15))
    assert (paid(result, "cheap", "capacity"), paid(result, "dear", "capacity")) == approx((300, 0))


def test_a_better_product_stands_in_and_is_never_priced_lower():
    result = clear(
        120, [{**CHEAP, "products": ["fast"]}, DEAR], fast=reserve(5, stands_in_for="slow"), slow=reserve(10)
    )
    assert award(result, "cheap", "fast") == approx(15)
    assert (price(result, "fast"), price(result, "slow")) == (30, 30)
    assert result.summary["system"]["service_shortage_mwh"] == {"fast": 0, "slow": 0}


def test_a_lesser_product_does_not_stand_in():
    result = clear(
        120, [CHEAP, {**DEAR, "products": ["slow"]}], fast=reserve(5, stands_in_for="slow"), slow=reserve(10)
    )
    assert (price(result, "fast"), price(result, "slow")) == (30, 0)
    assert (award(result, "cheap", "fast"), award(result, "dear", "slow")) == approx((5, 10))


def test_prices_nest_within_a_region():
    units = [{**CHEAP, "bus": "n", "products": ["fast"]}, unit("dear", 100, 50, bus="s")]
    slow = reserve(regional_requirement_mw={"north": 10})
    result = in_two_regions(units, fast=reserve(5, stands_in_for="slow"), slow=slow)
    assert award(result, "cheap", "fast") == approx(10)
    assert [price(result, name, at) for at in ("north", "system") for name in ("fast", "slow")] == [30, 30, 0, 0]
    assert paid(result, "cheap", "capacity") == approx(300)


@pytest.mark.parametrize("shortage_price", [2000, None])
def test_a_better_product_may_not_be_cheaper_to_go_without(shortage_price):
    with pytest.raises(InputError, match="'fast' stands in for 'slow'"):
        clear(95, [CHEAP], fast=reserve(5, stands_in_for="slow"), slow=reserve(5, shortage_price=shortage_price))


def test_regulation_is_counted_and_paid_by_score_and_mileage():
    rules = reserve(8, kind="regulation", direction="both", mileage_ratio=3, mileage_price=2)
    result = clear(120, [{**CHEAP, "performance_score": 0.8}, DEAR], reg=rules)
    assert (award(result, "cheap", "reg"), award(result, "cheap", "reg", "credited_mw")) == approx((10, 8))
    assert price(result, "reg") == 30 / 0.8
    assert (paid(result, "cheap", "capacity"), paid(result, "cheap", "mileage")) == approx((10 * 30, 8 * 3 * 2))
    assert paid(result, "load", "mileage") == approx(-48)


def test_of_two_equal_units_the_better_score_regulates():
    units = [unit("good", 50, 20, performance_score=0.9), unit("poor", 50, 20, performance_score=0.6), DEAR]
    result = clear(120, units, reg=reserve(9, kind="regulation"))
    assert (award(result, "good", "reg"), award(result, "poor", "reg")) == approx((10, 0))


@pytest.mark.parametrize(("given", "held_mw"), [(29, 0), (31, 80)])
def test_at_a_given_price_the_operator_buys_all_that_is_worth_it(given, held_mw):
    result = clear(120, [CHEAP, DEAR], spin=reserve(price=given))
    assert award(result, "cheap", "spin") == approx(held_mw)
    assert paid(result, "load", "capacity") == approx(-given * held_mw)


@pytest.mark.parametrize("is_paid", [True, False])
def test_expected_calls_serve_load_and_are_paid_unless_the_product_says_not(is_paid):
    store = battery(power_mw=10, energy_mwh=5, soc_initial=1, bidding={"terminal": "free"})
    result = clear(
        60, [{**CHEAP, "products": []}], [store], spin=reserve(10, deployment=0.5, settle_deployment=is_paid)
    )
    assert award(result, "b", "spin", "called_mw") == approx(5)
    assert award(result, "cheap", "energy") == approx(55)
    assert paid(result, "b", "called_energy") == approx(is_paid * 5 * 20)
    assert paid(result, "load", "energy") + paid(result, "load", "called_energy") == approx(-(55 + is_paid * 5) * 20)


def test_offers_beyond_the_requirement_are_cut_pro_rata_and_earn_no_mileage():
    own = {"strategy": "self_schedule"}
    stores = [
        battery(name, power_mw=mw, energy_mwh=50, soc_initial=0.5, bidding=own) for name, mw in (("x", 10), ("y", 30))
    ]
    rules = reserve(8, kind="regulation", direction="both", mileage_ratio=3, mileage_price=2)
    result = clear(60, [CHEAP], stores, reg=rules)
    assert [award(result, name, "reg") for name in ("cheap", "x", "y")] == approx([0, 2, 6])
    assert paid(result, "load", "mileage") == approx(-8 * 3 * 2)
