import pytest
from pytest import approx

from marketsim.agents.hydrogen import Hydrogen, HydrogenAsset
from marketsim.core.errors import InputError
from tests.assets.plants import FREE, back_test, figures, fuel_cell, hydrogen, planned, profit, regulation, reserve


def drawn_mw(prices, electrolyser, **options):
    return [-mw for mw in planned(back_test(prices, hydrogen(electrolyser=electrolyser), **options))]


def stocked(**cell):
    """A plant with 400 kg for its fuel cell, no electrolyser to speak of and no buyers."""
    keys = {"fuel_cell": fuel_cell(**cell), "max_sales_kg_per_hour": 0}
    return hydrogen(electrolyser={"max_mw": 0}, tank={"initial_kg": 400}, **keys)


@pytest.mark.parametrize("per_hour", [1, 4])
def test_the_ledger_itemises_sales_power_and_costs_at_any_step(per_hour):
    plant = hydrogen(electrolyser={"cost_per_mwh": 2, "start_cost": 7}, tank={"throughput_cost_per_kg": 0.1})
    result = back_test([10] * per_hour + [100] * per_hour, plant, step_minutes=60 // per_hour)
    expected = {"hydrogen": 80 * 3, "energy": -4 * 10, "running": -4 * 2, "tank": -2 * 80 * 0.1, "starts": -7}
    assert figures(result)["parts"] == approx(expected)


def test_the_tank_holds_hydrogen_for_a_better_price():
    plant = hydrogen(tank={"min_kg": 10, "initial_kg": 20, "capacity_kg": 60}, hydrogen_price_per_kg=[0, 5])
    result = back_test([10, 1000], plant, FREE)
    assert planned(result, "level_kg") == approx([60, 10])
    assert profit(result) == approx(50 * 5 - 2 * 10)


def test_a_fuel_cell_turns_the_tank_back_into_power():
    keys = {"fuel_cell": fuel_cell(cost_per_mwh=5), "max_sales_kg_per_hour": 0}
    result = back_test([10, 200], hydrogen(tank={"throughput_cost_per_kg": 0.1}, **keys))
    assert planned(result) == approx([-4, 80 / 50])
    assert profit(result) == approx(1.6 * (200 - 5) - 4 * 10 - 2 * 80 * 0.1)


def test_both_converters_may_run_at_once():
    result = back_test([-100], hydrogen(fuel_cell=fuel_cell(), max_sales_kg_per_hour=0))
    assert planned(result, "electrolyser_mw") + planned(result, "fuel_cell_mw") == approx([4, 1.6])


class TestTank:
    def test_pressures_become_kilograms_by_the_ideal_gas_law(self):
        # A mole of ideal gas, 2.016 g, fills 22.711 litres at 0 degrees and 1 bar.
        pressures = {"min_pressure_bar": 10, "initial_pressure_bar": 20, "max_pressure_bar": 50}
        tank = {"volume_m3": 22.711, "temperature_c": 0, **pressures}
        result = back_test([10, 1000], hydrogen(hydrogen_price_per_kg=[0, 5]) | {"tank": tank}, FREE)
        assert planned(result, "level_kg") == approx([50 * 2.016, 10 * 2.016], rel=1e-4)
        assert planned(result)[0] == approx(-30 * 2.016 / 20, rel=1e-4)

    def test_a_tank_given_both_ways_is_refused(self):
        with pytest.raises(InputError, match="Give the tank either"):
            back_test([10], hydrogen(tank={"volume_m3": 10}))

    @pytest.mark.parametrize(
        "keys",
        [
            {"tank": {"max_inflow_kg_per_hour": 30}},
            {"tank": {"max_outflow_kg_per_hour": 30}},
            {"max_sales_kg_per_hour": 30},
        ],
    )
    def test_flow_limits_are_per_hour(self, keys):
        assert profit(back_test([10, 10], hydrogen(**keys), step_minutes=30)) == approx(30 * 3 - 1.5 * 10)

    def test_sales_and_the_fuel_cell_share_the_outflow(self):
        # A kg earns 4 as power, so the fuel cell takes its 100 kg first.
        plant = hydrogen(tank={"initial_kg": 400, "max_outflow_kg_per_hour": 130}, fuel_cell=fuel_cell())
        assert profit(back_test([200], plant, FREE)) == approx(2 * 200 + 30 * 3)

    def test_a_valued_end_keeps_hydrogen_rather_than_sell_it_cheaply(self):
        plant = hydrogen(hydrogen_price_per_kg=[5, 1])
        result = back_test([10, 10], plant, {"terminal": "value"})
        assert planned(result, "level_kg") == approx([0, 80])
        assert profit(result) == approx(80 * 5 - 8 * 10)


class TestCommitment:
    @pytest.mark.parametrize("period_hours", [1, 2, 4])
    def test_up_time_rounds_up_and_is_owed_across_auctions(self, period_hours):
        rules = {"min_mw": 1, "min_up_hours": 2.1}
        assert drawn_mw([10, 100, 100, 100], rules, period_hours=period_hours) == approx([4, 1, 1, 0])

    def test_up_time_is_in_hours_at_any_step(self):
        rules = {"min_mw": 1, "min_up_hours": 0.75}
        assert drawn_mw([10, 100, 100, 100], rules, step_minutes=15, period_hours=0.5) == approx([4, 1, 1, 0])

    def test_down_time_is_owed_across_auctions_but_not_at_the_start(self):
        rules = {"min_mw": 1, "min_down_hours": 3}
        assert drawn_mw([10, 100, 10, 10, 10], rules, period_hours=1) == approx([4, 0, 0, 0, 4])

    def test_foreseen_down_time_is_avoided_by_staying_on(self):
        assert drawn_mw([10, 100, 10], {"min_mw": 1, "min_down_hours": 2}) == approx([4, 1, 4])

    def test_a_start_is_paid_once_for_a_run_through_several_auctions(self):
        result = back_test([10, 59, 59], hydrogen(electrolyser={"min_mw": 1, "start_cost": 30}), period_hours=1)
        assert profit(result) == approx(4 * (50 + 1 + 1) - 30)

    def test_a_start_that_costs_more_than_it_earns_is_not_made(self):
        assert drawn_mw([10], {"start_cost": 201}) == [0]

    @pytest.mark.parametrize("period_hours", [1, 4])
    def test_the_ramp_binds_from_cold_and_across_auctions(self, period_hours):
        assert drawn_mw([10] * 4, {"ramp_mw_per_hour": 1.5}, period_hours=period_hours) == approx([1.5, 3, 4, 4])

    def test_the_ramp_is_per_hour_and_a_start_may_reach_the_minimum(self):
        rules = {"min_mw": 2, "ramp_mw_per_hour": 2}
        assert drawn_mw([10] * 3, rules, step_minutes=15) == approx([2, 2.5, 3])

    def test_a_slow_fall_runs_on_into_later_auctions(self):
        assert drawn_mw([10, 99, 99, 99], {"ramp_down_mw_per_hour": 1.5}, period_hours=1) == approx([4, 2.5, 1, 0])

    def test_start_and_stop_limits_bind_the_first_and_last_step(self):
        rules = {"min_mw": 1, "start_limit_mw": 2, "stop_limit_mw": 3}
        assert drawn_mw([10, 10, 10, 1000], rules) == approx([2, 4, 3, 0])

    def test_a_stop_limit_delays_a_stop_in_the_next_auction(self):
        assert drawn_mw([10, 1000, 1000], {"min_mw": 1, "stop_limit_mw": 3}, period_hours=1) == approx([4, 1, 0])

    def test_the_fuel_cell_has_a_commitment_of_its_own(self):
        plant = stocked(min_mw=0.5, min_up_hours=3, ramp_mw_per_hour=1, start_cost=9)
        result = back_test([100, 100, -1, -1, -1], plant, FREE, period_hours=1)
        assert planned(result) == approx([1, 2, 1, 0, 0])
        assert profit(result) == approx(300 - 1 - 9)

    @pytest.mark.parametrize("key", ["start_limit_mw", "stop_limit_mw"])
    def test_a_limit_of_zero_also_keeps_a_converter_steady_in_real_time(self, key):
        spec = Hydrogen.model_validate(hydrogen(electrolyser={key: 0}))
        assert not HydrogenAsset(spec).converters["electrolyser"].moves_in_real_time

    def test_up_time_that_the_tank_has_no_room_for_is_named(self):
        # The first auction fills the tank, and cannot see that an hour at 1 MW, or 20 kg, is still owed.
        rules = {"min_mw": 1, "min_up_hours": 2}
        plant = hydrogen(electrolyser=rules, tank={"capacity_kg": 40}, max_sales_kg_per_hour=0)
        with pytest.raises(InputError, match=r"Agent 'h2' has no feasible.*01:00") as refusal:
            back_test([-10, 50], plant, FREE, period_hours=1)
        assert "the highest level of 'h2' (kg), by 20" in str(refusal.value)
        assert "min_up_hours of the electrolyser of 'h2'" in str(refusal.value)


class TestServices:
    def test_regulation_keeps_the_electrolyser_above_its_minimum(self):
        result = back_test([60], hydrogen(electrolyser={"min_mw": 1}), products={"reg": regulation()})
        assert planned(result) == approx([-2.5])
        assert profit(result) == approx(1.5 * 10)

    def test_an_electrolyser_that_is_off_offers_nothing(self):
        products = {"foot": reserve("down")}
        assert profit(back_test([1000], hydrogen(electrolyser={"min_mw": 1}), products=products)) == 0

    @pytest.mark.parametrize("tank", [{"capacity_kg": 50}, {"max_inflow_kg_per_hour": 25}])
    def test_downward_reserve_needs_room_in_the_tank_and_its_inlet(self, tank):
        products = {"foot": reserve("down", duration_hours=2)}
        assert profit(back_test([1000], hydrogen(tank=tank), products=products)) == approx(25 / 20 * 10)

    def test_upward_reserve_from_the_fuel_cell_needs_hydrogen(self):
        products = {"spin": reserve(duration_hours=8)}
        assert profit(back_test([0], stocked(), products=products)) == approx(400 / 50 / 8 * 10)

    def test_a_call_upwards_makes_less_hydrogen(self):
        result = back_test([10], hydrogen(), products={"spin": reserve(price=20, deployment=0.25)})
        assert figures(result)["parts"]["hydrogen"] == approx(3 * 20 * 3)
        assert profit(result) == approx(3 * (60 - 10) + 4 * 20)
