"""Levers that move a cleared market, and those that cannot apply."""

import pytest

import marketsim
from marketsim.core.errors import InputError
from tests.market.policy.test_tariffs import ELECTROLYSER
from tests.scenarios import at_prices, battery, cleared, column, run, unit

COAL, GAS = unit("coal", 150, 20, co2_t_per_mwh=1), unit("gas", 150, 50, co2_t_per_mwh=0.4)
WIND = unit("wind", 100, 0, availability=[0.2, 0.8])


def daily_spread(result):
    return result.summary["prices"]["day_ahead"]["energy"]["spread"]


def prices(result, **labels):
    return column(result, "prices", "price", **{"product": "energy", **labels})


def test_a_carbon_price_reorders_the_dispatch_and_is_paid_to_the_government():
    """Gas offers 74 and coal 80. Of 200 MWh, gas now makes 150."""
    result = run(cleared([200], [COAL, GAS], policy={"carbon_price": 60}))
    system, policy = result.summary["system"], result.summary["policy"]
    assert prices(result) == pytest.approx([80])
    assert (system["co2_t"], system["production_cost"]) == pytest.approx((110, 50 * 20 + 150 * 50))
    assert system["surplus"]["government"] == pytest.approx(6600)
    assert policy["gains"].pop("generators") == pytest.approx({"coal": -150 * 30, "gas": 150 * 6})
    assert policy["gains"] == pytest.approx({"consumers": -200 * 30, "grid_operator": 0, "government": 6600})
    assert (policy["change"]["co2_t"], policy["change"]["production_cost"]) == pytest.approx((-60, 3000))


CURVE = [
    {"mw": 60, "cost_per_hour": 1500, "co2_t_per_hour": 70},
    {"mw": 80, "cost_per_hour": 1900, "co2_t_per_hour": 86},
    {"mw": 100, "cost_per_hour": 2500, "co2_t_per_hour": 106},
]
CURVED = unit("coal", 100, 0, min_mw=60, cost_curve=CURVE)


def test_carbon_enters_a_cost_curve_and_the_make_whole_payment():
    """At 70 MW the next MWh costs 20 + 0.8 x 10. The hour costs 1,700 + 780, and the market pays 70 x 28."""
    result = run(cleared([70], [CURVED], policy={"carbon_price": 10}))
    system = result.summary["system"]
    assert prices(result) == pytest.approx([28])
    assert (system["production_cost"], system["make_whole"]) == pytest.approx((1700, 2480 - 1960))


def test_carbon_steers_real_time_and_is_paid_on_what_is_really_emitted():
    market, system = {"real_time": {"step_minutes": 30}}, {"actual_load_mw": [120, 160]}
    result = run(cleared([100], [COAL, GAS], market=market, system=system, policy={"carbon_price": 60}))
    assert prices(result, market="real_time") == pytest.approx([74, 80])
    assert result.summary["policy"]["gains"]["government"] == pytest.approx(60 * (0.4 * 135 + 5))


def test_a_cap_and_a_floor_replace_the_markets_own():
    scenario = cleared([100, 200], [COAL, GAS], market={"price_cap": 30}, policy={"price_cap": 40, "price_floor": 25})
    result = run(scenario)
    policy = result.summary["policy"]
    assert prices(result) == pytest.approx([25, 40])
    assert (policy["base"]["spread"], daily_spread(result), policy["change"]["spread"]) == pytest.approx((10, 15, 5))


@pytest.mark.parametrize(("scale", "mwh", "curtailed"), [(0, 0, 0), (2, 140, 60)])
def test_renewables_are_built_out_with_the_same_weather(scale, mwh, curtailed):
    summary = run(cleared([100, 100], [WIND, COAL], policy={"renewable_scale": scale})).summary
    assert summary["system"]["generation_mwh"].get("wind", 0) == pytest.approx(mwh)
    assert summary["policy"]["change"]["curtailed_mwh"] == pytest.approx(curtailed)


def test_real_time_sees_the_renewables_that_were_added():
    wind = WIND | {"actual_availability": [0.1, 0.3]}
    result = run(cleared([100, 100], [wind, COAL], market={"real_time": True}, policy={"renewable_scale": 2}))
    assert column(result, "generation", "output_mw", market="real_time", agent="wind") == pytest.approx([20, 60])


@pytest.mark.parametrize(("scale", "spread", "profit"), [(0, 30, 0), (3, 30, 900), (6, 0, 0)])
def test_storage_eats_its_own_spread(scale, spread, profit):
    """Gas makes 50 MWh of the peak. A store that can replace them all brings the peak's price down to coal's."""
    store = battery(power_mw=10, energy_mwh=10)
    result = run(cleared([50, 200], [COAL, GAS], [store], policy={"storage_scale": scale}))
    gain = result.summary["policy"]["gains"]["agents"]["b"]
    assert (daily_spread(result), gain) == pytest.approx((spread, profit - 300), abs=1e-4)


@pytest.mark.parametrize(
    ("share", "output", "cost", "co2"),
    [(0.35, 35, 1000, 50), (0.6, 60, 1500, 70), (0.9, 90, 2200, 96), (1, 100, 2500, 106)],
)
def test_coals_minimum_moves_along_its_cost_curve(share, output, cost, co2):
    coal = CURVED | {"must_run": True, "initial_mw": 60, "start_limit_mw": 60}
    system = run(cleared([100], [coal, unit("sun", 100, 0)], policy={"coal_min_share": share})).summary["system"]
    assert (system["generation_mwh"]["coal"], system["production_cost"]) == pytest.approx((output, cost))
    assert system["co2_t"] == pytest.approx(co2)


def test_reserve_scale_leaves_regulation_alone():
    """Coal has 50 MW to spare. Asked for 70, it backs down for gas, and forgoes 30 on each MW."""
    products = {
        "spin": {"kind": "reserve", "direction": "up", "requirement_mw": 30},
        "agc": {"kind": "regulation", "direction": "up", "requirement_mw": 10},
    }
    result = run(
        cleared([100], [COAL, GAS | {"products": []}], market={"products": products}, policy={"reserve_scale": 2})
    )
    assert column(result, "generation", "output_mw") == pytest.approx([80, 20])
    assert prices(result, product="spin") == pytest.approx([30])


def test_a_stretched_price_is_what_agents_plan_by_and_are_paid():
    result = run(at_prices([20, 30], [battery(wear_cost_per_mwh=6)], policy={"spread_scale": 4}))
    policy = result.summary["policy"]
    assert prices(result) == pytest.approx([5, 45])
    assert (policy["base"]["spread"], daily_spread(result), policy["gains"]["agents"]["b"]) == pytest.approx(
        (10, 40, 28)
    )
    assert result.policy_prices[["base", "with_policy"]].to_numpy().tolist() == [[20, 5], [30, 45]]


def test_a_forecast_that_is_spelt_out_knows_the_policy():
    bidding = {"forecast": {"method": "series", "energy_price": [30, 20]}}
    policy = {"time_of_use": [{"from_hour": 1, "to_hour": 2, "price": 100}]}
    assert run(at_prices([30, 20], [battery()], bidding=bidding, policy=policy)).summary["agents"]["b"]["profit"] == 70


def test_a_day_that_cannot_be_stretched_earns_a_warning():
    summary = run(at_prices([5, 5, 5, 9], [battery()], step_minutes=720, policy={"peak_valley_spread": 10})).summary
    assert summary["prices"]["day_ahead"]["energy"]["spread"] == pytest.approx(5)
    assert any("On 1 day the price is flat" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    "lever",
    ["price_cap", "price_floor", "carbon_price", "renewable_scale", "storage_scale", "coal_min_share", "reserve_scale"],
)
def test_levers_of_a_cleared_market_are_refused_at_given_prices(lever):
    with pytest.raises(InputError, match=rf"(?s)policy\.{lever}.*here prices are given"):
        marketsim.load(at_prices([20, 30], [battery()], policy={lever: 1}))


FALLING = [point | {"co2_t_per_hour": t} for point, t in zip(CURVE, (10, 60, 61), strict=True)]


@pytest.mark.parametrize(
    ("policy", "units", "agents", "message"),
    [
        ({"spread_scale": 1}, [COAL], [], "prices are outcomes"),
        ({"peak_valley_spread": 0}, [COAL], [], "prices are outcomes"),
        ({"time_of_use": [{"price": 1}]}, [COAL], [], "prices are outcomes"),
        ({"carbon_price": 0}, [WIND], [], "No generator emits"),
        ({"carbon_price": 50}, [CURVED | {"cost_curve": FALLING}], [], "marginal cost of 'coal' falls"),
        ({"renewable_scale": 2}, [COAL], [], "No generator is renewable"),
        ({"renewable_scale": 0}, [WIND], [], "without a generator"),
        ({"coal_min_share": 0.3}, [GAS], [], "No generator burns coal"),
        ({"coal_min_share": 35}, [COAL], [], r"For 35% write 0\.35"),
        ({"coal_min_share": 0.1}, [CURVED | {"cost_curve": FALLING}], [], "emits less than nothing"),
        ({"reserve_scale": 2}, [COAL], [], "No product of kind: reserve"),
        ({"price_floor": 600}, [COAL], [], r"floor \(600\) would be above the cap \(500\)"),
        ({"storage_scale": 2}, [COAL], [], "There is no storage"),
        ({"charging_fee_per_mwh": 2}, [COAL], [], "There is no storage"),
        ({"carbon_price": 2, "applies_to": ["b"]}, [COAL], [], "There is no storage"),
        ({"discharge_subsidy_per_mwh": 2}, [COAL], [ELECTROLYSER], "can inject power"),
        (
            {"capacity_payment_per_mw_year": 2, "applies_to": ["h"]},
            [COAL],
            [ELECTROLYSER, battery()],
            "can inject power",
        ),
        ({"storage_products": []}, [COAL], [battery()], "no services to bar"),
        ({"storage_products": ["energy"]}, [COAL], [battery()], "Energy always trades"),
        ({"applies_to": ["b"]}, [COAL], [battery()], "no lever for it to narrow"),
        ({"storage_scale": 2, "applies_to": ["batery"]}, [COAL], [battery()], "Did you mean 'battery'"),
    ],
)
def test_a_lever_that_cannot_apply_is_refused(policy, units, agents, message):
    with pytest.raises(InputError, match=message):
        marketsim.load(cleared([70, 70], units, agents, market={"price_cap": 500}, policy=policy))
