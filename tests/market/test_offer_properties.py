"""The random markets of the real-time tests, with fuels, fleets, markups, support, demand bids and their levers."""

import re

import pytest

from tests.market.test_invariance import SIZE_KEYS, answer, assert_same, market, scaled
from tests.market.test_real_time_properties import Draw, run_unless_refused

MONEY_KEYS = re.compile(r"(?!cost_curve)(?!co2)(?!.*_scale).*(cost|price|value_of_lost_load|per_mwh).*")
SIZES = re.compile(f"(?!per_mwh)(?:{SIZE_KEYS.pattern})")
OF_STATUS = re.compile("min_.*|cold_starts|cost_curve|(start|stop|no_load)_.*")
KINDS = ("premium", "feed_in_tariff", "sliding_premium", "two_way_contract")


def with_offers(draw, unit, price):
    unit |= draw.some(0.25, markup_per_mwh=price(-30, 0, 12), peak_markup_per_mwh=9, trough_discount_per_mwh=14)
    if unit["name"] != "wind":
        unit |= draw.one({}, {"cost_per_mwh": price(3, 20, 45)}, {"fuel": "gas", "efficiency": draw.one(0.4, 0.5)})
        unit |= draw.some(0.4, co2_t_per_mwh=0.3, owner="firm")
    if draw.random() < 0.4:
        unit = {key: value for key, value in unit.items() if not OF_STATUS.fullmatch(key)}
        unit |= draw.some(0.5, inflexible={"share": draw.one(0.3, 1), "discount_per_mwh": 60})
        unit["fleet"] = {"blocks": draw.one(1, 3), "min_markup_per_mwh": -4, "max_markup_per_mwh": draw.one(-4, 11)}
        if unit.pop("efficiency", None):
            unit["fleet"] |= {"min_efficiency": 0.3, "max_efficiency": 0.6}
    if draw.random() < (0.9 if unit["name"] == "wind" else 0.3):
        unit["support"] = {"kind": draw.choice(KINDS), "per_mwh": price(25, 70)}
        unit["support"] |= draw.some(0.6, negative_hours_limit=draw.one(0.5, 1, 2, 3))
        if unit["support"]["kind"] in KINDS[2:]:
            unit["support"] |= draw.some(0.5, reference_price=price(10, 45))
    return unit


def scenario(seed):
    written, draw = market(seed), Draw(-seed - 1)
    system, rules, steps = written["system"], written["market"], written["time"]["hours"]

    def price(*options):
        return draw.one(draw.choice(options), draw.series(steps, *options))

    system["generators"] = units = [with_offers(draw, unit, price) for unit in system["generators"]]
    units[-1]["max_mw"] = draw.one(40, 120)
    units[0]["co2_t_per_mwh"] = 0.3
    system["fuels"] = {"gas": {"price_per_mwh": price(8, 17), "co2_t_per_mwh": 0.2}}
    system["carbon_price"] = price(0, 30)
    system["demand_bids"] = [
        {"name": f"d{n}", "bus": draw.choice(system["buses"])["name"], "max_mw": price(5, 20)}
        | {"min_mw": price(0, -10), "value_per_mwh": price(-10, 20, 55)}
        for n in range(draw.one(0, 1, 2))
    ]
    for product in rules["products"].values():
        if "price" not in product and not any("stands_in_for" in other for other in rules["products"].values()):
            product |= draw.some(0.6, shortage_steps=[{"mw": 1, "price": 4}, {"mw": 2, "price": 30}])
    rules |= draw.some(0.2, price_floor=-40, yardstick=bool(written["agents"]))
    if draw.random() < 0.3:
        levers = draw.some(0.4, carbon_price=15, fuel_price_scale={"gas": 2}, renewable_scale=1.5)
        if any("support" in unit for unit in units):
            levers |= draw.some(0.4, support_scale=draw.one(0, 0.5), negative_hours_limit=1)
        if system["demand_bids"]:
            levers |= draw.some(0.4, demand_bid_scale=draw.one(0, 2))
        written["policy"] = levers | ({"markup_scale": draw.one(0, 2)} if "fleet" in units[0] else {})
    if draw.random() < 0.3:
        written["time"] |= {"start": draw.one("2025-03-30", "2025-10-26"), "timezone": "Europe/Berlin"}
    if draw.random() < 0.35 and rules.get("real_time", {}).get("step_minutes") != 30:
        written["time"] |= {"hours": steps / 4, "step_minutes": 15}
        rules |= {key: rules[key] / 4 for key in ("period_hours", "lookahead_hours") if key in rules}
        if "real_time" in rules:
            rules["real_time"]["step_minutes"] //= 4
    return written


@pytest.mark.parametrize("seed", range(12))
def test_surpluses_add_up_to_value_less_true_cost(seed):
    if result := run_unless_refused(scenario(seed)):
        system, agents = result.summary["system"], result.summary["agents"].values()
        value = 10_000 * (system["load_mwh"] - system["unserved_mwh"])
        value += result.ledger.query("item == 'value'")["amount"].sum()
        value += sum(agent["parts"].get("hydrogen", 0) - agent["operating_cost"] for agent in agents)
        assert sum(system["surplus"].values()) == pytest.approx(value - system["production_cost"], abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_units_of_money_and_size_decide_nothing(seed):
    larger = scaled(scaled(scenario(seed), MONEY_KEYS, 1000), SIZES, 1000)
    assert_same(answer(scenario(seed)), answer(larger, money=1000, size=1000))
