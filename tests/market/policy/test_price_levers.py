import numpy as np
import pytest
from pydantic import ValidationError

from marketsim.core.clock import Time
from marketsim.market.policy.price_levers import (
    PriceLevers,
    flat_days,
    mean_daily_spread,
    shaped_prices,
    shaping_errors,
)


def clock(start="2025-01-06", **keys):
    return Time(start=start, **keys).clock


def shaped(prices, on, **levers):
    return shaped_prices(PriceLevers.model_validate(levers), np.array(prices, dtype=float), on).tolist()


TWO_DAYS = clock(days=2, step_minutes=480)


def test_spread_scale_stretches_each_day_about_its_own_mean():
    assert shaped([10, 20, 60, 100, 100, 130], TWO_DAYS, spread_scale=2) == [-10, 10, 90, 90, 90, 150]
    assert shaped([10, 20, 60, 100, 100, 130], TWO_DAYS, spread_scale=0) == [30, 30, 30, 110, 110, 110]


def test_peak_valley_spread_gives_every_day_that_spread():
    prices = shaped([10, 20, 60, 100, 100, 130], TWO_DAYS, peak_valley_spread=15)
    assert prices == pytest.approx([24, 27, 39, 105, 105, 120])
    assert mean_daily_spread(np.array(prices), TWO_DAYS) == pytest.approx(15)


def test_a_flat_day_stays_flat_and_is_counted():
    prices, levers = np.array([5.0, 5, 5, 0, 0, 30]), PriceLevers(peak_valley_spread=60)
    assert shaped_prices(levers, prices, TWO_DAYS).tolist() == [5, 5, 5, -10, -10, 50]
    assert flat_days(levers, prices, TWO_DAYS) == 1
    assert not list(shaping_errors(levers, prices, TWO_DAYS))


def test_days_and_hours_are_local_when_the_clocks_change():
    spring = clock("2025-03-09", days=1, timezone="America/Chicago")
    prices = shaped([10] * 23, spring, time_of_use=[{"from_hour": 6, "to_hour": 7, "price": 33}], spread_scale=2)
    assert prices == [9] * 5 + [55] + [9] * 17  # The mean is 11, and 06:00 is the sixth hour of this day.


def test_later_periods_win_and_seasons_follow_the_month():
    periods = [
        {"from_hour": 16, "to_hour": 8, "scale": 0.5},
        {"from_hour": 16, "to_hour": 24, "months": [7], "price": 900},
    ]
    turn_of_month = clock("2025-06-30", days=2, step_minutes=480)
    assert shaped([400] * 6, turn_of_month, time_of_use=periods) == [200, 400, 200, 200, 400, 900]


def test_a_step_in_two_periods_gets_their_mean_by_time():
    periods = [{"from_hour": 0.75, "to_hour": 2, "price": 100}]
    assert shaped([20, 20, 20], clock(hours=3), time_of_use=periods) == [40, 100, 20]


def test_each_hour_of_a_period_through_midnight_goes_by_its_own_local_weekday():
    thursday_to_saturday = clock("2025-01-09", days=3, step_minutes=480, timezone="Asia/Shanghai")
    period = {"from_hour": 16, "to_hour": 8, "weekdays": ["fri"], "price": 1}
    assert shaped([9] * 9, thursday_to_saturday, time_of_use=[period]) == [9, 9, 9, 1, 9, 1, 9, 9, 9]


@pytest.mark.parametrize(
    ("written", "days"),
    [
        (["Tues", "Monday", "WEDS."], ["mon", "tue", "wed"]),
        ("Saturdays, Sundays", ["sat", "sun"]),
        ("mon-fri", ["mon", "tue", "wed", "thu", "fri"]),
        (["Saturday to Monday"], ["mon", "sat", "sun"]),
    ],
)
def test_weekdays_are_read_as_people_write_them(written, days):
    assert (
        PriceLevers.model_validate({"time_of_use": [{"weekdays": written, "price": 1}]}).time_of_use[0].weekdays == days
    )


def test_levers_with_nothing_to_act_on_are_named():
    levers = PriceLevers.model_validate({"spread_scale": 2, "time_of_use": [{"months": [7], "price": 1}]})
    assert [key for key, _ in shaping_errors(levers, np.full(6, 30.0), TWO_DAYS)] == ["time_of_use", "spread_scale"]


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ({"spread_scale": 2, "peak_valley_spread": 5}, "also sets the spread"),
        ({"time_of_use": [{"from_hour": 3}]}, "either a price or a scale"),
        ({"time_of_use": [{"from_hour": 3, "to_hour": 3, "price": 1}]}, "ends when it begins"),
        ({"time_of_use": [{"from_hour": 7.31, "price": 1}]}, "not a whole minute"),
        ({"time_of_use": [{"weekdays": [1], "price": 1}]}, "'1' is not a day of the week"),
        ({"time_of_use": [{"weekdays": ["month"], "price": 1}]}, "'month' is not a day of the week"),
        ({"time_of_use": [{"weekdays": [], "price": 1}]}, "The list is empty"),
    ],
)
def test_contradictions_are_refused(levers, message):
    with pytest.raises(ValidationError, match=message):
        PriceLevers.model_validate(levers)
