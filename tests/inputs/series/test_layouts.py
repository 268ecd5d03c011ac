"""Operators' layouts, on ordinary days and across both clock changes."""

import pytest

from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series import SeriesReader
from tests.inputs.series.layouts import LAYOUTS, Sample, starts_in

WARNINGS = {"AEMO tables": "tables with other headers", "GME": "hour 25"}
ONE, TWO = "2024-01-15 00:00", "2024-01-15 01:00"


@pytest.mark.parametrize(("name", "start"), [(name, day) for name, it in LAYOUTS.items() for day in starts_in(it.zone)])
def test_a_layout_reads_back_equal(tmp_path, name, start):
    layout = LAYOUTS[name]
    sample = Sample(start, layout.zone, layout.step)
    (tmp_path / "a.csv").write_text("\n".join(layout.lines(sample)), encoding="utf-8")
    reading = SeriesReader(tmp_path).read(SeriesFile(file="a.csv", **layout.keys), sample.clock)
    assert reading.values.tolist() == sample.values
    assert [warning for warning in reading.warnings if WARNINGS.get(name, "no other") not in warning] == []


def test_rows_under_another_header_are_not_read_by_position(refusal):
    lines = ["time,up,down", f"{ONE},1,5", f"{TWO},2,6", "time,down,up", "2024-01-15 02:00,7,3"]
    message = refusal(lines, column="up", hours=3)
    assert "no value from 2024-01-15 02:00" in message
    assert "passed over 2 rows of tables with other headers" in message


def test_a_header_of_two_rows_is_named_by_both(values, refusal):
    lines = ["time,Gas,,Solar,Solar", ",Made,Used,Made,Used", f"{ONE},1,2,3,4", f"{TWO},5,6,7,8"]
    assert values(lines, column="Solar Used") == [4, 8]
    assert values(lines, column="gas used") == [2, 6]
    assert "Name one of 'Solar Made', 'Solar Used'" in refusal(lines, column="Solar")


def test_spaces_cannot_stand_for_a_blank_cell(refusal):
    lines = ["time              up  down", f"{ONE}   1     5", f"{TWO}         6"]
    assert "row 3 has 2 cells between spaces, but the header 3" in refusal(lines, column="up")


def test_a_column_of_decimal_commas_is_not_split(values):
    assert values(["price", '"1,5"', '"2,5"'], start_date="2024-01-15", step_minutes=60) == [1.5, 2.5]


def test_a_title_above_a_single_column_is_not_split_at_its_spaces(values):
    assert values(["Our forecast", "Spot price", "1", "2"], start_date="2024-01-15", step_minutes=60) == [1, 2]


def test_a_trading_day_that_may_be_stamped_at_the_end_draws_a_warning(read):
    lines = ["time,price", *(f"2024-01-15 {4 + n // 2:02}:{n % 2 * 30:02},{n}" for n in range(1, 9))]
    assert "add `stamps: end`" in read(lines, start="2024-01-15T05:00").warnings[0]


def test_hours_counted_through_a_year_need_only_its_first_day(values):
    lines = ["Time Series,load", *(f"{hour},{hour}" for hour in range(1, 8761))]
    assert values(lines, start="2023-01-02", start_date="2023-01-01") == [25, 26]


def test_a_file_without_summer_time_is_told_its_zone(refusal, values):
    lines = ["time,price", *(f"2024-10-06 {hour:02}:00,{hour}" for hour in range(5))]
    run = {"start": "2024-10-06", "hours": 4, "zone": "Australia/Sydney"}
    assert "add `timezone: Etc/GMT-10`" in refusal(lines, **run)
    assert values(lines, timezone="Etc/GMT-10", **run) == [0, 1, 2, 3]
