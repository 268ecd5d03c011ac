"""Averaging, repeating, gaps and repeated stamps."""

import pandas as pd
import pytest


def at(*rows):
    """A table from pairs of minutes since the run's start and values."""
    start = pd.Timestamp("2024-01-15")
    return ["time,price", *(f"{start + pd.Timedelta(minutes=minutes)},{value}" for minutes, value in rows)]


def test_finer_data_is_averaged_and_coarser_repeated(values):
    lines = at((0, 10), (30, 20), (60, 30), (90, 50))
    assert values(lines) == [15, 40]
    assert values(lines, hours=1, step=15) == [10, 10, 20, 20]
    assert values(lines, hours=1, step=20) == [10, 15, 20]


def test_an_extra_stamp_is_weighted_by_its_time(values):
    lines = at(*((minute, 0) for minute in range(0, 60, 5)), (7, 100))
    assert values(lines, hours=1) == pytest.approx([100 * 3 / 60])


def test_the_step_may_change_within_a_file(values, refusal):
    hourly, fine = [(60 * hour, 1) for hour in range(24)], [(1440 + 5 * row, row) for row in range(24)]
    assert values(at(*hourly, *fine), hours=26) == pytest.approx([1] * 24 + [5.5, 17.5])
    assert "no value from 2024-01-16 00:15" in refusal(at(*hourly, *fine[:3], *fine[4:]), hours=26)
    assert "no value from 2024-01-15 03:00" in refusal(at(*hourly[:3], *hourly[4:], *fine), start="2024-01-15T03:00")


@pytest.mark.parametrize("minutes", [(0, 60, 180, 300, 420, 540), (0, 15, 30, 60, 90, 120, 150), (0, 120, 240)])
def test_missing_rows_do_not_pass_for_a_longer_step(refusal, minutes):
    assert "missing" in refusal(at(*((minute, 1) for minute in minutes)), hours=3)


def test_a_step_above_an_hour_must_be_stated(values, refusal):
    assert values(at((0, 1), (120, 2)), hours=4, step_minutes=120) == [1, 1, 2, 2]
    assert "30 minutes apart" in refusal(at((0, 1), (30, 2), (60, 3)), step_minutes=60)


@pytest.mark.parametrize("hole", [[], [(120, ""), (180, "n/a")]])
@pytest.mark.parametrize(("rule", "filled"), [("previous", [10, 10]), ("linear", [20, 30]), ("zero", [0, 0])])
def test_a_gap_needs_a_fill_rule(read, refusal, hole, rule, filled):
    lines = at((0, 5), (60, 10), *hole, (240, 40))
    assert "no value from 2024-01-15 02:00+00:00 to 2024-01-15 04:00+00:00" in refusal(lines, hours=5)
    reading = read(lines, hours=5, fill=rule)
    assert reading.values.tolist() == [5, 10, *filled, 40]
    assert "filled 2 of 5 steps" in reading.warnings[0]


def test_a_fill_rule_needs_something_to_fill_from(refusal):
    lines = at((0, ""), (60, 1), (120, 2))
    assert "needs an earlier value" in refusal(lines, fill="previous")
    assert "needs a value on each side" in refusal(lines, fill="linear")
    assert "it covers 2024-01-15 00:00" in refusal(lines, start="2025-01-15", fill="previous")


def test_a_gap_names_the_row_that_was_skipped(refusal):
    lines = [*at((0, 1), (60, 1)), "2024-01-15 02;00,1", *at((180, 1))[1:]]
    assert "row 4: '2024-01-15 02;00' is not a time" in refusal(lines, hours=4)


def test_a_repeated_row_is_dropped_with_a_warning(read):
    reading = read(at((0, 1), (0, 1), (60, 2)))
    assert reading.values.tolist() == [1, 2]
    assert "row 3: dropped 1 row" in reading.warnings[0]


@pytest.mark.parametrize(("rule", "value"), [("first", 1), ("last", 3), ("mean", 2)])
def test_two_values_for_one_time_need_a_rule(values, refusal, rule, value):
    lines = at((0, 1), (60, 9), (0, 3))
    assert "row 2 gives 1 and prices.csv, row 4 gives 3" in refusal(lines)
    assert values(lines, duplicates=rule) == [value, 9]


def test_intervals_that_overlap_are_refused(refusal):
    lines = ["date,time,price", "2024-01-15,00:00 - 02:00,1", "2024-01-15,01:00 - 02:00,2"]
    assert "overlap at 2024-01-15 01:00" in refusal(lines)


def test_errors_outside_the_run_do_not_stop_it(read):
    reading = read(at((0, 1), (60, 2), (120, ""), (180, 3), (180, 4), (600, "oops")))
    assert (reading.values.tolist(), reading.warnings) == ([1, 2], ())


@pytest.mark.parametrize("span", [60, 3000])
def test_many_extra_stamps_leave_the_step_as_it_is(values, refusal, span):
    extra = [(7.5, 60), (12.5, 60), (19, 60), (19.75, 60)]
    regular = [(minute, 0) for minute in range(0, span, 5)]
    assert values(at(*regular, *extra), hours=1) == pytest.approx([2.5 + 2.5 + 1])
    assert "no value from 2024-01-15 00:30" in refusal(at(*regular[:6], *regular[7:], *extra), hours=1)


def test_stray_seconds_are_rounded_with_a_warning(read):
    reading = read(at(*((5 * row + [2, 0, -1, 15][row % 4] / 60, row) for row in range(12))), hours=1, step=5)
    assert reading.values.tolist() == list(range(12))
    assert "Rounded 9 such stamps" in reading.warnings[0]


@pytest.mark.parametrize("keys", [{}, {"step_minutes": 60}])
def test_stamps_may_lie_within_their_steps(values, refusal, keys):
    lines = ["time,P", "20240115:0010,6", "20240115:0110,12", "20240115:0210,18", "", "P: power"]
    assert "add `stamps: within`" in refusal(lines, **keys)
    assert values(lines, stamps="within", **keys) == [6, 12]
    assert values(lines, start="2024-01-15T01:00", stamps="start", **keys) == pytest.approx([11, 17])
