"""A plug-in agent in each part of a market. See `town` for the plant that most of these use."""

import itertools

import numpy as np
import pytest

import marketsim
from marketsim.extend.block import EquationBlock
from tests.extend.packages import town
from tests.scenarios import at_prices, battery, cleared, column, run, unit

PRICES = [30, 120, 150, 60]
A_BATTERY = """
    charge, discharge = model.variable("charge_mw", high=1), model.variable("discharge_mw", high=1)
    charging, level = model.variable("charging", high=1, whole=True), model.store(high_mwh=2, initial_mwh=1)
    model.require("charging", charge <= charging)
    model.require("discharging", discharge <= 1 - charging)
    model.require("level", level == level.before() + model.step_hours * (0.9 * charge - discharge / 0.8))
    model.meter(discharge - charge, low_mw=-1, high_mw=1)
    model.offer_services(up_mwh=0.8 * level, down_mwh=(2 - level) / 0.9)
    model.cost("wear", 2 * model.step_hours * (charge + discharge))
"""


def net_mw(result, agent="town"):
    return column(result, "schedules", "value", member=agent, variable="net_mw")


def profit(result, agent="town"):
    return result.summary["agents"][agent]["profit"]


@pytest.mark.usefixtures("heat_network")
class TestTheExample:
    @pytest.mark.parametrize("strategy", ["competitive", "central", "self_schedule", "strategic"])
    def test_every_built_in_strategy_bids_it(self, strategy):
        """The pump fills the tank from coal, at 30 / 3 for each MWh of heat."""
        generators = [unit("coal", 100, 30), unit("gas", 100, 150)]
        result = run(cleared([50, 120], generators, [town()], bidding={"strategy": strategy}))
        assert net_mw(result) == pytest.approx([-4, 0])
        assert profit(result) == pytest.approx(-4 * 30)

    def test_the_level_and_the_pump_s_status_pass_from_one_auction_to_the_next(self):
        """It starts once, although each hour is an auction; and only the look-ahead tells it to fill the tank."""
        plant = town(heat_pump={"min_mw": 1, "start_cost": 7})
        result = run(at_prices([30, 15, 150], [plant], market={"period_hours": 1, "lookahead_hours": 2}))
        assert net_mw(result) == pytest.approx([-2, -4, 0])
        assert result.summary["agents"]["town"]["parts"] == pytest.approx({"energy": -120, "starts": -7})

    def test_a_factor_may_change_from_step_to_step(self):
        """At 1.85 degrees the lift is halved, and 1 MW gives 6 of heat."""
        plant = town(outdoor_c=[-23.15, 1.85, -23.15, 1.85], tank_mwh=0)
        result = run(at_prices([60] * 4, [plant], step_minutes=30, market={"period_hours": 1}))
        assert net_mw(result) == pytest.approx([-2, -1, -2, -1])

    @pytest.mark.parametrize(("hours", "award_mw"), [(0, 2), (1, 1), (2, 0.5)])
    def test_reserve_is_limited_by_the_meter_and_by_the_tank(self, hours, award_mw):
        """It draws 2 MW, and the tank's 3 MWh of heat stand for 1 MWh of power."""
        products = {"spin": {"kind": "reserve", "direction": "up", "price": 5, "duration_hours": hours}}
        result = run(at_prices([30], [town(tank_initial_mwh=3)], market={"products": products}))
        assert result.summary["agents"]["town"]["revenue"] == pytest.approx({"energy": -60, "spin": 5 * award_mw})

    def test_a_fee_steers_it_and_is_booked(self):
        """With 40 on each MWh, the pump's heat costs 23.3 in the first hour, and 33.3 in the last."""
        result = run(at_prices(PRICES, [town()], policy={"charging_fee_per_mwh": 40, "base_case": False}))
        expected = {"energy": -4 * 30, "charging_fee": -4 * 40, "fuel": -12 * 30}
        assert result.summary["agents"]["town"]["parts"] == pytest.approx(expected)

    def test_it_joins_a_coalition_and_gets_its_share(self):
        """They share 4 MW in the first hour. Alone they earn -420 and 120. The battery takes 1 MW, which costs the
        town 3 x 30 - 30, and each bears half of that."""
        pool = {"name": "pool", "kind": "coalition", "grid_limit_mw": 4, "members": [town(), battery()]}
        shares = run(at_prices(PRICES, [pool])).summary["agents"]["pool"]["shares"]
        assert shares == pytest.approx({"town": -420 - 30, "b": 120 - 30})

    def test_a_group_is_valued_with_the_pump_left_as_it_really_was(self):
        """In the dear hour it stays on at 1 MW, for 100 + 3 x 30. The boiler alone would save 10, and cost a start."""
        plant = town(heat_pump={"min_mw": 1, "start_cost": 50}, tank_mwh=0)
        pool = {"name": "pool", "kind": "coalition", "members": [plant, battery()]}
        result = run(at_prices([30, 100, 30], [pool], market={"period_hours": 1, "lookahead_hours": 2}))
        assert result.summary["agents"]["pool"]["shapley"] == pytest.approx({"town": -50 - 60 - 190 - 60, "b": 70})

    def test_a_coalition_study_values_it_and_its_fixed_income_goes_to_no_other_member(self):
        members = [town(heat_price_per_mwh=25), battery()]
        pool = {"name": "pool", "kind": "coalition", "grid_limit_mw": 4, "members": members}
        shapley = run(at_prices(PRICES, [pool], study="coalition")).summary["shares"]
        assert shapley == pytest.approx({"town": 600 - 420 - 30, "b": 120 - 30})

    def test_a_sweep_varies_its_keys_and_records_its_package(self):
        """Without the tank the boiler runs for two hours, and the pump buys 2 MWh less at 30."""
        result = run(at_prices(PRICES, [town()], sweep={"vary": {"agents.town.tank_mwh": [0, 6]}}))
        assert result.tables["points"]["agents.town.profit"].tolist() == pytest.approx([-420 - 180 + 60, -420])
        assert result.manifest["versions"]["marketsim-heat-network"] == "0.1.0"

    def test_the_saved_scenario_runs_again(self, tmp_path):
        run(at_prices(PRICES, [town()], bidding={"strategy": "minimum_margin"}), out=tmp_path / "out")
        again = run(tmp_path / "out" / "scenario.yaml")
        assert again.scenario["bidding"]["strategy"] == {"kind": "minimum_margin", "margin_per_mwh": 10}
        assert profit(again) == pytest.approx(-420)

    def test_a_requirement_that_cannot_be_met_is_named(self):
        """The pump and the boiler give 18 MW at most."""
        with pytest.raises(marketsim.InputError, match="cannot meet 'the heat demand' of 'town', by 2"):
            run(at_prices([30], [town(demand_mw=20)]))

    def test_the_run_s_check_finds_an_auction_that_forgot_the_one_before(self, monkeypatch):
        load = EquationBlock.load

        def forgetful(self, window, before):
            load(self, window, before and before | {"heat_pump_on": [0.0]})

        monkeypatch.setattr(EquationBlock, "load", forgetful)
        with pytest.raises(marketsim.RunError, match=r"01:00\+00:00: a start only from off \('town'\), by 1"):
            run(at_prices([30, 30], [town(tank_mwh=0)], market={"period_hours": 1}))


@pytest.mark.parametrize("policy", [{}, {"discharge_subsidy_per_mwh": 30, "base_case": False}])
def test_a_battery_stated_from_outside_earns_what_the_built_in_one_does(site, policy):
    numbers = np.random.default_rng(3)
    reserve = {"kind": "reserve", "direction": "up", "duration_hours": 2, "price": numbers.uniform(0, 30, 8).tolist()}
    regulation = {"kind": "regulation", "direction": "both", "duration_hours": 1, "deployment": 0.1, "price": 12}
    keys = {"energy_mwh": 2, "soc_initial": 0.5, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    agents = [site.install_agent(A_BATTERY), battery(wear_cost_per_mwh=2, **keys)]
    market = {"products": {"spin": reserve, "reg": regulation}, "period_hours": 2, "lookahead_hours": 1}
    prices = numbers.uniform(-40, 120, 8).tolist()
    result = run(at_prices(prices, agents, 30, market, policy=policy, solver={"agent_gap": 0}))
    earned = result.summary["agents"]
    assert earned["a"]["parts"] == pytest.approx(earned["b"]["parts"], abs=1e-5)
    assert earned["a"]["parts"]["capacity"] > 0


def test_a_lag_longer_than_an_auction_matches_brute_force(site):
    """A kiln with no store earns 50 an hour, and may run in at most two of any four hours."""
    kiln = site.install_agent("""
        on = model.variable("on", high=1, whole=True)
        model.require("cooling down", sum(on.before(steps) for steps in range(4)) <= 2)
        model.meter(-on, low_mw=-1, high_mw=0)
        model.income("bricks", 50 * on)
    """)
    prices = [10, 20, 5, 45, 1, 30, 2, 15]
    allowed = (on for on in itertools.product((0, 1), repeat=8) if np.convolve(on, np.ones(4)).max() <= 2)
    result = run(at_prices(prices, [kiln], market={"period_hours": 2, "lookahead_hours": 6}))
    assert profit(result, "a") == pytest.approx(max(np.dot(on, 50 - np.array(prices)) for on in allowed))


def test_a_variable_begins_at_its_initial_value_and_keeps_to_bounds_that_change(site):
    """It ramps by 1 MW a step from 2 MW, and the third step allows only 3."""
    turbine = site.install_agent("""
        mw = model.variable("output_mw", high=np.where(model.times.hour == 2, 3, 9), initial=2)
        model.require("the ramp", mw - mw.before() <= 1)
        model.meter(mw, low_mw=0, high_mw=9)
    """)
    result = run(at_prices([10] * 4, [turbine], market={"period_hours": 1}))
    assert net_mw(result, "a") == pytest.approx([3, 4, 3, 4])


def test_a_constant_load_is_billed_whatever_the_price(site):
    result = run(at_prices([10, 500], [site.install_agent("model.meter(-2, low_mw=-2, high_mw=-2)")]))
    assert profit(result, "a") == pytest.approx(-2 * 510)
