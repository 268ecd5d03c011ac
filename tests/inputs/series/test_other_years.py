"""A series from one year in another."""

import pandas as pd
import pytest

SHANGHAI = "Asia/Shanghai"


def lines_of(times, header="time (UTC)", zone="UTC"):
    """Each value spells its time in UTC: 19030105 is 05:00 on 1 March 2019."""
    return [f"{header},wind", *(f"{at.tz_convert(zone):%F %R},{at:%y%m%d%H}" for at in times)]


def year(number):
    return pd.date_range(f"{number}-01-01", f"{number}-12-31 23:00", freq="h", tz="UTC")


def test_another_year_is_used_only_on_request(values, refusal):
    lines = lines_of(year(2019)[:500])
    assert "`from_year: 2019`" in refusal(lines)
    assert values(lines, from_year=2019) == [19011500, 19011501]
    assert "no value from 2018-01-15" in refusal(lines, from_year=2018)


def test_hours_stay_with_the_sun_where_summer_time_differs(values):
    # Summer time began on 31 March in 2019, and on 26 March in 2023.
    lines = lines_of(year(2019)[1900:2200], "time", "Europe/Berlin")
    assert values(lines, start="2023-03-28T12:00", zone="Europe/Berlin", from_year=2019) == [19032810, 19032811]


@pytest.mark.parametrize(("header", "zone"), [("time (UTC)", "UTC"), ("time", SHANGHAI)])
def test_the_year_closes_on_itself(values, header, zone):
    read = values(lines_of(year(2019), header, zone), start="2025-01-01", hours=8760, zone=SHANGHAI, from_year=2019)
    assert read[7:9] == [19123123, 19010100]
    assert sorted(read) == [int(f"{at:%y%m%d%H}") for at in year(2019)]


@pytest.mark.parametrize(
    ("own", "run", "days", "warning"),
    [(2019, 2024, [190228, 190228, 190301], "used twice"), (2020, 2025, [200228, 200301, 200302], "leaves out")],
)
def test_a_leap_day_is_repeated_or_left_out_with_a_warning(read, own, run, days, warning):
    reading = read(lines_of(year(own)[1300:1600]), start=f"{run}-02-28", hours=72, from_year=own)
    assert reading.values.tolist() == [day * 100 + hour for day in days for hour in range(24)]
    assert warning in reading.warnings[0]


def test_a_typical_year_takes_each_month_from_its_own_year(values, refusal):
    lines = lines_of([*year(2015)[:744], *year(2012)[744:1416], *year(2018)[1416:1500]])
    read = values(lines, start="2024-02-01", hours=30 * 24, zone=SHANGHAI, from_year="any")
    assert read[7:9] == [15013123, 12020100]
    assert read[8 + 27 * 24 :: 24] == [12022800, 12022800, 18030100]
    twice = lines_of([*year(2015)[:744], *year(2016)[:744]])
    assert "in both 2015 and 2016" in refusal(twice, from_year="any")


def test_gaps_in_the_other_year_need_a_rule(values, refusal):
    lines = lines_of(year(2019)[:500].delete(14 * 24 + 1))
    assert "no value from 2019-01-15 01:00" in refusal(lines, from_year="any")
    assert values(lines, from_year=2019, fill="zero") == [19011500, 0]
