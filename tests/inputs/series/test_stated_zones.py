"""Zones and sides that a title, a second column or a publisher's headers give."""

import pandas as pd
import pytest

AMSTERDAM, SHANGHAI, SYDNEY = "Europe/Amsterdam", "Asia/Shanghai", "Australia/Sydney"
HOURS = pd.date_range("2024-01-14", periods=72, freq="h", tz="UTC")
AT_LOCAL_MIDNIGHT = {AMSTERDAM: [23, 24], SHANGHAI: [16, 17], "UTC": [24, 25]}
"""The rows, counted from 0, that start at 00:00 and 01:00 on 15 January."""


def two_columns(zone, header="time,local_time", hours=HOURS):
    return [f"{header},pv", *(f"{at:%F %R},{at.tz_convert(zone):%F %R},{n}" for n, at in enumerate(hours))]


@pytest.mark.parametrize("column", [None, "time", "local_time"])
@pytest.mark.parametrize("run_zone", AT_LOCAL_MIDNIGHT)
@pytest.mark.parametrize("zone", [AMSTERDAM, SHANGHAI])
def test_a_title_gives_each_column_its_zone(read, zone, run_zone, column):
    lines = [f"# Units: time in UTC, local_time in {zone}, pv in MW", *two_columns(zone)]
    reading = read(lines, zone=run_zone, time_columns=column)
    assert (reading.values.tolist(), reading.warnings) == (AT_LOCAL_MIDNIGHT[run_zone], ())


def test_a_title_names_a_column_whatever_its_case_and_spacing(values):
    lines = [f"Units: time in UTC, local_time in {SHANGHAI}", *two_columns(SHANGHAI, "Time,Local time")]
    assert values(lines, time_columns="Local time") == [24, 25]


def test_whole_days_of_utc_beside_local_times_mark_starts(values):
    assert values(two_columns(AMSTERDAM), zone=AMSTERDAM, time_columns="local_time") == [23, 24]


def test_alone_such_local_times_draw_a_warning(read):
    lines = [line.partition(",")[2] for line in two_columns(AMSTERDAM)]
    assert "add `stamps: start`" in read(lines, zone=AMSTERDAM).warnings[0]


def test_whole_local_days_of_ends_beside_utc_mark_ends(values):
    lines = two_columns(SHANGHAI, "utc,local", HOURS - pd.Timedelta(hours=7))
    assert values(lines, zone=SHANGHAI) == [24, 25]


def test_the_other_header_may_name_the_side(values):
    lines = two_columns(SHANGHAI, "GMTIntervalEnd,Interval")
    assert values(lines, zone=SHANGHAI, time_columns="Interval") == [17, 18]


@pytest.mark.parametrize(
    ("header", "column", "run_zone", "zone"),
    [("time,local_time", "time", SHANGHAI, "UTC"), ("utc,time", "time", AMSTERDAM, SHANGHAI)],
)
def test_a_guessed_zone_that_the_other_column_contradicts_is_refused(values, refusal, header, column, run_zone, zone):
    lines = two_columns(SHANGHAI, header)
    assert "row 2: " in refusal(lines, zone=run_zone, time_columns=column)
    assert values(lines, zone=run_zone, time_columns=column, timezone=zone) == AT_LOCAL_MIDNIGHT[run_zone]


@pytest.mark.parametrize("title", ["All times are in UTC", "Time zone: UTC", "Time zone,Etc/GMT", "# time in GMT"])
def test_a_title_may_give_the_zone_of_all_times(values, title):
    lines = [title, "time,pv", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]
    assert values(lines, zone=SHANGHAI) == [16, 17]


def test_an_offset_in_a_title_is_read_whole(values):
    assert values(["Time zone: UTC + 8", "time,pv", *(f"{at:%F %R},{n}" for n, at in enumerate(HOURS))]) == [32, 33]


@pytest.mark.parametrize("title", ["UTC data for Asia/Shanghai", "Time zone: GMT Standard Time"])
def test_a_title_that_leaves_the_zone_in_warning_is_refused(refusal, title):
    lines = [title, "time,pv", *(f"{at:%F %R},1" for at in HOURS)]
    assert "the title says UTC" in refusal(lines, zone=SHANGHAI)


def test_aemo_keeps_standard_time_and_stamps_ends(read):
    rows = [f"NSW1,{at:%Y/%m/%d %T},{n}" for n, at in enumerate(HOURS[20:30])]
    lines = ["REGION,SETTLEMENTDATE,RRP", *rows]
    # Midnight in Sydney's summer is 23:00 in the market's time, and that hour is stamped 00:00.
    assert read(lines, zone=SYDNEY).values.tolist() == [4, 5]
    overruled = read(lines, zone=SYDNEY, timezone=SYDNEY)
    assert overruled.values.tolist() == [5, 6]
    assert "AEMO's convention" in overruled.warnings[0]


def test_a_settlement_date_alone_is_not_aemos(values):
    lines = ["SettlementDate,Period,Region,price", *(f"2024-01-15,{n},North,{n}" for n in range(1, 49))]
    assert values(lines) == [1.5, 3.5]


def test_pvgis_is_in_utc(values):
    lines = ["time,G(i)", *(f"{at:%Y%m%d:%H}10,{n}" for n, at in enumerate(HOURS))]
    assert values(lines, zone=SHANGHAI, stamps="within") == [16, 17]
