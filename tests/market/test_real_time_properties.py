"""Random small cleared markets, with real time on and off. Each seed gives one scenario."""

import random

import numpy as np
import pytest

from marketsim.core.errors import InputError
from tests.scenarios import battery, run


class Draw(random.Random):
    def one(self, *options):
        return self.choice(options)

    def series(self, steps, *options):
        return [self.choice(options) for _ in range(steps)]

    def some(self, share, **keys):
        return {key: value for key, value in keys.items() if self.random() < share}


def generator(draw, name, steps, fine_steps):
    max_mw = draw.one(20, 50, 80)
    min_mw = draw.one(0, 0.2 * max_mw, 0.5 * max_mw)
    unit = {"name": name, "max_mw": max_mw, "min_mw": min_mw, "cost_per_mwh": draw.one(-15, 0, 20, 20, 35, 90)}
    unit |= draw.some(
        0.35,
        start_cost=draw.one(50, 900),
        no_load_cost_per_hour=100,
        ramp_mw_per_hour=draw.one(8, 25),
        min_up_hours=draw.one(1.5, 3),
        min_down_hours=draw.one(2, 3),
        initial_mw=draw.one(0, min_mw, max_mw),
        quick_start=True,
    )
    points = zip((min_mw, 0.7 * max_mw, max_mw), (0, 7 * max_mw - 10 * min_mw, 16 * max_mw - 10 * min_mw), strict=True)
    unit |= draw.some(
        0.1,
        availability=draw.series(steps, 1, 1, 1, 0.7, 0),
        actual_availability=draw.series(fine_steps, 1, 1, 1, 0.7, 0),
        cost_curve=[{"mw": mw, "cost_per_hour": cost} for mw, cost in points],
        cold_starts=[{"after_hours": 2, "cost": 1000}],
        stop_cost=30,
        start_limit_mw=0.6 * max_mw,
        stop_limit_mw=0.5 * max_mw,
        ramp_down_mw_per_hour=12,
        must_run=True,
        must_take=draw.one(0.3, 1),
        performance_score=0.8,
        products=[],
        reservoir={"inflow_mw": 0.6 * max_mw, "capacity_mwh": 100, "initial_mwh": 40},
    )
    return unit


def product(draw, steps, fine_steps, regions):
    direction = draw.one("up", "down", "both")
    shares = {"up": (0, 0.2, 1), "down": (0, -0.2, -1), "both": (-1, -0.2, 0, 0.3, 1)}[direction]
    rules = {"kind": draw.one("reserve", "regulation"), "direction": direction}
    rules |= draw.one({"price": 6}, {"requirement_mw": 5}, {"requirement_mw": draw.series(steps, 0, 4, 15)})
    rules |= draw.some(0.5, duration_hours=draw.one(0.25, 1), actual_deployment=draw.series(fine_steps, *shares))
    rules |= draw.some(0.3, deployment=draw.series(steps, *shares), settle_deployment=False, response_minutes=20)
    rules |= draw.some(0.1, uses_ramp=True)
    if "price" not in rules:
        rules |= draw.some(0.4, regional_requirement_mw=dict.fromkeys(regions, 2), shortage_price=draw.one(50, 400))
    if rules["kind"] == "regulation":
        rules |= {"mileage_ratio": 3, "mileage_price": draw.one(0, 0.5)}
    return rules


def storage(draw, name, kinds=("battery", "battery", "pumped_hydro", "hydrogen", "coalition")):
    kind, share = draw.choice(kinds), draw.one(0, 0.5, 1)
    if kind == "battery":
        keys = draw.some(0.5, charge_efficiency=0.9, discharge_efficiency=0.8, wear_cost_per_mwh=2)
        keys |= draw.some(0.2, self_discharge_per_hour=0.02, max_cycles_per_day=1, headroom="split")
        return battery(name, power_mw=10, energy_mwh=draw.one(5, 30), soc_initial=share, **keys)
    if kind == "pumped_hydro":
        units = {
            "count": 2,
            "generating_zones_mw": [[2, 3], [5, 8]],
            "pumping_mw": draw.one(6, [4, 7]),
            "start_cost": 5,
        }
        keys = {"pumping_efficiency": 0.9, "generating_efficiency": 0.85, "energy_mwh": 30, "soc_initial": share}
        return {"name": name, "kind": kind, "units": [units], **keys}
    if kind == "hydrogen":
        limits = {"min_mw": 2, "min_up_hours": 2, "ramp_mw_per_hour": 4, "start_cost": 5}
        keys = draw.some(0.6, hydrogen_price_per_kg=2, max_sales_kg_per_hour=draw.one(0, 60))
        keys |= draw.some(0.6, fuel_cell={"max_mw": 5, "efficiency": 0.5, **draw.some(0.25, **limits)})
        keys["electrolyser"] = {"max_mw": 10, "efficiency": 0.7, **draw.some(0.25, **limits)}
        return {"name": name, "kind": kind, "tank": {"capacity_kg": 400, "initial_kg": 400 * share}, **keys}
    members = [storage(draw, f"{name}{n}", kinds[:-1]) for n in range(2)]
    return {"name": name, "kind": kind, "members": members, **draw.some(0.4, grid_limit_mw=12, min_battery_share=0.3)}


def scenario(seed):
    draw = Draw(seed)
    steps, ratio, names = draw.one(3, 4, 6), draw.one(1, 1, 2, 3), "abc"[: draw.one(1, 1, 2, 3)]
    loads = [load / len(names) for load in (0, 30, 45, 60, 75, 110)]
    buses = [{"name": name, "load_mw": draw.series(steps, *loads), "region": f"r{name}"} for name in names]
    units = [generator(draw, f"g{n}", steps, steps * ratio) for n in range(draw.one(2, 3, 4))]
    units.append({"name": "wind", "max_mw": 40, "availability": draw.series(steps, 0, 0.3, 1)})
    ends = [("a", "b"), ("b", "c"), ("a", "c")][: {1: 0, 2: 1, 3: 3}[len(names)]]
    lines = [{"from": a, "to": b, "reactance": draw.one(0.1, 0.3), **draw.some(0.6, limit_mw=15)} for a, b in ends]
    links = [{"from": a, "to": b, "limit_mw": 10} for a, b in ends[: draw.one(0, 0, 1)]]
    products = {f"p{n}": product(draw, steps, steps * ratio, ["ra"]) for n in range(draw.one(0, 1, 2))}
    if len(products) == 2 and "price" not in products["p0"] and draw.one(True, False):
        products["p1"] = {**products["p0"], "stands_in_for": "p0"}
    market = {
        "products": products,
        "commitment": draw.one("integer", "relaxed"),
        "lookahead_hours": draw.one(0, 2),
        **draw.some(0.25, pricing="relaxed", price_cap=300, price_floor=-5),
        **draw.some(0.5, period_hours=2),
    }
    if draw.random() < 0.75:
        errors = draw.some(0.6, load_error_share=0.15, renewable_error_share=0.3)
        market["real_time"] = {"step_minutes": 60 // ratio, **errors}
    agents = [storage(draw, f"s{n}") for n in range(draw.one(0, 1, 1, 2))]
    for agent in agents:
        strategy = draw.one("competitive", "self_schedule", "strategic", "central")
        agent["bidding"] = {"strategy": strategy, "terminal": draw.one("initial", "free", "value")}
    for party in (*units, *agents):
        party["bus"] = draw.choice(names)
    return {
        "seed": seed,
        "time": {"start": "2025-01-06", "hours": steps},
        "system": {"buses": buses, "lines": lines, "links": links, "generators": units},
        "market": market,
        "agents": agents,
    }


def as_forecast(seed):
    """The same scenario with real time on, in equal steps, and with nothing unforeseen."""
    quiet = scenario(seed)
    quiet["market"]["real_time"] = True
    for party in (*quiet["system"]["generators"], *quiet["market"]["products"].values()):
        party.pop("actual_availability", None)
        party.pop("actual_deployment", None)
        party.pop("uses_ramp", None)  # Real time does not apply it.
    return quiet


def run_unless_refused(written):
    """Limits drawn at random can contradict each other, which is the only ground for refusing these scenarios."""
    try:
        return run(written)
    except InputError as error:
        assert "no feasible" in str(error)
        return None


@pytest.mark.parametrize("seed", range(16))
def test_any_small_market_passes_its_own_checks_or_is_refused(seed):
    if result := run_unless_refused(scenario(seed)):
        assert {"power_balance", "generator_limits", "payments"} <= set(result.summary["checks"])
        system = result.summary["system"]
        welfare = 10_000 * (system["load_mwh"] - system["unserved_mwh"]) - system["production_cost"]
        welfare += sum(a["parts"].get("hydrogen", 0) - a["operating_cost"] for a in result.summary["agents"].values())
        assert sum(system["surplus"].values()) == pytest.approx(welfare, abs=0.1)


@pytest.mark.parametrize("seed", range(100, 108))
def test_with_nothing_unforeseen_no_more_is_shed_and_whole_commitments_do_not_deviate(seed):
    if result := run_unless_refused(quiet := as_forecast(seed)):
        balance = result.tables["balance"].query("product == 'energy'")
        missed_mw = (balance["shortage_mw"] + balance["dumped_mw"]).groupby(balance["market"], observed=True).sum()
        assert missed_mw["real_time"] <= missed_mw["day_ahead"] + 1e-4
        is_short = any(result.summary["system"]["service_shortage_mwh"].values())
        if quiet["market"]["commitment"] == "integer" and not is_short:
            ledger = result.tables["ledger"].query("market == 'real_time' and item != 'make_whole'")
            assert np.abs(ledger["amount"].to_numpy()).max(initial=0) < 1e-3
