"""Each self-check passes an honest schedule, written by hand, and fails a doctored one."""

from dataclasses import replace

import numpy as np
import pytest

import marketsim
from marketsim.agents.battery import BatteryAsset
from marketsim.assets.audit import audit_real_time
from marketsim.assets.headroom import RangeSchedule
from marketsim.assets.schedule import Schedule
from marketsim.core.errors import RunError
from marketsim.inputs.scenario.kinds import agent_class
from tests.assets.plants import back_test, coalition, fuel_cell, hydro, hydrogen, regulation, reserve, turbines
from tests.scenarios import at_prices, battery

STEPS = 3
PRODUCTS = {"reg": regulation(), "spin": reserve(duration_hours=1), "foot": reserve("down", duration_hours=1)}
PRODUCTS["pair"] = reserve("both")


def steps(values):
    return np.zeros(STEPS) + values


def part(power, up=None, down=None, low=-1e3, high=1e3):
    """By default the range is wide, so that a check cannot lean on what the solver's model claims."""
    awards = ({name: steps((side or {}).get(name, 0)) for name in PRODUCTS} for side in (up, down))
    return RangeSchedule(steps(power), steps(low), steps(high), *awards)


def schedule(levels, converters, credited=None, sold=0, start_cost=0, **details):
    levels = np.zeros(STEPS + 1) + levels
    credits = {name: steps((credited or {}).get(name, 0)) for name in PRODUCTS}
    ranges, details = (
        {converter: [own] for converter, own in converters.items()},
        {k: steps(v) for k, v in details.items()},
    )
    return Schedule(
        levels[:-1], levels[1:], ranges, credits, steps(sold), steps(0), steps(0), steps(start_cost), details
    )


def loaded(agent):
    scenario = marketsim.load(at_prices([0] * STEPS, [agent], market={"products": PRODUCTS}))
    (spec,) = scenario.spec.agents
    return scenario, agent_class(spec.kind).portfolio_of(spec)


def failed(violations):
    return " | ".join(rule for rule, violation in violations if violation.max() > 1e-6)


def broken(agent, **schedules):
    scenario, portfolio = loaded(agent)
    return failed(portfolio.audit(schedules, scenario.clock, scenario.products))


def cycling(levels=(5, 7, 5, 5), credited=None, **keys):
    return schedule(levels, {"battery": part(**{"power": [-2, 2, 0], **keys})}, credited)


def store(name="b", **keys):
    return battery(name, **{"power_mw": 4, "energy_mwh": 10, "soc_initial": 0.5, **keys})


def regulating(mw, credited=None):
    return {"up": {"reg": mw}, "down": {"reg": mw}, "credited": {"reg": mw if credited is None else credited}}


SPINNING = {"up": {"spin": 2}, "credited": {"spin": 2}}
FOOTING = {"down": {"foot": 2}, "credited": {"foot": 2}}


@pytest.mark.parametrize("awards", [{}, regulating(2), SPINNING, FOOTING])
def test_an_honest_battery_passes(awards):
    assert broken(store(max_cycles_per_day=0.2), b=cycling(**awards)) == ""


@pytest.mark.parametrize(
    ("keys", "doctored", "rule"),
    [
        ({}, {"levels": (5, 7, 5, 6)}, "the level follows"),
        ({"charge_efficiency": 0.9}, {}, "the level follows"),
        ({"discharge_efficiency": 0.9}, {}, "the level follows"),
        ({"self_discharge_per_hour": 0.01}, {}, "the level follows"),
        ({"power_mw": 1.9}, {}, "power_mw"),
        ({"power_mw": 3}, SPINNING, "power_mw"),
        ({"power_mw": 3}, FOOTING, "power_mw"),
        ({"headroom": "split"}, regulating(1), "within charging or within discharging"),
        ({"soc_max": 0.6}, {}, "the highest level"),
        ({"soc_max": 0.8}, FOOTING, "the highest level"),
        ({"soc_min": 0.4}, SPINNING, "the lowest level"),
        ({"max_cycles_per_day": 0.19}, {}, "max_cycles_per_day"),
        ({}, {**SPINNING, "high": 3}, "headroom for every award"),
        ({}, {**FOOTING, "low": -3}, "headroom for every award"),
        ({}, {"up": {"spin": -1}}, "awards of spin are not negative"),
        ({}, {**regulating(1), "down": {}}, "reg is symmetric"),
        ({}, {"up": {"pair": 1}}, "pair is the same both ways"),
        ({"performance_score": 0.9}, regulating(1), "the score of 'b'"),
        ({}, regulating(1, credited=0.9), "the score of 'b'"),
        ({}, {**SPINNING, "credited": {"spin": 3}}, "spin pays for the award"),
        ({"products": ["reg"]}, SPINNING, "spin is not among its products"),
    ],
)
def test_a_doctored_battery_fails(keys, doctored, rule):
    assert rule in broken(store(**keys), b=cycling(**doctored))


def pumping_and_generating(levels=(500, 600, 530, 460), turning=(0, 1, 1), pumps=(1, 0, 0), start_cost=0, **awards):
    credited = awards.pop("credited", None)
    counts = {"group_1_units_in_zone_1": turning, "group_1_units_pumping": pumps}
    return schedule(levels, {"plant": part([-100, 70, 70], **awards)}, credited, start_cost=start_cost, **counts)


def test_an_honest_pumped_hydro_plant_passes():
    limits = {"max_generating_run_hours": 2, "max_pumping_hours_per_year": 365, "max_regulation_mw": 20}
    honest = pumping_and_generating(start_cost=[5, 5, 0], **regulating([0, 20, 20]))
    assert broken(hydro(units=[turbines(start_cost=5)], **limits), plant=honest) == ""


@pytest.mark.parametrize(
    ("keys", "doctored", "rule"),
    [
        ({"pumping_efficiency": 0.9}, {}, "the level follows"),
        ({"generating_efficiency": 0.9}, {}, "the level follows"),
        ({}, {"turning": (0, 0.8, 1)}, "whole units"),
        ({"units": [turbines([(10, 100)])]}, {"turning": (0, 2, 1)}, "the count of units"),
        ({"units": [turbines([(80, 100)])]}, {}, "the zones and pumping ranges"),
        ({"units": [turbines(pumping_mw=90)]}, {}, "the zones and pumping ranges"),
        ({}, regulating([0, 21, 0]), "the zones and pumping ranges"),
        ({}, regulating([1, 0, 0]), "the zones and pumping ranges"),
        ({"units": [turbines(count=3)]}, {"turning": (1, 1, 1), "pumps": (2, 0, 0)}, "never pumping and generating"),
        ({"units": [turbines(start_cost=5)]}, {"start_cost": [5, 0, 0]}, "start_cost"),
        ({"max_generating_run_hours": 1}, {}, "max_generating_run_hours"),
        ({"max_pumping_run_hours": 1}, {"pumps": (1, 1, 0)}, "max_pumping_run_hours"),
        ({"max_pumping_hours_per_year": 364}, {}, "max_pumping_hours_per_year"),
        ({"max_regulation_mw": 19}, regulating([0, 20, 20]), "max_regulation_mw"),
    ],
)
def test_a_doctored_pumped_hydro_plant_fails(keys, doctored, rule):
    assert rule in broken(hydro(**keys), plant=pumping_and_generating(**doctored))


def making_and_burning(on=(1, 0, 1), sold=(0, 0, 10), start_cost=0, power=(-3, 0, -2), foot=0, spin=0):
    """Makes 60 kg, burns 50, then makes 40 and sells 10."""
    converters = {"electrolyser": part(power, down={"foot": foot}), "fuel_cell": part([0, 1, 0], up={"spin": spin})}
    return schedule(
        (100, 160, 110, 140), converters, {"foot": foot, "spin": spin}, sold, start_cost, electrolyser_on=on
    )


def plant(electrolyser=None, tank=None, **keys):
    rules, tank = {"min_mw": 1, **(electrolyser or {})}, {"initial_kg": 100, **(tank or {})}
    return hydrogen(electrolyser=rules, tank=tank, **{"fuel_cell": fuel_cell(), **keys})


def test_an_honest_hydrogen_plant_passes():
    tank = {"max_inflow_kg_per_hour": 80, "max_outflow_kg_per_hour": 100}
    honest = making_and_burning(start_cost=[5, 0, 5], foot=[1, 0, 2], spin=1)
    assert broken(plant({"start_cost": 5, "ramp_mw_per_hour": 3}, tank, max_sales_kg_per_hour=10), h2=honest) == ""


@pytest.mark.parametrize(
    ("agent", "doctored", "rule"),
    [
        (plant(), {"sold": 0}, "the level follows"),
        (plant(), {"power": (3, 0, 2)}, "the level follows"),
        (plant({"efficiency": 0.6}), {}, "the level follows"),
        (plant(fuel_cell=fuel_cell(efficiency=0.5)), {}, "the level follows"),
        (plant(), {"sold": (0, -1, 10)}, "sales are not negative"),
        (plant(tank={"max_inflow_kg_per_hour": 59}), {}, "max_inflow_kg_per_hour"),
        (plant(tank={"max_inflow_kg_per_hour": 79}), {"foot": [1, 0, 0]}, "max_inflow_kg_per_hour"),
        (plant(tank={"max_outflow_kg_per_hour": 49}), {}, "max_outflow_kg_per_hour"),
        (plant(tank={"max_outflow_kg_per_hour": 99}), {"spin": 1}, "max_outflow_kg_per_hour"),
        (plant(max_sales_kg_per_hour=9), {}, "max_sales_kg_per_hour"),
        (plant(), {"on": (0.9, 0, 1)}, "wholly on or off"),
        (plant({"min_mw": 2.5}), {}, "min_mw and max_mw of the electrolyser"),
        (plant(fuel_cell=fuel_cell(max_mw=0.9)), {}, "min_mw and max_mw of the fuel_cell"),
        (plant(), {"foot": [0, 1, 0]}, "awards keep the electrolyser within its range"),
        (plant(), {"spin": 1.1}, "awards keep the fuel_cell within its range"),
        (plant({"min_up_hours": 2}), {}, "min_up_hours"),
        (plant({"min_down_hours": 2}), {}, "min_down_hours"),
        (plant({"start_limit_mw": 2.9}), {}, "the ramp, start and stop limits"),
        (plant({"stop_limit_mw": 2.9}), {}, "the ramp, start and stop limits"),
        (plant(fuel_cell=fuel_cell(ramp_mw_per_hour=0.9)), {}, "stop limits of the fuel_cell"),
        (plant({"start_cost": 5}), {"start_cost": [5, 0, 0]}, "start_cost"),
    ],
)
def test_a_doctored_hydrogen_plant_fails(agent, doctored, rule):
    assert rule in broken(agent, h2=making_and_burning(**doctored))


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        ({"min_battery_share": 0.2, "grid_limit_mw": 102}, None),
        ({"min_battery_share": 0.21}, "min_battery_share"),
        ({"performance_score": 0.9}, "the score of 'plant' in reg"),
        ({"grid_limit_mw": 101}, "grid_limit_mw"),
        (
            {"products": ["spin"]},
            "reg is not among its products ('b') | reg is not among its products ('plant') "
            "| the score of 'plant' in reg",
        ),
    ],
)
def test_a_coalition_is_checked_against_its_pool_and_its_connection(keys, rule):
    pool = coalition(store(), hydro(performance_score=0.5), **keys)
    schedules = {"b": cycling(**regulating([0, 1, 1])), "plant": pumping_and_generating(**regulating([0, 4, 4]))}
    assert broken(pool, **schedules) == (rule or "")


@pytest.mark.parametrize(
    ("keys", "doctored", "rule"),
    [
        ({}, {}, ""),
        ({}, {"levels": (5, 7, 5, 6)}, "the real-time level follows from the power"),
        ({"soc_max": 0.6}, {}, "the real-time level is within its limits"),
        ({}, {"high": 1}, "the range of the battery in real time"),
    ],
)
def test_real_time_is_checked_too(keys, doctored, rule):
    scenario, portfolio = loaded(store(**keys))
    asset, delivered = portfolio.assets["b"], replace(cycling(**doctored), details={"shortfall_mw": steps(0)})
    assert failed(audit_real_time(delivered, asset.store, asset.converters, scenario.clock, 1)) == rule


def test_a_run_stops_if_its_model_forgets_a_limit(monkeypatch):
    monkeypatch.setattr(BatteryAsset, "_limit_cycles", lambda *_: None)
    with pytest.raises(RunError, match=r"failed its own check of agent 'b'.*max_cycles_per_day"):
        back_test([10, 50], battery(max_cycles_per_day=0.5))
