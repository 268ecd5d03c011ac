"""Levers on fuels, markups, support and demand bids."""

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.scenarios import at_prices, battery, cleared, column, run, unit

WIND = unit("wind", 100, 0, renewable=True, support={"kind": "premium", "per_mwh": 25})
GAS = {"name": "gas", "fuel": "gas", "max_mw": 100, "efficiency": 0.5, "markup_per_mwh": 2, "peak_markup_per_mwh": 4}
SYSTEM = {
    "fuels": {"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2}},
    "carbon_price": [30, 10],
    "demand_bids": [{"name": "boiler", "max_mw": 30, "value_per_mwh": 5}],
}
LEVERS = [
    ({"carbon_price": 0}, [-25, 46]),
    ({"carbon_price": 100}, [-25, 86]),
    ({"fuel_price_scale": {"gas": 2}}, [-25, 90]),
    ({"markup_scale": 0}, [-25, 44]),
    ({"markup_scale": 2}, [-25, 56]),
    ({"support_scale": 0}, [0, 50]),
    ({"support_scale": 0.4}, [-10, 50]),
    ({"negative_hours_limit": 1}, [0, 50]),
    ({"demand_bid_scale": 2}, [5, 50]),
    ({"demand_bid_scale": 0}, [-25, 50]),
]


def scenario(policy, **sections):
    return cleared([50, 120], [WIND, GAS], system=SYSTEM, policy=policy, **sections)


@pytest.mark.parametrize("real_time", [False, True])
@pytest.mark.parametrize(("policy", "prices"), LEVERS)
def test_each_lever_moves_the_price_and_the_gains_add_up_to_the_saving(policy, prices, real_time, tmp_path):
    result = run(scenario(policy, market={"real_time": real_time}), None if real_time else tmp_path / "out")
    assert result.policy_prices["base"].tolist() == approx([-25, 40 + 4 + 2 + 4])
    assert column(result, "prices", "price", market="real_time" if real_time else "day_ahead") == approx(prices)
    more_bought_mwh = result.summary["system"]["demand_bids"]["boiler"]["bought_mwh"] - 30
    saving = 5 * more_bought_mwh - result.summary["policy"]["change"]["production_cost"]
    assert result.gains["gain"].sum() == approx(saving)


def test_ending_support_moves_money_between_the_parties():
    gains = run(scenario({"support_scale": 0})).summary["policy"]["gains"]
    assert (gains["government"], gains["consumers"]) == approx((25 * 180, -25 * 50))
    assert gains["demand_bids"] == approx({"boiler": -25 * 30})
    assert gains["generators"] == approx({"wind": -25 * 100, "gas": 0})


def test_more_renewables_move_the_peak_of_the_residual_load():
    solar = {"name": "solar", "max_mw": 10, "availability": [0, 1]}
    plan = cleared([50, 70], [solar, unit("coal", 100, 30, peak_markup_per_mwh=8)], policy={"renewable_scale": 3})
    prices = run(plan).policy_prices
    assert (prices["base"].tolist(), prices["with_policy"].tolist()) == ([30, 38], [38, 30])


@pytest.mark.parametrize(("scale", "count"), [(1, 0), (5, 1)])
def test_more_storage_against_markups_that_cannot_answer_it_is_warned_of(scale, count):
    warnings = marketsim.load(scenario({"storage_scale": scale}, agents=[battery()])).warnings
    assert sum("markups through the day of 'gas' do not answer storage" in text for text in warnings) == count


def test_a_sweep_reaches_the_keys_of_fuels_and_support():
    vary = {"system.fuels.gas.price_per_mwh": [20, 30], "system.generators.wind.support.per_mwh": [10]}
    points = run(scenario({}, sweep={"vary": vary})).summary["points"]
    assert [point["prices"]["day_ahead"]["energy"]["spread"] for point in points] == approx([60, 80])


@pytest.mark.parametrize("policy", [policy for policy, _ in LEVERS[2:9:2]] + [{"negative_hours_limit": 6}])
def test_a_lever_with_nothing_to_act_on_is_refused(policy):
    for plain in (cleared([10], [unit("a", 10, 5)]), at_prices([1, 2], [battery()])):
        with pytest.raises(InputError, match=rf"policy\.{next(iter(policy))}: "):
            marketsim.load(plain | {"policy": policy})


@pytest.mark.parametrize("keys", [{"fleet": {"blocks": 2}}, {"inflexible": {"share": 0.3, "discount_per_mwh": 40}}])
def test_coal_that_offers_in_blocks_is_given_no_minimum(keys):
    with pytest.raises(InputError, match=r"policy\.coal_min_share: 'coal' offers in blocks"):
        marketsim.load(cleared([10], [unit("coal", 100, 20, **keys)], policy={"coal_min_share": 0.4}))
