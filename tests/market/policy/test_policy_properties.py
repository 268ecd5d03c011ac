"""Random markets under random policies."""

from itertools import product

import numpy as np
import pytest

from tests.scenarios import at_prices, battery, cleared, run, unit

TARIFFS = [
    {"kind": "lease", "capacity_payment_per_mw_year": 90_000},
    {"kind": "two_part", "capacity_payment_per_mw_year": 80_000, "benchmark_price": 40},
    {"kind": "part_market", "capacity_payment_per_mw_year": 60_000, "benchmark_price": 400},
    {"kind": "full_market", "contracts_per_mw_year": {"black_start": 10_000}},
]


def random_market(seed):
    rng = np.random.default_rng(seed)

    def draw(low, high, count=None):
        return np.round(rng.uniform(low, high, count), 2).tolist()

    units = [
        unit("coal", 80, draw(15, 30), min_mw=40, start_cost=200, co2_t_per_mwh=0.9),
        unit("gas", 70, draw(40, 70), co2_t_per_mwh=0.4),
        unit("wind", 60, 0, availability=draw(0, 1, 4)),
    ]
    stores = [
        battery(name, power_mw=15, energy_mwh=20, soc_initial=0.5, charge_efficiency=0.9, wear_cost_per_mwh=1)
        for name in "ab"
    ]
    stores[0]["tariff"] = TARIFFS[seed % 4]
    spin = {"kind": "reserve", "direction": "up", "requirement_mw": 8, "deployment": 0.1, "duration_hours": 0.5}
    market = {"period_hours": 2, "products": {"spin": spin | {"settle_deployment": seed % 3 > 0, "shortage_price": 90}}}
    market["real_time"] = {"step_minutes": 30, "load_error_share": 0.1} if seed // 4 % 2 else None
    levers = {"carbon_price": 80, "renewable_scale": 3, "storage_scale": 3, "coal_min_share": 1, "reserve_scale": 3}
    levers |= {"charging_fee_per_mwh": 20, "discharge_subsidy_per_mwh": 60, "capacity_payment_per_mw_year": 50_000}
    policy = {key: draw(0.1, most) for key, most in (levers | {"price_cap": 200}).items() if rng.random() < 0.7}
    bidding = {"strategy": ["competitive", "self_schedule", "central", "strategic"][rng.integers(4)]}
    return cleared(draw(40, 170, 4), units, stores, market=market, policy=policy, bidding=bidding)


@pytest.mark.parametrize("seed", range(8))
def test_gains_add_up_to_the_saving_in_real_costs(seed):
    """Every payment has two sides. Only the penalties on dumped power and short services fall on nobody."""
    scenario = random_market(seed)
    result, base = run(scenario), run(scenario | {"policy": {}})

    def real_cost(system):
        return system["total_cost"] - 10_000 * system["dumped_mwh"] - 90 * sum(system["service_shortage_mwh"].values())

    saving = real_cost(base.summary["system"]) - real_cost(result.summary["system"])
    assert result.gains["gain"].sum() == pytest.approx(saving, abs=0.05)
    assert result.gains.set_index("party")["base"]["a"] == pytest.approx(base.summary["agents"]["a"]["profit"])


@pytest.mark.parametrize("seed", range(6))
def test_the_best_schedule_under_fees_and_subsidies_matches_brute_force(seed):
    """With whole-number limits and no losses, some best schedule moves whole MWh."""
    rng = np.random.default_rng(seed)
    prices, (fee, subsidy, wear) = rng.integers(-20, 60, 6), rng.integers(0, 30, 3).tolist()
    sold = np.array(list(product((-1, 0, 1), repeat=6)))
    level = 1 - sold.cumsum(axis=1)
    sold = sold[(level.min(axis=1) >= 0) & (level.max(axis=1) <= 2) & (level[:, -1] == 1)]
    best = (sold @ prices + (subsidy - wear) * (sold > 0).sum(axis=1) - (fee + wear) * (sold < 0).sum(axis=1)).max()
    store = battery(energy_mwh=2, soc_initial=0.5, wear_cost_per_mwh=wear)
    policy = {"charging_fee_per_mwh": fee, "discharge_subsidy_per_mwh": subsidy, "base_case": False}
    summary = run(at_prices(prices.tolist(), [store], policy=policy)).summary
    assert summary["agents"]["b"]["profit"] == pytest.approx(best, abs=0.01)


COST = {"capital_cost": 900, "capital_cost_per_mw": 50, "upkeep_per_year": 7, "lifetime_years": 9, "discount_rate": 0.1}
PLANTS = [
    {
        "name": "p",
        "kind": "pumped_hydro",
        "units": [{"count": 2, "generating_zones_mw": [[1, 2], [3, 4]], "pumping_mw": [3, 4], "start_cost": 5}],
        "reservoir": {"head_m": 300, "upper": {"capacity_m3": 9000, "initial_m3": 2000, "min_m3": 500}},
        "pumping_efficiency": 0.8,
        "generating_efficiency": 0.9,
        "wear_cost_per_mwh": 1,
    },
    {
        "name": "p",
        "kind": "hydrogen",
        "hydrogen_price_per_kg": 2,
        "max_sales_kg_per_hour": 10,
        "electrolyser": {"min_mw": 1, "max_mw": 3, "efficiency": 0.7, "start_cost": 4, "ramp_mw_per_hour": 2},
        "fuel_cell": {"max_mw": 1, "efficiency": 0.5, "cost_per_mwh": 3},
        "tank": {"capacity_kg": 40, "initial_kg": 5, "throughput_cost_per_kg": 0.1},
    },
    {"name": "p", "kind": "coalition", "grid_limit_mw": 1.5, "members": [battery("x"), battery("y")]},
]


@pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant["kind"])
def test_a_price_taker_three_times_the_size_earns_and_costs_three_times_as_much(plant):
    own = COST | {"capital_cost_per_mw": 50 * (plant["kind"] == "pumped_hydro")}
    units = [unit("coal", 1000, 10), unit("gas", 1000, 200)]
    scenario = cleared([500, 500, 1500, 1500], units, [plant | {"investment": own}], bidding={"strategy": "central"})
    small, large = (
        run(scenario | {"policy": policy, "solver": {"agent_gap": 0}}).summary["agents"]["p"]
        for policy in ({}, {"storage_scale": 3, "base_case": False})
    )
    assert small["profit"] > 100
    assert large["profit"] == pytest.approx(3 * small["profit"])
    assert large["returns"]["cost_recovery"] == pytest.approx(small["returns"]["cost_recovery"])
