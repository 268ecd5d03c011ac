"""Support shapes an offer, and is paid by the government."""

import pytest
from pytest import approx

from tests.scenarios import battery, cleared, column, run, unit

GAS = unit("gas", 100, 40)


def wind(kind="premium", per_mwh=25, cost=0, **keys):
    return unit("wind", 100, cost, renewable=True, support={"kind": kind, "per_mwh": per_mwh, **keys})


def prices(result, **labels):
    return column(result, "prices", "price", product="energy", **labels)


def paid(result):
    return result.summary["system"]["support_payment"]


@pytest.mark.parametrize(
    ("plant", "offer", "support"),
    [
        (wind("premium", 25, cost=5), -20, 25 * 150),
        (wind("premium", [25, 10]), -25, 25 * 50 + 10 * 100),
        (wind("premium", 900), -500, 900 * 150),
        (wind("feed_in_tariff", 30), -500, 530 * 50 - 10 * 100),
        (wind("sliding_premium", 30), -30, 30 * 50),
        (wind("sliding_premium", 70), -70, 70 * 50 + 30 * 100),
        (wind("sliding_premium", 30, cost=35), 35, 0),
        (wind("sliding_premium", 70, reference_price=45), -25, 25 * 150),
        (wind("sliding_premium", 30, reference_price=45), 0, 0),
        (wind("two_way_contract", 30), -30, 30 * 50 - 10 * 100),
        (wind("two_way_contract", 30, reference_price=45), 15, -15 * 150),
    ],
)
def test_each_kind_sets_its_offer_and_its_payment(plant, offer, support):
    result = run(cleared([50, 120], [plant, GAS], market={"price_floor": -500}))
    assert prices(result) == approx([offer, 40])
    system = result.summary["system"]
    assert (paid(result), system["surplus"].get("government", 0)) == approx((support, -support))
    assert system["production_cost"] == approx(800 + 150 * plant["cost_per_mwh"])
    assert sum(system["surplus"].values()) == approx(170 * 10_000 - system["production_cost"])


def test_without_a_floor_a_tariff_offers_at_minus_its_rate_and_says_so():
    result = run(cleared([50], [wind("feed_in_tariff", 30)]))
    assert (prices(result), result.summary["system"]["surplus"]["generators"]) == ([-30], approx(30 * 50))
    assert "There is no market.price_floor to offer at" in " ".join(result.summary["assumptions"])


def test_a_tariff_below_the_cost_is_warned_of():
    result = run(cleared([50], [wind("feed_in_tariff", 30, cost=35)]))
    assert "The cost of 'wind' is at times above the rate of support" in " ".join(result.summary["warnings"])


@pytest.mark.parametrize(("kind", "profit"), [("feed_in_tariff", 60 * 80), ("premium", 100 * 40 - 20 * 90 + 60 * 80)])
def test_real_time_pays_for_what_was_really_generated(kind, profit):
    units = [wind(kind, 60) | {"actual_availability": [0.7, 0.9]}, unit("gas", 25, 40), unit("oil", 100, 90)]
    result = run(cleared([120], units, market={"real_time": {"step_minutes": 30}}))
    assert prices(result, market="real_time") == approx([90, 90])
    assert result.ledger.query("agent == 'wind'")["amount"].sum() == approx(profit)


def test_real_time_in_finer_steps_pays_each_hour_at_its_own_rate():
    plant = wind("premium", [10, 30]) | {"actual_availability": [0.7, 0.9, 0.5, 0.5]}
    result = run(cleared([120, 120], [plant, GAS], market={"real_time": {"step_minutes": 30}}))
    assert paid(result) == approx(10 * 80 + 30 * 50)


def test_a_cost_curve_offers_in_a_long_spell_as_the_same_plain_cost_does():
    curve = [{"mw": 0, "cost_per_hour": 0}, {"mw": 100, "cost_per_hour": 2000}]
    for plant in (wind(cost=20, negative_hours_limit=1), wind(negative_hours_limit=1) | {"cost_curve": curve}):
        result = run(cleared([50], [plant]))
        assert prices(result) == approx([0])
        assert result.gaps["cost"].tolist() == approx([5 * 100])  # Offers count from 0, and support takes 20 to -5.


@pytest.mark.parametrize("minutes", [60, 30])
def test_plants_do_not_offer_below_zero_in_a_spell_that_would_end_their_support(minutes):
    load = [50, 50, 120, 50, 50, 50, 120]
    plant = wind(negative_hours_limit=3 * minutes / 60)
    result = run(cleared(load, [plant, GAS], step_minutes=minutes, market={"real_time": True}))
    assert prices(result) == approx([-25, -25, 40, 0, 0, 0, 40])
    assert prices(result, market="real_time") == approx(prices(result))
    assert paid(result) == approx(25 * 450 * minutes / 60)


def test_a_spell_that_others_keep_negative_earns_nothing_and_curtails_the_plant():
    nuclear = unit("nuclear", 60, 5, inflexible={"share": 1, "discount_per_mwh": 15})
    result = run(cleared([50, 50, 200], [wind(negative_hours_limit=2), nuclear, GAS]))
    assert prices(result) == approx([-10, -10, 40])
    assert column(result, "generation", "output_mw", agent="wind") == approx([0, 0, 100])
    assert paid(result) == approx(2500)


@pytest.mark.parametrize("strategy", ["competitive", "self_schedule"])
def test_storage_is_dispatched_on_the_changed_offers(strategy):
    """It would buy at -25 to sell at 40, but not at 0."""
    store = battery(power_mw=10, energy_mwh=10, wear_cost_per_mwh=25, bidding={"strategy": strategy})
    results = [run(cleared([50, 120], [wind(negative_hours_limit=hours), GAS], [store])) for hours in (2, 1)]
    assert [result.summary["agents"]["b"]["sold_mwh"] for result in results] == approx([10, 0])


@pytest.mark.parametrize("real_time", [False, True])
@pytest.mark.parametrize("period_hours", [1, 2, 3, 8])
def test_support_is_returned_when_a_spell_reaches_its_limit_in_a_later_auction(period_hours, real_time):
    plant = wind(negative_hours_limit=4) | {"max_mw": 10, "must_take": True}
    nuclear = unit("nuclear", 60, 5, inflexible={"share": 1, "discount_per_mwh": 15})
    market = {"period_hours": period_hours, "real_time": real_time}
    result = run(cleared([50, 90, 50, 50, 50, 50, 50, 90], [plant, nuclear, GAS], market=market))
    assert prices(result) == approx([-10, 40, -10, -10, -10, -10, -10, 40])
    assert (paid(result), result.summary["system"]["make_whole"]) == approx((3 * 10 * 25, 0))


def test_each_plant_goes_by_the_price_at_its_own_bus():
    buses = [{"name": "north", "load_mw": 10}, {"name": "south", "load_mw": 90}]
    grid = {
        "load_mw": None,
        "buses": buses,
        "lines": [{"from": "north", "to": "south", "reactance": 0.1, "limit_mw": 20}],
    }
    units = [wind("sliding_premium", 70) | {"bus": "north"}, GAS | {"bus": "south"}]
    units += [wind("sliding_premium", 70, negative_hours_limit=1) | {"name": "solar", "max_mw": 5, "bus": "south"}]
    assert paid(run(cleared([0], units, system=grid))) == approx(70 * 30 + 30 * 5)
