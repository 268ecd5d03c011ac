import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.plans import planning, plant, site, store, wind
from tests.scenarios import battery, run, unit

GAS = unit("gas", 100, 50)


def in_the_market(scenario, **overrides):
    return run(marketsim.load(run(scenario).derived["market"], overrides))


def season(**sections):
    """Four windy days, then two calm ones, in which a store can deliver 6 of the 10 MW: 288 MWh, filled at 3 MW."""
    seasonal = store(charge_cost_per_mw=2, discharge_cost_per_mw=3, max_discharge_mw=6)
    generators = [wind([100] * 8 + [0] * 4), GAS]
    return planning([10] * 12, generators, 720, candidates={"storage": [seasonal]}, **sections)


def test_a_seasonal_store_keeps_its_two_ratings_and_its_course_through_daily_auctions():
    (agent,) = run(season()).derived["market"]["agents"]
    assert (agent["charge_mw"], agent["power_mw"], agent["energy_mwh"]) == approx((3, 6, 288))
    own = in_the_market(season()).summary["agents"]["store"]
    assert own["profit"] == approx(288 * 50)
    assert own["returns"]["cost_recovery"] == approx(288 * 50 / (288 + 2 * 3 + 3 * 6))


def test_without_the_plans_levels_the_season_is_lost():
    # Only the horizon that looks into the first calm step can trade: three steps at 3 MW for 12 hours, at the most.
    summary = in_the_market(season(), **{"agents.store.bidding.terminal": "initial"}).summary
    assert summary["agents"]["store"]["profit"] <= 3 * 3 * 12 * 50


def test_levels_from_reduced_time_come_with_a_caution_unless_replayed():
    periods = {"length": "day", "count": 2}
    assert "Set replay" in run(season(periods=periods)).derived["market"]["description"]
    assert "Set replay" not in run(season(periods=periods, replay="relaxed")).derived["market"]["description"]


def test_weather_scenarios_give_their_expected_level():
    scenarios = [{"name": "usual", "weight": 0.75}, {"name": "late", "weight": 0.25, "availability": {"wind": [0, 1]}}]
    candidates = {"batteries": [store()]}
    scenario = planning([5, 5], [wind([20, 0]), GAS], candidates=candidates, weather={"scenarios": scenarios})
    market = run(scenario).derived["market"]
    assert market["agents"][0]["bidding"]["target_fill"] == approx([0.75, 0.25])


def test_a_new_line_earns_its_congestion_rent_and_a_new_plant_its_margin():
    line = {"from": "a", "to": "b", "reactance": 0.1, "limit_mw": 30, "cost": 200, "max_count": 2}
    new = {"name": "new", "bus": "b", "cost_per_mwh": 20, "capital_cost_per_mw": 12, "max_power_mw": 15}
    scenario = planning([0], [unit("cheap", 100, 10, bus="a"), GAS | {"bus": "b"}])
    scenario["system"] |= {"load_mw": None, "buses": [{"name": "a"}, {"name": "b", "load_mw": 100}]}
    returns = in_the_market(scenario | {"candidates": {"lines": [line], "generators": [new]}}).summary["investments"]
    assert returns["a-b new"]["cost_recovery"] == approx(60 * (50 - 10) / (2 * 200))
    assert returns["new"]["cost_recovery"] == approx((50 - 20) / 12)


def test_the_carbon_cap_becomes_a_price_on_top_of_the_stated_one():
    generators = [unit("coal", 100, 10, co2_t_per_mwh=1), unit("gas", 100, 40, co2_t_per_mwh=0.4)]
    market = run(planning([50], generators, policy={"carbon_cap_t": 35, "carbon_price": 8})).derived["market"]
    assert market["policy"]["carbon_price"] == approx((40 - 10) / (1 - 0.4))


@pytest.mark.parametrize(("commitment", "sizes"), [("integer", [4, 4, 4]), ("relaxed", [10])])
def test_whole_units_are_generators_of_their_own(commitment, sizes):
    new = {"name": "new", "unit_mw": 4, "min_mw": 1, "capital_cost_per_mw": 5}
    scenario = planning([10], candidates={"generators": [new]}, operation={"commitment": commitment})
    result = in_the_market(scenario)
    assert [(one["min_mw"], one["max_mw"]) for one in result.scenario["system"]["generators"]] == [
        approx((mw / 4, mw)) for mw in sizes
    ]
    assert [own["yearly_cost"] for own in result.summary["investments"].values()] == approx(
        [5 * 8760 * mw for mw in sizes]
    )


def test_units_on_an_old_reservoir_bid_with_their_part_of_it():
    guest = site("variable", reservoir_of="old", max_unit_mw=3, capital_cost_per_mw=1)
    host = plant(investment={"capital_cost_per_mwh": 7, "lifetime_years": 1, "discount_rate": 0})
    scenario = planning([10, 10], [wind([20, 0]), GAS], agents=[host], candidates={"pumped_hydro": [guest]})
    agents = in_the_market(scenario).summary["agents"]
    assert [agents[name]["stores"][name]["max"] for name in ("old", "site")] == approx([2.5, 7.5])
    assert [agents[name]["profit"] for name in ("old", "site")] == approx([50, 150])
    assert agents["old"]["returns"]["capital_cost"] == approx(70)


def test_the_saved_scenario_runs_from_another_folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "sun.csv").write_text("time,share\n2025-01-06 00:00,1\n2025-01-06 01:00,0\n")
    sun = {"file": str(tmp_path / "in" / "sun.csv"), "column": "share"}
    solar = {"name": "solar", "availability": sun, "capital_cost_per_mw": 1, "max_power_mw": 4}
    run(planning([10, 10], [GAS], candidates={"generators": [solar]}), tmp_path / "out")
    assert run(tmp_path / "out" / "market.yaml").summary["investments"]["solar"]["cost_recovery"] == approx(50)


@pytest.mark.parametrize("seed", range(6))
def test_one_central_auction_runs_the_planned_system_at_the_plans_cost(seed):
    """A rating, a limit or an efficiency that is carried over wrongly changes the cost."""
    rng = np.random.default_rng(seed)
    life = {"lifetime_years": int(rng.integers(10, 40)), "energy_cost_per_mwh": 2000, "soc_min": 0.1, "soc_max": 0.9}
    lossy = {"charge_efficiency": rng.uniform(0.7, 1), "discharge_efficiency": rng.uniform(0.7, 1), **life}
    pumps = {"min_generating_share": 0.4, "min_pumping_share": 0.5, "pumping_efficiency": 0.8, "count": 2, **life}
    candidates = {
        "generators": [
            {"name": "pv", "availability": rng.random(6).round(2).tolist(), "max_power_mw": 30, "upkeep_per_mw_year": 9}
        ],
        "batteries": [store("cell", **lossy, max_power_mw=3, wear_cost_per_mwh=1, self_discharge_per_hour=0.02)],
        "storage": [store("cavern", **lossy, max_charge_mw=5, max_discharge_mw=2, charge_cost_per_mw=50)],
        "pumped_hydro": [site(("fixed", "variable")[seed % 2], **pumps, max_unit_mw=2)],
    }
    generators = [unit("coal", 30, 5), unit("gas", 200, 300)]
    sections = {"candidates": candidates, "agents": [battery(charge_mw=2)], "discount_rate": 0.05}
    plan = run(planning([20, 30, 20, 90, 80, 95], generators, **sections))
    central = {"bidding.strategy": "central", "solver": {"agent_gap": 0, "commitment_gap": 0}}
    market = run(marketsim.load(plan.derived["market"], central)).summary
    assert set(market["agents"]) == {"b", "cell", "cavern", "site"}
    assert market["system"]["total_cost"] == approx(plan.summary["cost"]["fuel"] + plan.summary["cost"]["wear"])
    returns = [
        *market["investments"].values(),
        *(own["returns"] for own in market["agents"].values() if "returns" in own),
    ]
    fixed = sum(plan.summary["yearly_cost"][item] for item in ("capital", "upkeep"))
    assert sum(own["yearly_cost"] for own in returns) == approx(fixed)
