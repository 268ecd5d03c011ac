import pytest
from pytest import approx

import marketsim
from marketsim.core.errors import InputError
from tests.plans import planned, planning, plant, store, wind
from tests.scenarios import run, unit

COAL, GAS = unit("coal", 100, 10, co2_t_per_mwh=1), unit("gas", 100, 40, co2_t_per_mwh=0.4)
SOLAR = {"name": "pv", "fuel": "solar", "availability": [1, 0], "capital_cost_per_mw": 25}


def test_capital_with_a_life_is_an_annuity_and_the_present_value_gives_it_back():
    """Xu et al., eq. (1): the investment, plus the yearly running cost and upkeep x 6.710081 for 10 years at 8%."""
    new = {
        "name": "new",
        "capital_cost_per_mw": 1e6,
        "upkeep_per_mw_year": 500,
        "cost_per_mwh": 3,
        "lifetime_years": 10,
    }
    result = run(planning([2, 2, 2], candidates={"generators": [new]}, discount_rate=0.08))
    summary, factor = result.summary, (1.08**10 - 1) / (0.08 * 1.08**10)
    assert summary["investment"]["generators"] == summary["investment"]["total"] == approx(2e6)
    yearly = {"capital": 2e6 / factor, "upkeep": 1000, "fuel": 6 * 8760}
    assert {item: summary["yearly_cost"][item] for item in yearly} == approx(yearly)
    assert summary["cost"]["total"] == approx(sum(yearly.values()) * 3 / 8760)
    assert summary["present_value"] == approx(2e6 + factor * (1000 + 6 * 8760))
    assert result.costs["present_value"].sum() == approx(summary["present_value"])


def test_a_cost_without_a_life_falls_on_the_span_and_the_result_says_so():
    summary = planned([2, 2, 2], candidates={"generators": [{"name": "new", "capital_cost_per_mw": 7}]})
    assert (summary["cost"]["capital"], summary["yearly_cost"]["capital"]) == approx((14, 14 * 8760 / 3))
    assert summary["present_value"] is None
    assert any("in full against the run's 3 hours" in note for note in summary["assumptions"])


def test_old_plant_and_reservoirs_pay_upkeep_by_name_or_by_fuel():
    generators = [unit("a", 10, 0, fuel="coal"), unit("b", 20, 0, fuel="coal")]
    upkeep = {"coal": {"per_mw_year": 3}, "b": {"per_mw_year": 5}, "old": {"per_mw_year": 7, "per_mwh_year": 2}}
    assets = run(planning([1], generators, agents=[plant()], upkeep=upkeep)).assets
    assert dict(assets[["name", "yearly_cost"]].to_numpy()) == approx({"a": 30, "b": 100, "old": 7 + 20})


@pytest.mark.parametrize("cap", [{"carbon_cap_t": 70}, {"carbon_cap_t_per_mwh": 0.7}])
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_carbon_caps_shadow_price_is_the_cost_of_switching_fuel(cap, step_minutes):
    summary = planned([50] * (120 // step_minutes), [COAL, GAS], step_minutes, policy=cap)
    assert summary["system"]["co2_t"] == approx(70)
    assert summary["policy"]["carbon_shadow_price"] == approx((40 - 10) / (1 - 0.4))
    assert summary["cost"]["total"] == approx(50 * 10 + 50 * 40)


@pytest.mark.parametrize(("price", "co2_t", "fuel"), [(49, 100, 1000), (51, 40, 4000)])
def test_a_carbon_price_switches_fuel_above_that_cost(price, co2_t, fuel):
    cost = planned([50, 50], [COAL, GAS], policy={"carbon_price": price})["cost"]
    assert (cost["carbon"], cost["fuel"]) == approx((price * co2_t, fuel))


def test_emissions_pass_the_cap_where_the_excess_price_is_lower():
    summary = planned([50, 50], [COAL, GAS], policy={"carbon_cap_t": 70, "carbon_excess_price": 20})
    assert (summary["policy"]["carbon_excess_t"], summary["cost"]["carbon"]) == approx((30, 600))


def test_a_renewable_share_builds_what_would_not_pay_and_has_a_shadow_price():
    summary = planned([50, 50], [COAL], candidates={"generators": [SOLAR]}, policy={"renewable_share": 0.3})
    assert (summary["built"]["pv"]["power_mw"], summary["system"]["renewable_share"]) == approx((30, 0.3))
    assert summary["policy"]["renewable_shadow_price"] == approx(25 - 10)


@pytest.mark.parametrize(
    ("policy", "system", "words"),
    [
        ({"renewable_share": 0.6}, {}, r"policy.renewable_share \(0.6\) cannot be reached\..* share of 0.5\."),
        ({"carbon_cap_t": 5}, {"value_of_lost_load": None}, r"policy.carbon_cap_t \(5\) cannot be reached\..* 20 t"),
        ({"carbon_cap_t": 5}, {}, r"policy.carbon_cap_t \(5\) cannot be reached unless 37.5 MWh.* 20 t"),
    ],
)
def test_an_unreachable_target_is_named_with_the_nearest_that_a_plan_comes(policy, system, words):
    """The sun meets half the load at most, and gas emits 20 t for the other half."""
    with pytest.raises(InputError, match=words):
        planned([50, 50], [COAL, GAS], candidates={"generators": [SOLAR]}, policy=policy, system=system)


def test_targets_that_only_conflict_are_named_together():
    generators = [unit("nuclear", 99, 1), unit("wood", 99, 1, co2_t_per_mwh=1, renewable=True)]
    with pytest.raises(InputError, match=r"carbon_cap_t \(1\) and policy.renewable_share \(0.5\) cannot be met togeth"):
        planned([10], generators, policy={"carbon_cap_t": 1, "renewable_share": 0.5})


def test_a_load_that_cannot_be_met_is_not_blamed_on_policy():
    with pytest.raises(InputError, match=r"whatever is built.*balance of supply and load \(MW\), by 20"):
        planned([120], [COAL], policy={"carbon_cap_t": 500}, system={"value_of_lost_load": None})


def test_load_that_is_shed_for_its_own_sake_does_not_make_a_cap_unreachable():
    summary = planned([250, 50], [COAL, GAS], policy={"carbon_cap_t": 175})
    assert (summary["system"]["unserved_mwh"], summary["system"]["co2_t"]) == approx((50, 175))


def test_system_value_is_the_cost_without_a_technology_less_the_cost_with_it():
    candidates = {"storage": [store()], "generators": [SOLAR | {"availability": [0, 0.01]}]}
    result = run(planning([0, 10], [wind([10, 0]), GAS], candidates=candidates, system_value=["storage", "solar"]))
    value = result.summary["system_value"]
    assert [value["storage"][key] for key in ("cost_with", "cost_without", "value", "value_share")] == approx(
        [10, 400, 390, 0.975]
    )
    assert value["solar"]["value"] == 0
    assert result.solves["plan"].tolist() == ["plan", "without storage", "without solar"]


def test_a_technology_that_the_plan_cannot_do_without_has_no_figure():
    sections = {"candidates": {"generators": [SOLAR]}, "policy": {"renewable_share": 0.3}, "system_value": ["pv"]}
    summary = planned([50, 50], [COAL], **sections)
    assert summary["system_value"]["pv"]["value"] is None
    assert any("Without 'pv': policy.renewable_share" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(("calm_weight", "built_mw"), [(0.1, 4), (0.3, 10)])
def test_one_plan_serves_all_weather_scenarios_by_their_weights(calm_weight, built_mw):
    """Cover for the calm costs 20 per MW, and saves 100 x its weight."""
    scenarios = [{"name": "calm", "weight": calm_weight, "availability": {"wind": 0}}]
    scenarios.append({"name": "usual", "weight": 1 - calm_weight})
    sections = {
        "candidates": {"generators": [{"name": "gas", "capital_cost_per_mw": 20}]},
        "weather": {"scenarios": scenarios},
    }
    summary = planned([10], [wind([6])], system={"value_of_lost_load": 100}, **sections)
    assert summary["built"]["gas"]["power_mw"] == approx(built_mw)
    assert summary["system"]["unserved_mwh"] == approx(calm_weight * (10 - built_mw))


def test_a_replay_finds_the_peak_that_reduced_time_hid():
    """Loads of 8, 10 and 12 MW are planned for as one day of 10."""
    gas = {"name": "gas", "capital_cost_per_mw": 5, "cost_per_mwh": 1}
    sections = {"periods": {"length": "day", "count": 1, "extremes": "none"}, "replay": "relaxed"}
    result = run(
        planning(
            [8] * 24 + [10] * 24 + [12] * 24,
            candidates={"generators": [gas]},
            system={"value_of_lost_load": None},
            **sections,
        )
    )
    summary = result.summary
    assert (summary["cost"]["total"], summary["system"]["unserved_mwh"]) == approx((50 + 720, 0))
    assert (summary["replay"]["cost"]["total"], summary["replay"]["system"]["unserved_mwh"]) == approx(
        (50 + 672 + 48e4, 48)
    )
    assert len(result.replay_balance) == 72


def test_a_replay_keeps_a_cap_as_far_as_it_can_without_shedding_load():
    """The plan expects wind that the scenario's own series lacks. Gas is then the cleanest there is."""
    weather = {"scenarios": [{"name": "windy", "weight": 1, "availability": {"wind": 1}}]}
    generators = [COAL, GAS, {"name": "wind", "max_mw": 40, "availability": 0, "renewable": True}]
    summary = planned([50], generators, weather=weather, policy={"carbon_cap_t": 10}, replay="integer")
    replay = summary["replay"]
    assert (replay["policy"]["carbon_excess_t"], replay["system"]["unserved_mwh"]) == approx((10, 0))
    assert replay["cost"]["total"] == approx(50 * 40)
    assert any("In the replay: policy.carbon_cap_t (10) is missed" in warning for warning in summary["warnings"])


def test_a_saved_plan_reads_back_and_its_scenario_runs_again(tmp_path):
    first = run(planning([0, 10], [wind([10, 0])], candidates={"storage": [store()]}), tmp_path / "plan")
    assert marketsim.read(tmp_path / "plan").levels["level_mwh"].tolist() == approx([10, 0])
    assert run(tmp_path / "plan" / "scenario.yaml").summary["built"] == first.summary["built"]


def test_sun_that_only_its_running_cost_keeps_from_a_renewable_share_is_named():
    hint, paid = "does not count as renewable, though its availability varies: 'pv'", SOLAR | {"cost_per_mwh": 2}
    sections = {"candidates": {"generators": [paid]}, "policy": {"renewable_share": 0.25}}
    with pytest.raises(InputError, match=hint):
        planned([10, 10], [COAL], **sections)
    assert hint in planned([10, 10], [COAL, wind([5, 0])], **sections)["warnings"][0]
    summary = planned([10, 10], [COAL], **sections | {"candidates": {"generators": [paid | {"renewable": True}]}})
    assert (summary["built"]["pv"]["power_mw"], summary["warnings"]) == (approx(5), [])


@pytest.mark.parametrize(("own", "is_warned"), [(1, True), ([1, 0], False)])
def test_plant_whose_only_weather_is_in_the_scenarios_is_named(own, is_warned):
    weather = {"scenarios": [{"name": "dull", "weight": 1, "availability": {"pv": [0.5, 0]}}]}
    summary = planned([10, 10], [COAL], candidates={"generators": [SOLAR | {"availability": own}]}, weather=weather)
    assert any("Only weather.scenarios give an availability for 'pv'" in w for w in summary["warnings"]) == is_warned
