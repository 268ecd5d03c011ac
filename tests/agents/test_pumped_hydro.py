import pytest
from pytest import approx

from marketsim.core.errors import InputError
from tests.assets.plants import FREE, back_test, figures, hydro, planned, profit, regulation, reserve, turbines

ZONES = [(140, 160), (240, 260)]


def test_a_unit_cannot_generate_between_its_zones():
    plant = hydro(units=[turbines(ZONES, 250)], soc_initial=0, pumping_efficiency=0.8)
    result = back_test([10, 100], plant, FREE)
    assert planned(result) == approx([-250, 160])
    assert profit(result) == approx(160 * 100 - 250 * 10)


def test_a_variable_speed_pump_takes_only_what_is_needed():
    plant = hydro(units=[turbines(ZONES, [175, 250])], soc_initial=0, pumping_efficiency=0.8)
    assert planned(back_test([10, 100], plant, FREE)) == approx([-200, 160])


def test_identical_units_may_sit_in_different_zones():
    result = back_test([100], hydro(units=[turbines(ZONES, count=2)], soc_initial=0.4), FREE)
    assert planned(result) == approx([400])
    assert planned(result, "group_1_units_in_zone_1") == planned(result, "group_1_units_in_zone_2") == [1]


def test_groups_of_different_units_add_up():
    plant = hydro(units=[turbines(count=2), turbines([(10, 30)], 40)])
    assert planned(back_test([-10, 10], plant, FREE)) == approx([-240, 230])


def test_the_plant_cannot_burn_energy_by_pumping_and_generating_at_once():
    plant = hydro(units=[turbines(count=2)], soc_initial=1, pumping_efficiency=0.5)
    assert profit(back_test([-100], plant)) == 0


@pytest.mark.parametrize("per_hour", [1, 4])
def test_losses_wear_and_starts_do_not_depend_on_the_step(per_hour):
    units = [turbines(start_cost=70)]
    plant = hydro(units=units, pumping_efficiency=0.8, generating_efficiency=0.75, wear_cost_per_mwh=2)
    result = back_test([10] * per_hour + [100] * per_hour, plant, step_minutes=60 // per_hour)
    assert profit(result) == approx(60 * 100 - 100 * 10 - 160 * 2 - 2 * 70)


def test_the_level_stays_between_its_limits():
    plant = hydro(units=[turbines([(0, 900)], [0, 900])], soc_min=0.3, soc_max=0.6)
    assert planned(back_test([10, 50, 20], plant), "level_mwh") == approx([600, 300, 500])


class TestStarts:
    def test_each_unit_pays_on_entering_either_mode(self):
        result = back_test([10, 100], hydro(units=[turbines(count=2, start_cost=500)]))
        assert figures(result)["parts"]["starts"] == approx(-4 * 500)

    def test_moving_between_zones_is_not_a_start(self):
        result = back_test([100, 90], hydro(units=[turbines(ZONES, start_cost=500)], soc_initial=0.41), FREE)
        assert planned(result) == approx([260, 150])
        assert figures(result)["parts"]["starts"] == approx(-500)

    def test_a_unit_stays_on_through_a_poor_hour_to_save_a_start(self):
        assert planned(back_test([100, -1, 100], hydro(units=[turbines(start_cost=500)]), FREE)) == [100, 50, 100]

    def test_a_running_unit_does_not_pay_again_in_the_next_auction(self):
        result = back_test([100, 1], hydro(units=[turbines(start_cost=500)]), FREE, period_hours=1)
        assert profit(result) == approx(100 * 100 + 100 * 1 - 500)


class TestLongestRuns:
    @pytest.mark.parametrize("period_hours", [1, 2, 3])
    @pytest.mark.parametrize(("mode", "sign"), [("generating", 1), ("pumping", -1)])
    def test_a_run_is_counted_across_auctions(self, mode, sign, period_hours):
        plant = hydro(**{f"max_{mode}_run_hours": 2})
        result = back_test([sign * price for price in (50, 40, 30, 20, 10)], plant, FREE, period_hours=period_hours)
        assert planned(result) == approx([sign * mw for mw in (100, 100, 0, 100, 100)])

    def test_a_run_rounds_down_to_whole_steps(self):
        result = back_test([50, 40, 30, 35], hydro(max_generating_run_hours=1.4), FREE, step_minutes=30)
        assert planned(result) == approx([100, 100, 0, 100])

    def test_units_cannot_take_turns_to_prolong_a_run(self):
        plant = hydro(units=[turbines(), turbines()], max_generating_run_hours=1)
        assert planned(back_test([50, 40], plant, FREE)) == approx([200, 0])

    def test_a_run_shorter_than_a_step_is_refused(self):
        with pytest.raises(InputError, match="less than one step"):
            back_test([10], hydro(max_pumping_run_hours=0.5))


class TestYearlyPumping:
    @staticmethod
    def pumped_mwh(prices_by_day, start, **market):
        """Steps are six hours, and the cap adds 6 hours at 100 MW each day of a common year."""
        plant = hydro(units=[turbines(pumping_mw=[0, 100])], energy_mwh=1e5, soc_initial=0, wear_cost_per_mwh=20)
        prices = [price for price in prices_by_day for _ in range(4)]
        capped = plant | {"max_pumping_hours_per_year": 6 * 365}
        net_mw = planned(back_test(prices, capped, FREE, step_minutes=360, time={"start": start}, **market))
        return [-6 * sum(net_mw[day : day + 4]) for day in range(0, len(prices), 4)]

    @pytest.mark.parametrize("period_hours", [6, 24, 48])
    def test_each_day_adds_its_part_and_none_can_be_borrowed(self, period_hours):
        assert self.pumped_mwh([-90, -30], "2025-06-01", period_hours=period_hours) == approx([600, 600])

    @pytest.mark.parametrize("period_hours", [6, 24, 72])
    def test_unused_hours_are_kept(self, period_hours):
        assert self.pumped_mwh([0, 0, -50], "2025-06-01", period_hours=period_hours) == approx([0, 0, 1800])

    @pytest.mark.parametrize("period_hours", [6, 24, 36, 72])
    def test_unused_hours_lapse_at_the_years_end(self, period_hours):
        assert self.pumped_mwh([0, 0, -50], "2025-12-31", period_hours=period_hours) == approx([0, 0, 1200])

    @pytest.mark.parametrize(("start", "hours"), [("2025-03-09", 23), ("2025-11-02", 25)])
    def test_a_day_on_which_the_clocks_change_adds_one_days_part(self, start, hours):
        plant = hydro(units=[turbines(pumping_mw=[0, 100])], wear_cost_per_mwh=60, max_pumping_hours_per_year=365)
        result = back_test([-100] * hours, plant, FREE, time={"start": start, "timezone": "America/Chicago"})
        assert profit(result) == approx(100 * (100 - 60))

    def test_a_leap_year_spreads_the_cap_over_366_days(self):
        assert self.pumped_mwh([-50, -50], "2024-12-31") == approx([600 * 365 / 366, 600])


class TestServices:
    def test_regulation_fits_inside_one_zone(self):
        result = back_test([0], hydro(units=[turbines([(40, 50), (70, 100)])]), FREE, products={"reg": regulation()})
        assert planned(result) == approx([85])
        assert profit(result) == approx(15 * 10)

    def test_a_plant_at_rest_offers_nothing(self):
        assert profit(back_test([0], hydro(), products={"spin": reserve()})) == 0

    @pytest.mark.parametrize(("pumping_mw", "room_mw"), [(100, 0), ([70, 100], 30)])
    def test_only_a_variable_speed_pump_offers_reserve(self, pumping_mw, room_mw):
        plant = hydro(units=[turbines(pumping_mw=pumping_mw)])
        assert profit(back_test([-50], plant, FREE, products={"spin": reserve()})) == approx(5000 + room_mw * 10)

    def test_reserve_needs_water_on_top_of_what_is_generated(self):
        # 70 MWh less the 50 of the lowest output leave 20, which last two hours at 10 MW.
        products = {"spin": reserve(duration_hours=2)}
        assert profit(back_test([0], hydro(soc_initial=0.07), FREE, products=products)) == approx(10 * 10)

    def test_the_cap_covers_all_regulation_in_each_direction_and_no_reserve(self):
        products = {"fast": regulation(price=30), "slow": regulation("up", price=20), "spin": reserve(price=1)}
        result = back_test([0], hydro(max_regulation_mw=10), FREE, products=products)
        assert profit(result) == approx(10 * 30 + (50 - 2 * 10) * 1)

    def test_calls_draw_water(self):
        result = back_test([0], hydro(), FREE, products={"reg": regulation(deployment=0.4)})
        assert planned(result, "level_mwh") == approx([500 - 75 - 0.4 * 25])


class TestVolumes:
    """At this head a cubic metre holds 1000 kg x 9.81 x head = 3.6 MJ, or one kWh."""

    @staticmethod
    def plant(**basins):
        upper = {"min_m3": 100_000, "initial_m3": 300_000, "capacity_m3": 700_000}
        reservoir = {"head_m": 3600 / 9.81, "upper": upper, **basins}
        return hydro(units=[turbines([(0, 900)], [0, 900])], reservoir=reservoir)

    def test_the_upper_reservoir_sets_the_levels(self):
        assert planned(back_test([10, 50, 20], self.plant()), "level_mwh") == approx([700, 100, 300])

    def test_the_lower_reservoir_can_run_dry_or_fill_up_first(self):
        plant = self.plant(lower={"min_m3": 50_000, "initial_m3": 200_000, "capacity_m3": 280_000})
        assert planned(back_test([10, 50, 20], plant), "level_mwh") == approx([300 + 150, 300 - 80, 300])

    def test_a_store_given_both_ways_is_refused(self):
        with pytest.raises(InputError, match="not both"):
            back_test([10], self.plant() | {"soc_min": 0.1})


def test_overlapping_zones_are_refused():
    with pytest.raises(InputError, match="overlap by 10 MW"):
        back_test([10], hydro(units=[turbines([(40, 70), (60, 100)])]))
