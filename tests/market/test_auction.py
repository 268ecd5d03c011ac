"""The bidding mechanism: offers, firm awards and the yardstick."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.scenarios import at_prices, battery, cleared, column, run, unit

BASE_AND_PEAKER = [unit("base", 100, 10), unit("peaker", 100, 100)]
STORE = battery(power_mw=50, energy_mwh=50, wear_cost_per_mwh=1)
SEEDS = st.integers(0, 2**32 - 1)


def two_hours(strategy, agent=STORE, **sections):
    return run(cleared([60, 130], BASE_AND_PEAKER, [agent], bidding={"strategy": strategy}, **sections))


@pytest.mark.parametrize("strategy", ["competitive", "central"])
def test_storage_that_bids_at_cost_narrows_the_spread_to_its_wear(strategy):
    result = two_hours(strategy)
    assert column(result, "schedules", "value", variable="net_mw") == pytest.approx([-30, 30])
    assert column(result, "prices", "price") == pytest.approx([10, 12])
    assert result.summary["agents"]["b"]["profit"] == pytest.approx(0, abs=1e-6)


def test_a_self_schedule_overshoots_and_its_loss_is_reported():
    result = two_hours("self_schedule")
    assert column(result, "prices", "price") == pytest.approx([100, 10])
    assert result.losing_awards["loss"].tolist() == pytest.approx([4600])
    assert any("lost money" in warning for warning in result.summary["warnings"])


def test_the_bid_book_shows_the_weights_that_make_the_award():
    bids = two_hours("competitive").bids
    assert bids["weight"].sum() == pytest.approx(1)
    assert (bids["weight"] * bids["sold_mwh"]).sum() == pytest.approx(30)
    assert set(bids.loc[bids["weight"] > 0, "stage"]) == {"firm"}


def test_the_keys_for_rounds_of_bids_load_and_change_nothing():
    result = run(cleared([60, 130], BASE_AND_PEAKER, [STORE], bidding={"rounds": 1, "firm_rounds": 0}))
    assert column(result, "schedules", "value", variable="net_mw") == pytest.approx([-30, 30])


def test_a_whole_unit_that_would_overshoot_is_left_resting():
    # The system wants 60% of the pump's cycle. All of it would shed 40 MWh in the first hour.
    units = [{"generating_zones_mw": [[100, 100]], "pumping_mw": 100}]
    store = {"energy_mwh": 100, "soc_initial": 0, "pumping_efficiency": 1, "generating_efficiency": 1}
    generators = [unit("base", 100, 10, availability=[1, 1]), unit("peaker", 100, 100, availability=[0, 1])]
    result = run(cleared([40, 180], generators, [{"name": "p", "kind": "pumped_hydro", "units": units, **store}]))
    assert result.summary["system"]["total_cost"] == pytest.approx(400 + 1000 + 8000)
    assert "fallback" in set(result.bids["stage"])


def test_the_yardstick_prices_a_poor_bid_against_central_dispatch():
    yardstick = two_hours("self_schedule", market={"yardstick": True}).summary["yardstick"]
    assert yardstick["central"]["total_cost"] == pytest.approx(1900 + 60)
    assert yardstick["without_storage"]["total_cost"] == pytest.approx(1600 + 3000)
    assert yardstick["excess_over_central"]["total_cost"] == pytest.approx(2800 + 100 - 1960)
    assert yardstick["excess_over_central"]["consumer_payment"] == pytest.approx(6000 + 1300 - 600 - 1560)


def central_optimum(load_mw, generators, batteries):
    """One LP over generators and lossless batteries, each of which ends where it began."""
    steps = len(load_mw)
    identity, so_far = np.eye(steps), np.tril(np.ones((steps, steps)))
    blocks = len(generators) + 2 * len(batteries)

    def rows(**parts):
        return np.hstack([parts.get(f"at{block}", np.zeros((steps, steps))) for block in range(blocks)])

    costs = [g["cost_per_mwh"] for g in generators] + [b["wear_cost_per_mwh"] for b in batteries for _ in "cd"]
    sizes = [g["max_mw"] for g in generators] + [b["power_mw"] for b in batteries for _ in "cd"]
    equal, equal_to = [np.hstack([identity] * len(generators) + [-identity, identity] * len(batteries))], [load_mw]
    below, below_of = [], []
    for number, store in enumerate(batteries):
        first, start = len(generators) + 2 * number, store["soc_initial"] * store["energy_mwh"]
        gained = rows(**{f"at{first}": so_far, f"at{first + 1}": -so_far})
        below, below_of = (
            [*below, gained, -gained],
            [*below_of, *[store["energy_mwh"] - start] * steps, *[start] * steps],
        )
        equal, equal_to = [*equal, gained[-1:]], [*equal_to, [0]]
    bounds = [(0, size) for size in np.repeat(sizes, steps)]
    return linprog(
        np.repeat(costs, steps), np.vstack(below), below_of, np.vstack(equal), np.concatenate(equal_to), bounds
    ).fun


@settings(max_examples=25)
@given(SEEDS)
def test_competitive_offers_reach_the_central_optimum_for_lossless_batteries(seed):
    rng = np.random.default_rng(seed)
    generators = [unit(f"g{n}", 60, cost) for n, cost in enumerate(rng.uniform(-20, 120, 5))]
    batteries = [
        battery(
            f"b{n}",
            power_mw=rng.uniform(5, 60),
            energy_mwh=rng.uniform(10, 150),
            soc_initial=rng.uniform(),
            wear_cost_per_mwh=rng.choice([0, 3]),
        )
        for n in range(rng.integers(1, 4))
    ]
    load_mw = rng.uniform(20, 290, rng.integers(2, 13)).tolist()
    summary = run(cleared(load_mw, generators, batteries)).summary
    assert summary["system"]["total_cost"] == pytest.approx(central_optimum(load_mw, generators, batteries), abs=0.05)


def mixed_market(rng):
    """Every kind of agent, with services, in a system whose prices fall below zero whenever wind is marginal."""
    steps = 6
    lossy = {
        "power_mw": 20,
        "energy_mwh": 30,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.9,
        "soc_initial": 0.9,
    }
    units = [{"count": 2, "generating_zones_mw": [[10, 12], [18, 20]], "pumping_mw": 20, "start_cost": 30}]
    reservoir = {"energy_mwh": 120, "soc_initial": 0.5, "pumping_efficiency": 0.9, "generating_efficiency": 0.9}
    hydrogen = {
        "kind": "hydrogen",
        "hydrogen_price_per_kg": rng.uniform(0, 3),
        "electrolyser": {"min_mw": 6, "max_mw": 15, "efficiency": 0.6666, "min_up_hours": 2},
        "tank": {"capacity_kg": 400, "initial_kg": 100},
    }
    agents = [
        battery("b", **lossy),
        {"name": "p", "kind": "pumped_hydro", "units": units, **reservoir},
        {"name": "h", **hydrogen},
        {"name": "c", "kind": "coalition", "members": [battery("cb", **lossy), {"name": "ch", **hydrogen}]},
    ]
    wind = unit("wind", 300, -rng.uniform(10, 80), availability=[1, *rng.choice([0, 0.3, 1], steps - 1)], products=[])
    generators = [wind, unit("gas", 80, 40), unit("oil", 200, 150, min_mw=20, start_cost=200)]
    products = {
        "spin": {"kind": "reserve", "direction": "up", "duration_hours": 1, "requirement_mw": 25},
        "reg": {
            "kind": "regulation",
            "direction": "both",
            "duration_hours": 0.25,
            "requirement_mw": 8,
            "deployment": 0.1,
        },
    }
    market = {"products": products, "period_hours": 3, "lookahead_hours": 2}
    return cleared(rng.uniform(60, 150, steps).tolist(), generators, agents, market=market)


def assert_battery_delivers(result, member):
    net = np.array(column(result, "schedules", "value", member=member, variable="net_mw"))
    levels = 27 + np.cumsum(np.append(0, np.maximum(-net, 0) * 0.8 - np.maximum(net, 0) / 0.9))
    awards = result.awards[result.awards["member"] == member].pivot_table("mw", "time", "product", observed=True)
    awards = awards.reindex(index=result.prices["time"].unique(), columns=["energy", "spin", "reg"]).fillna(0)
    base, spin, reg = awards.to_numpy().T
    assert base + 0.1 * reg == pytest.approx(net, abs=1e-6)
    assert max(*(base + spin + reg), *(reg - base)) <= 20 + 1e-6
    for level in (levels[:-1], levels[1:]):
        assert min(level - (spin + 0.25 * reg) / 0.9) >= -1e-6
        assert max(level + 0.25 * reg * 0.8) <= 30 + 1e-6


@settings(max_examples=5)
@given(SEEDS)
def test_every_award_is_deliverable_at_negative_prices_too(seed):
    result = run(mixed_market(np.random.default_rng(seed)))
    assert min(column(result, "prices", "price", product="energy")) < 0
    for member in ("b", "cb"):
        assert_battery_delivers(result, member)
    plant = np.array(column(result, "schedules", "value", member="p", variable="net_mw"))
    reachable = [(-40, -40), (-20, -20), (0, 0), (10, 12), (18, 20), (20, 24), (28, 32), (36, 40)]
    assert all(any(low - 1e-6 <= mw <= high + 1e-6 for low, high in reachable) for mw in plant)
    stored = 60 + np.cumsum(np.maximum(-plant, 0) * 0.9 - np.maximum(plant, 0) / 0.9)
    assert stored.min() >= -1e-6
    assert stored[-1] == pytest.approx(60)
    for member in ("h", "ch"):
        draw = -np.array(column(result, "schedules", "value", member=member, variable="net_mw"))
        assert all(abs(mw) < 1e-6 or 6 - 1e-6 <= mw <= 15 + 1e-6 for mw in draw)
        assert "010" not in "0" + "".join(str(int(mw > 1)) for mw in draw)


@settings(max_examples=2)
@given(SEEDS)
def test_the_order_of_agents_members_and_products_changes_nothing(seed):
    scenario, turned = (mixed_market(np.random.default_rng(seed)) for _ in range(2))
    turned["agents"][-1]["members"].reverse()
    turned["agents"].reverse()
    turned["market"]["products"] = dict(reversed(turned["market"]["products"].items()))
    first, second = run(scenario), run(turned)
    for name, table in first.tables.items():
        same = [column for column in table if column != "seconds"]
        pd.testing.assert_frame_equal(table[same], second.tables[name][same], check_exact=True)


def test_a_solve_that_runs_out_of_time_records_its_gap_and_warns():
    units = [{"count": 3, "generating_zones_mw": [[140, 160], [240, 260]], "pumping_mw": 250, "start_cost": 700}]
    store = {"energy_mwh": 1100, "soc_initial": 0.3, "pumping_efficiency": 0.9, "generating_efficiency": 0.9}
    plant = {"name": "p", "kind": "pumped_hydro", "units": units, **store}
    result = run(at_prices([10, 12, 90, 11, 95, 60], [plant], solver={"time_limit_seconds": 1e-9}))
    (solve,) = result.solves.itertuples()
    assert (solve.status, solve.gap > 1e-4) == ("time_limit", True)
    assert any("'p' stopped at the time limit" in warning for warning in result.summary["warnings"])


def test_stock_that_a_run_uses_up_is_charged_in_the_yardstick_and_warned_of():
    full = battery(power_mw=10, energy_mwh=10, soc_initial=1)
    summary = run(
        cleared([50], BASE_AND_PEAKER, [full], bidding={"terminal": "free"}, market={"yardstick": True})
    ).summary
    assert summary["system"]["total_cost"] == pytest.approx(400)
    assert summary["yardstick"]["central"]["total_cost"] == pytest.approx(400 + 10 * 10)
    assert any("10.0 MWh less in store" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("strategy", ["competitive", "central"])
def test_a_resting_battery_sets_the_price_at_which_it_would_start_to_charge(strategy):
    # The base unit is exactly full in the first hour. One MW less load would go into the battery, and save 100 - 2.
    result = run(cleared([100, 130], BASE_AND_PEAKER, [STORE], bidding={"strategy": strategy}))
    assert column(result, "schedules", "value", variable="net_mw") == pytest.approx([0, 0], abs=1e-6)
    assert column(result, "prices", "price") == pytest.approx([98, 100])
