import pytest
from pydantic import ValidationError

from marketsim.core.clock import Time, steps_in


def clock(start="2024-01-01", **keys):
    return Time(start=start, **keys).clock


@pytest.mark.parametrize(("start", "hours"), [("2024-03-09", [24, 23, 24]), ("2024-11-02", [24, 25, 24])])
def test_an_auction_covers_a_local_day_through_clock_changes(start, hours):
    windows = clock(start, days=3, step_minutes=15, timezone="America/Chicago").windows(None, 0)
    assert [window.settled_steps for window in windows] == [4 * count for count in hours]


def test_a_run_that_starts_at_noon_has_half_days_at_its_ends():
    assert [window.settled_steps for window in clock("2024-01-01T12:00", days=2).windows(None, 0)] == [12, 24, 12]


def test_look_ahead_rounds_up_and_is_cut_at_the_end_of_the_run():
    windows = clock(hours=10).windows(4, 2.5)
    assert [(window.start, window.stop, window.end) for window in windows] == [(0, 4, 7), (4, 8, 10), (8, 10, 10)]


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    short_day = clock("2024-09-08", days=1, timezone="America/Santiago")
    assert (short_day.label(0), short_day.steps) == ("2024-09-08 01:00-03:00", 23)


def test_an_offset_picks_the_second_of_a_repeated_hour():
    assert clock("2024-11-03T07:00Z", hours=1, timezone="America/Chicago").label(0) == "2024-11-03 01:00-06:00"


def test_rounding_error_adds_no_step():
    assert [steps_in(hours, 5 / 60) for hours in (0, 35 / 60, 0.1 + 0.2 + 0.7, 1.01)] == [0, 7, 12, 13]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "either days or hours"),
        ({"hours": 1.5}, "not a whole number"),
        ({"days": 36_000, "step_minutes": 1}, "Shorten it"),
        ({"days": 1, "start": "0025-01-01"}, "out of range"),
        ({"days": 1, "start": "2024-11-03T01:30", "timezone": "America/Chicago"}, "Add the UTC offset"),
        ({"days": 1, "start": "2024-03-10T02:30", "timezone": "America/Chicago"}, "Add the UTC offset"),
        ({"days": 1, "timezone": "New York"}, "Did you mean 'America/New_York'"),
        ({"days": 1, "timezone": "Asia/Shangai"}, "Did you mean 'Asia/Shanghai'"),
        ({"days": 1, "timezone": "CST"}, "Use an IANA name"),
        ({"days": 1, "timezone": "UTC+8"}, "Use an IANA name"),
    ],
)
def test_a_span_that_is_impossible_or_ambiguous_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        clock(**keys)
