"""Files whose times would come out shifted, or changed without a warning."""

import pandas as pd
import pytest

HOURS = pd.date_range("2024-01-15", periods=72, freq="h")


@pytest.mark.parametrize("hours_later", [0, 1])
def test_a_mostly_blank_column_does_not_say_what_the_stamps_mark(values, hours_later):
    ends = {n: f"{HOURS[n + hours_later]:%F %R}" for n in (30, 40)}
    lines = ["Time (UTC),Outage end,MW", *(f"{at:%F %R},{ends.get(n, '')},{n}" for n, at in enumerate(HOURS))]
    assert values(lines) == [0, 1]


@pytest.mark.parametrize(("offset", "expected"), [("5.5", [5.5, 6.5]), ("5.30", [5.5, 6.5]), ("5.75", [5.75, 6.75])])
def test_an_offset_written_with_a_point_keeps_its_minutes(values, offset, expected):
    lines = [f"Time (UTC+{offset}),MW", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]
    assert values(lines) == expected


def test_rounding_a_stamp_is_told_once_beside_a_guess_of_its_side(read):
    stamps = [f"{at:%F %T}" for at in HOURS[1:9]]
    stamps[3] = "2024-01-15 04:00:02"
    warnings = read(["time,MW", *(f"{at},1" for at in stamps)], start="2024-01-15T02:00").warnings
    assert len(warnings) == 2
    assert "Rounded 1 such stamp" in warnings[0]
    assert "add `stamps: end`" in warnings[1]


def test_an_offset_may_have_a_dash_for_its_minus(values):
    lines = ["Time (UTC\u20135),MW", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]
    assert values(lines, start="2024-01-15T05:00") == [0, 1]


def test_a_title_may_give_the_zone_as_a_bare_offset(values):
    lines = ["Time zone: -5", "time,MW", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]
    assert values(lines, start="2024-01-15T05:00") == [0, 1]


def test_a_title_that_contradicts_the_publishers_zone_is_not_passed_over(refusal):
    lines = ["Times in AEDT", "SETTLEMENTDATE,RRP", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]
    assert "the title says AEDT, which is not its publisher's time in Etc/GMT-10" in refusal(lines)
