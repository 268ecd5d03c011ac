import pytest
from pytest import approx

from marketsim.core.errors import InputError
from tests.assets.plants import FREE, back_test, figures, planned, profit, regulation, reserve
from tests.scenarios import battery


def roomy(**keys):
    """10 MW, and so much energy that only the rating binds."""
    return battery(**{"power_mw": 10, "energy_mwh": 100, "soc_initial": 0.5, **keys})


def test_each_efficiency_applies_on_its_own_side():
    result = back_test([10, 50], battery(charge_efficiency=0.8, discharge_efficiency=0.5))
    assert planned(result) == approx([-1, 0.4])
    assert planned(result, "level_mwh") == approx([0.8, 0])
    assert profit(result) == approx(0.4 * 50 - 10)


@pytest.mark.parametrize("per_hour", [1, 4, 12])
def test_the_step_length_does_not_change_a_round_trip(per_hour):
    lossy = battery(charge_efficiency=0.9, discharge_efficiency=0.9, wear_cost_per_mwh=2)
    result = back_test([10] * per_hour + [50] * per_hour, lossy, step_minutes=60 // per_hour)
    assert profit(result) == approx(0.81 * 50 - 10 - 2 * 1.81)


def test_the_rating_limits_both_directions():
    assert planned(back_test([10, 50], roomy())) == approx([-10, 10])


def test_the_level_stays_between_its_limits():
    result = back_test([10, 50, 20], battery(power_mw=100, energy_mwh=10, soc_min=0.2, soc_initial=0.5, soc_max=0.9))
    assert planned(result, "level_mwh") == approx([9, 2, 5])
    assert profit(result) == approx(-4 * 10 + 7 * 50 - 3 * 20)


def test_a_full_battery_cannot_burn_energy_at_a_negative_price():
    assert profit(back_test([-100], battery(soc_initial=1, charge_efficiency=0.9, discharge_efficiency=0.9))) == 0


def test_self_discharge_compounds_by_the_hour_at_any_step():
    leaky = battery(power_mw=400, energy_mwh=100, soc_initial=1, self_discharge_per_hour=0.1, wear_cost_per_mwh=3)
    assert profit(back_test([5, 5, 5, 5, 10], leaky, FREE, step_minutes=15)) == approx(100 * 0.9**1.25 * (10 - 3))


@pytest.mark.parametrize(("wear", "earned"), [(15, 40 - 2 * 15), (21, 0)])
def test_wear_is_paid_both_ways_and_stops_a_thin_trade(wear, earned):
    assert profit(back_test([10, 50], battery(wear_cost_per_mwh=wear))) == approx(earned)


class TestDailyCycles:
    def test_they_count_energy_taken_from_the_store(self):
        limited = battery(energy_mwh=2, soc_initial=1, discharge_efficiency=0.5, max_cycles_per_day=0.25)
        assert profit(back_test([100], limited, FREE)) == approx(0.25 * 2 * 0.5 * 100)

    def test_auctions_within_a_day_share_one_allowance(self):
        result = back_test([0, 10, 0, 20, 0, 40], battery(max_cycles_per_day=1.5), period_hours=2)
        assert profit(result) == approx(10 + 0.5 * 20)

    def test_look_ahead_saves_the_allowance_for_the_best_hours(self):
        result = back_test([0, 10, 0, 20, 0, 40], battery(max_cycles_per_day=1.5), period_hours=2, lookahead_hours=4)
        assert profit(result) == approx(0.5 * 20 + 40)

    @pytest.mark.parametrize("period_hours", [2, 4, 8])
    def test_local_midnight_renews_the_allowance_and_keeps_nothing(self, period_hours):
        time = {"start": "2025-01-06T22:00", "timezone": "Asia/Shanghai"}
        result = back_test([0, 10] * 4, battery(max_cycles_per_day=1.5), time=time, period_hours=period_hours)
        assert profit(result) == approx((1 + 1.5) * 10)

    @pytest.mark.parametrize(("start", "hours"), [("2025-03-09", 23), ("2025-11-02", 25)])
    def test_a_day_on_which_the_clocks_change_has_one_allowance(self, start, hours):
        # The best hours are the day's last two, and the first two of the next.
        prices = [0] * (hours - 2) + [40, 50, 60, 70]
        limited = battery(energy_mwh=10, soc_initial=1, max_cycles_per_day=0.1)
        result = back_test(prices, limited, FREE, time={"start": start, "timezone": "America/Chicago"})
        assert profit(result) == approx(50 + 70)


class TestServices:
    def test_upward_reserve_needs_stored_energy_after_losses(self):
        lossy = roomy(energy_mwh=4, soc_min=0.25, charge_efficiency=0.5, discharge_efficiency=0.9)
        assert profit(back_test([0], lossy, products={"spin": reserve(duration_hours=2)})) == approx(1 * 0.9 / 2 * 10)

    def test_downward_reserve_needs_free_room_after_losses(self):
        lossy = roomy(energy_mwh=4, soc_max=0.75, charge_efficiency=0.5, discharge_efficiency=0.9)
        products = {"foot": reserve("down", duration_hours=2)}
        assert profit(back_test([0], lossy, products=products)) == approx(1 / 0.5 / 2 * 10)

    def test_awards_share_the_stored_energy(self):
        products = {"short": reserve(price=10, duration_hours=1), "long": reserve(price=30, duration_hours=2)}
        assert profit(back_test([0], roomy(energy_mwh=4), products=products)) == approx(2 / 2 * 30)

    def test_an_award_is_backed_at_both_ends_of_its_step(self):
        # Charging in the first hour comes too late for it, and selling in the last leaves nothing at its end.
        result = back_test([0, 0, 0], battery(), products={"spin": reserve(duration_hours=1)})
        assert profit(result) == approx(10)

    def test_a_duration_is_not_rounded_to_whole_steps(self):
        assert profit(back_test([0], roomy(energy_mwh=2), products={"spin": reserve(duration_hours=0.25)})) == 40

    def test_a_charging_battery_offers_twice_its_rating_upwards(self):
        assert profit(back_test([0], roomy(), FREE, products={"spin": reserve()})) == approx(20 * 10)

    def test_regulation_pays_score_times_capacity_and_mileage(self):
        products = {"reg": regulation(price=20, mileage_price=2, mileage_ratio=3)}
        parts = figures(back_test([0] * 12, roomy(performance_score=0.9), step_minutes=5, products=products))["parts"]
        assert (parts["capacity"], parts["mileage"]) == approx((10 * 0.9 * 20, 10 * 0.9 * 3 * 2))

    def test_the_score_does_not_touch_reserve(self):
        assert profit(back_test([0], roomy(performance_score=0.5), products={"spin": reserve()})) == approx(100)

    def test_only_listed_products_are_sold(self):
        products = {"spin": reserve(), "reg": regulation(price=99)}
        assert profit(back_test([0], roomy(products=["spin"]), products=products)) == approx(100)

    def test_split_ranges_halve_regulation(self):
        result = back_test([0, 0], roomy(headroom="split"), products={"reg": regulation()})
        assert sorted(planned(result)) == approx([-5, 5])
        assert profit(result) == approx(2 * 5 * 10)

    def test_split_ranges_hold_reserve_in_the_range_that_rests(self):
        assert profit(back_test([0], roomy(headroom="split"), products={"spin": reserve("both")})) == approx(100)


class TestDeployment:
    def test_calls_move_the_level_wear_the_battery_and_are_paid(self):
        # Both ways at the full rating, the base point is 0, and a fifth of the award is delivered.
        products = {"reg": regulation(price=100, deployment=0.2)}
        result = back_test([30], roomy(wear_cost_per_mwh=5, discharge_efficiency=0.8), FREE, products=products)
        assert planned(result, "level_mwh") == approx([50 - 2 / 0.8])
        parts = figures(result)["parts"]
        assert (parts["capacity"], parts["called_energy"], parts["wear"]) == approx((1000, 2 * 30, -2 * 5))

    @pytest.mark.parametrize(("settled", "paid"), [(True, -2 * 30), (False, 0)])
    def test_energy_called_down_is_bought_unless_it_is_not_settled(self, settled, paid):
        products = {"reg": regulation(price=100, deployment=-0.2, settle_deployment=settled)}
        result = back_test([30], roomy(), FREE, products=products)
        assert planned(result, "level_mwh") == approx([52])
        assert profit(result) == approx(1000 + paid)

    def test_calls_are_netted_against_the_base_point_before_losses_and_wear(self):
        # To stay level, base = -award / 4, and base - award >= -10 allows 8 MW.
        lossy = roomy(charge_efficiency=0.5, wear_cost_per_mwh=99)
        result = back_test([0], lossy, products={"reg": regulation(deployment=0.25)})
        assert profit(result) == approx(8 * 10)

    def test_unpaid_calls_can_make_an_award_not_worth_having(self):
        products = {"spin": reserve(price=10, deployment=0.5, settle_deployment=False)}
        assert profit(back_test([30], roomy(), products=products)) == approx(0)


class TestHorizons:
    def test_each_horizon_returns_to_the_starting_level(self):
        assert profit(back_test([10, 10, 100, 100], battery(), period_hours=2)) == 0

    def test_look_ahead_carries_energy_into_the_next_auction(self):
        assert profit(back_test([10, 10, 100, 100], battery(), period_hours=2, lookahead_hours=2)) == approx(90)

    def test_a_free_end_sells_the_store_and_starts_the_next_auction_empty(self):
        result = back_test([10, 100], battery(soc_initial=1), FREE, period_hours=1)
        assert planned(result) == approx([1, 0])

    @pytest.mark.parametrize(("last_price", "bought"), [(10, 1), (24, 0)])
    def test_a_valued_end_buys_below_the_worth_of_stored_energy_and_ledger_only_cash(self, last_price, bought):
        # A MWh in store is worth (mean price - wear) x 0.5: 18.5 or 22. Buying it costs the price and the wear.
        lossy = battery(discharge_efficiency=0.5, wear_cost_per_mwh=3)
        result = back_test([70, last_price], lossy, {"terminal": "value"})
        assert planned(result) == approx([0, -bought])
        assert profit(result) == approx(-bought * (last_price + 3))

    def test_an_agents_own_terminal_rule_replaces_the_scenarios(self):
        assert profit(back_test([10], battery(soc_initial=1, bidding=FREE))) == approx(10)


class TestRefusals:
    def test_a_terminal_level_out_of_reach_is_named(self):
        # Half of 1 MWh leaks away, and only 0.1 can be bought back.
        with pytest.raises(InputError, match=r"Agent 'b' has no feasible.*bidding\.terminal.*by 0\.4\."):
            back_test([10], battery(power_mw=0.1, soc_initial=1, self_discharge_per_hour=0.5))

    def test_a_lowest_level_that_cannot_be_held_is_named(self):
        with pytest.raises(InputError, match=r"Agent 'b'.*the lowest level of 'b' \(MWh\), by 0\.3\."):
            back_test([10], battery(power_mw=0.1, soc_initial=1, soc_min=0.9, self_discharge_per_hour=0.5), FREE)

    def test_a_start_outside_the_limits_is_refused(self):
        with pytest.raises(InputError, match=r"soc_min \(0.2\) is above soc_initial"):
            back_test([10], battery(soc_min=0.2))


@pytest.mark.parametrize("headroom", ["base_point", "split"])
def test_charging_has_a_rating_of_its_own(headroom):
    assert planned(back_test([10, 11, 50], roomy(charge_mw=6, headroom=headroom))) == approx([-6, -4, 10])
    assert planned(back_test([10, 50, 49], roomy(charge_mw=14, headroom=headroom))) == approx([-14, 10, 4])
