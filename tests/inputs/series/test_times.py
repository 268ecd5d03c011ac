"""Stamps, layouts, zones and clock changes."""

import pandas as pd
import pytest

CHICAGO = "America/Chicago"
SPRING = {"start": "2024-03-10", "hours": 23, "zone": CHICAGO}
AUTUMN = {"start": "2024-11-03", "hours": 25, "zone": CHICAGO}


def numbered(header, times):
    """A table whose rows hold 0, 1, 2 ..."""
    return [f"{header},price", *(f"{time},{row}" for row, time in enumerate(times))]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M+00:00",
        "%Y-%m-%d %H:%M UTC",
        "%Y%m%dT%H%MZ",
        "%Y%m%d%H%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H:%M",
        "%d-%b-%Y %H:%M",
        '"%A, %B %d, %Y %I %p"',
        "%Y年%m月%d日 %H时%M分",
    ],
)
def test_stamps_are_read_in_many_forms(values, form):
    times = [time.strftime(form) for time in pd.date_range("2024-01-15", periods=24, freq="h")]
    assert values(numbered("time", times), hours=24) == list(range(24))


@pytest.mark.parametrize("times", [[1705276800, 1705280400], [1705276800000, 1705280400000], [45306, 45306.04167]])
def test_times_kept_as_numbers_are_read(values, times):
    assert values(numbered("timestamp", times)) == [0, 1]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,hour", "2024-01-15,{0}"),
        ("date,hour", "2024-01-15,{1}"),
        ("date,time", "2024-01-15,HE{1}"),
        ("date,time", "2024-01-15,{1}:00"),
        ("date,time", "2024-01-15,{0}:00-{1}:00"),
        ("date,time", "2024-01-15,{0}:00 - {0}:59"),
        ("date,from,to", "2024-01-15,{0}:00,{1}:00"),
        ("time", "2024-01-15 {0:02}:00-{1:02}:00"),
        ("date,period", "20240115,{1}"),
        ("year,month,day,hour", "2024,Jan,15,{0}"),
        ("year,month,day,hour,minute", "2024,1,15,{0},0"),
        ("Time,Interval Start,Interval End", "2024-01-15 {0}:00Z,2024-01-15 {0}:00Z,2024-01-15 {1}:00Z"),
    ],
)
def test_a_day_is_read_in_many_layouts(values, header, row):
    lines = numbered(header, [row.format(hour, hour + 1) for hour in range(24)])
    assert values(lines, hours=24) == list(range(24))


def test_quarter_hours_are_read_by_number(values):
    periods = numbered("日期,时段", [f"2024/1/15,{period}" for period in range(1, 97)])
    in_hours = numbered("date,hour,interval", [f"2024-01-15,{row // 4 + 1},{row % 4 + 1}" for row in range(96)])
    assert values(periods, hours=24, step=15) == values(in_hours, hours=24, step=15) == list(range(96))


def test_numbers_that_do_not_fill_a_day_need_a_key(values, refusal):
    periods = numbered("date,period", ["2024-01-15,1", "2024-01-15,2"])
    assert "`step_minutes`" in refusal(periods)
    assert values(periods, step_minutes=30, hours=1) == [0.5]
    hours = numbered("date,hour", ["2024-01-15,1", "2024-01-15,2"])
    assert "`stamps: end`" in refusal(hours)
    assert values(hours, stamps="end") == [0, 1]


@pytest.mark.parametrize("label", ["{1}", "HE {1}", "{0}", "{0}:00", "{1}:00", "{0}:00-{1}:00"])
def test_one_row_a_day_is_read(values, label):
    header = ",".join(["date", *(label.format(hour, hour + 1) for hour in range(24))])
    rows = [f"2024-01-{15 + day}," + ",".join(str(24 * day + hour) for hour in range(24)) for day in range(2)]
    assert values([header, *rows], hours=48) == list(range(48))


def test_buses_numbered_like_hours_are_not_taken_for_hours(values):
    buses = ",".join(map(str, range(1, 25)))
    assert values([f"time,{buses}", f"2024-01-15 00:00,{buses}", f"2024-01-15 01:00,{buses}"], column=7) == [7, 7]


def test_a_file_without_dates_takes_them_from_its_name_or_a_key(values, refusal):
    lines = numbered("time", ["00:00", "01:00"])
    assert "`start_date`" in refusal(lines)
    assert values(lines, start_date="2024-01-15") == values(lines, file="prices_20240115.csv") == [0, 1]
    assert values(numbered("hour", range(1, 49)), start_date="2024-01-15", hours=48) == list(range(48))


def test_bare_values_need_a_start_and_a_step_and_keep_their_gaps(values, refusal):
    keys = {"start_date": "2024-01-15", "step_minutes": 60}
    assert "`start_date` and `step_minutes`" in refusal(["price", "1", "2"])
    assert values(["price", "1", "2"], **keys) == [1, 2]
    assert "no value from 2024-01-15 01:00" in refusal(["price", "1", "", "2"], **keys)


def test_two_columns_that_could_give_the_time_need_a_choice(values, refusal):
    lines = numbered("bid,delivery", ["2024-01-15 00:00,2024-01-15 01:00", "2024-01-15 01:00,2024-01-15 00:00"])
    assert "`time_columns`" in refusal(lines)
    assert values(lines, time_columns="delivery") == [1, 0]


def test_the_run_alone_does_not_settle_a_single_day(values, refusal):
    lines = numbered("time", ["01/02/2024 00:00", "01/02/2024 01:00"])
    assert "row 2: '01/02/2024 00:00' could have the day or the month first" in refusal(lines, start="2024-01-02")
    assert values(lines, start="2024-01-02", file="20240102_lmp.csv") == [0, 1]
    assert "`date_order" in refusal(lines, start="2024-01-02", file="20240201_lmp.csv")


def test_days_in_a_row_or_a_clock_change_settle_the_order(read):
    lines = numbered("time", ["01/02/2024 23:00", "02/02/2024 00:00"])
    assert "day first, which keeps the days together" in read(lines, start="2024-02-01T23:00").description
    autumn = numbered("time", [f"11/03/2024 {hour}:00" for hour in (0, 1, *range(1, 24))])
    assert "month first, as the clock change shows" in read(autumn, start="2024-11-03", zone=CHICAGO).description


def test_day_and_month_that_could_be_swapped_are_refused(values, refusal):
    lines = numbered("time", [f"{day} {hour}:00" for day in ("01/02/2024", "02/01/2024") for hour in (0, 1)])
    assert "row 2: '01/02/2024 0:00' could have the day or the month first" in refusal(lines, start="2024-01-02")
    assert values(lines, start="2024-01-02", date_order="day_first") == [2, 3]
    january = numbered("time", [f"01/0{day}/2024 {hour}:00" for day in (2, 3) for hour in (0, 1)])
    assert "`date_order" in refusal(january, start="2024-02-01")
    assert "`date_order" in refusal(numbered("date", ["01/01/2024", "01/02/2024"]), start="2024-01-01")


def test_dates_in_both_orders_are_refused(refusal):
    lines = numbered("time", ["01/15/2024 00:00", "15/01/2024 01:00"])
    assert "row 3: '15/01/2024 01:00' has the day first" in refusal(lines)
    assert "is no date under `date_order: day_first`" in refusal(lines, date_order="day_first")


def test_whole_days_from_a_step_past_midnight_are_stamped_at_the_end(read, values):
    lines = numbered("time", pd.date_range("2024-01-15 01:00", periods=48, freq="h"))
    assert values(lines, start="2024-01-16") == [24, 25]
    assert values(lines, start="2024-01-16", stamps="start") == [23, 24]
    assert "add `stamps: end`" in read(lines[:-1], start="2024-01-16").warnings[0]


def test_a_day_that_closes_with_0000_means_2400(values):
    lines = numbered("date,time", [f"2024-01-15,{hour % 24}:00" for hour in range(1, 25)])
    assert values(lines, hours=24) == list(range(24))


@pytest.mark.parametrize(
    ("header", "suffix", "keys"),
    [
        ("time", "+01:00", {}),
        ("time", " CET", {}),
        ("time (UTC+1)", "", {}),
        ("time (CET/CEST)", "", {}),
        ("time,timezone", ",CET", {}),
        ("time,timezone", ",Europe/Paris", {}),
        ("time", "", {"timezone": "Europe/Paris"}),
    ],
)
def test_a_files_own_zone_is_used(values, header, suffix, keys):
    assert values(numbered(header, [f"2024-01-15 {hour:02}:00{suffix}" for hour in range(4)]), **keys) == [1, 2]


def test_a_zone_key_cannot_move_stamps_in_utc(read):
    reading = read(numbered("time_utc", ["2024-01-15 00:00", "2024-01-15 01:00"]), timezone=CHICAGO)
    assert reading.values.tolist() == [0, 1]
    assert "`timezone` is not used" in reading.warnings[0]


@pytest.mark.parametrize("top", [["time (EST),price"], ["All times are EST", "time,price"]])
def test_standard_time_in_summer_needs_a_zone(values, refusal, top):
    lines = top + [f"2024-07-15 {hour:02}:00,{hour}" for hour in range(6)]
    run = {"start": "2024-07-15T02:00", "zone": "America/New_York"}
    assert "says EST" in refusal(lines, **run)
    assert values(lines, timezone="Etc/GMT+5", **run) == [1, 2]


@pytest.mark.parametrize("row", ["2024-03-10,{}", "2024-03-10,{}:00"])
@pytest.mark.parametrize("hours", [[1, 2, *range(4, 25)], [1, *range(3, 25)]])
def test_hours_ending_skip_one_in_spring(values, row, hours):
    assert values(numbered("date,hour ending", map(row.format, hours)), **SPRING) == list(range(23))


@pytest.mark.parametrize("row", ["2024-11-03,{}", "2024-11-03,{}:00"])
@pytest.mark.parametrize("hours", [[1, 2, *range(2, 25)], [1, *range(1, 25)]])
def test_hours_ending_repeat_one_in_autumn(values, row, hours):
    assert values(numbered("date,hour ending", map(row.format, hours)), **AUTUMN) == list(range(25))


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", [30, 60])
def test_periods_may_count_the_time_since_midnight(values, day, step):
    count = day["hours"] * 60 // step
    lines = numbered("date,period", [f"{day['start']},{period + 1}" for period in range(count)])
    assert values(lines, step=step, **day) == list(range(count))


def test_an_hour_25_draws_a_warning(read):
    reading = read(numbered("date,hour", [f"2024-11-03,{hour}" for hour in range(1, 26)]), **AUTUMN)
    assert reading.values.tolist() == list(range(25))
    assert "row 26: hour 25" in reading.warnings[0]


def test_unsorted_rows_need_a_flag_for_the_repeated_hour(values, refusal):
    hours = [f"2024-11-03,{hour}:00,{'Y' if row == 2 else 'N'}" for row, hour in enumerate([1, 2, *range(2, 25)])]
    header, *rows = numbered("date,hour ending,repeated hour", hours)
    shuffled = [rows[(2 + 12 * row) % 25] for row in range(25)]
    assert values([header, *shuffled], **AUTUMN) == list(range(25))
    assert "not in order" in refusal([header.replace("repeated hour", "note"), *shuffled], **AUTUMN)


def test_a_file_without_summer_time_is_noticed(read, values, refusal):
    lines = numbered("time", pd.date_range("2024-03-10", periods=72, freq="h"))
    assert "row 4: the clocks of America/Chicago skip" in refusal(lines, **SPRING)
    assert "`timezone: Etc/GMT+6`" in read(lines, start="2024-03-12", zone=CHICAGO).warnings[0]
    assert values(lines, timezone="Etc/GMT+6", **SPRING) == list(range(23))
    assert values(lines, timezone=CHICAGO, **SPRING) == [0, 1, *range(3, 24)]
    autumn = numbered("time", pd.date_range("2024-11-03", periods=24, freq="h"))
    assert "no value from 2024-11-03 01:00-06:00" in refusal(autumn, **AUTUMN)


def test_days_months_and_blocks_follow_the_calendar(values):
    run = AUTUMN | {"hours": 26}
    assert values(numbered("date", ["2024-11-03", "2024-11-04"]), **run) == [0] * 25 + [1]
    assert values(numbered("month", ["2024-10-01", "2024-11-01"]), start="2024-10-31T23:00") == [0, 1]
    blocks = numbered("time", [f"2024-11-03 {hour}:00" for hour in (0, 12)])
    assert values(blocks, step_minutes=720, **AUTUMN) == [0] * 13 + [1] * 12


@pytest.mark.parametrize("others", ["10 Min Reserve,load", "min,max", "hours online,day of week"])
def test_other_whole_numbers_are_not_taken_for_time(values, others):
    lines = numbered(f"date,hour,{others}", [f"2024-01-15,{hour},{hour % 7},5" for hour in range(24)])
    assert values(lines, hours=24, column="price") == list(range(24))


def test_a_day_that_opens_and_closes_with_0000_is_not_shifted(refusal):
    lines = numbered("date,time", [f"2024-01-15,{hour % 24}:00" for hour in range(25)])
    assert "row 2 gives 0 and prices.csv, row 26 gives 24" in refusal(lines)


def test_an_end_on_the_wrong_day_counts_only_at_a_clock_change(values, refusal):
    rows = ["{0} 00:00,{0} 01:00", "{0} 01:00,2024-03-09 02:00", "{0} 03:00,{0} 04:00"]
    assert values(numbered("from,to", [row.format("2024-03-10") for row in rows]), **SPRING | {"hours": 3}) == [0, 1, 2]
    message = refusal(numbered("from,to", [row.format("2024-03-11") for row in rows]), start="2024-03-11", zone=CHICAGO)
    assert "row 3: '2024-03-11 01:00 2024-03-09 02:00' does not end after it starts" in message


def test_a_count_beyond_the_calendar_is_no_time(read):
    reading = read(numbered("step", [1, 9_999_999]), start_date="2024-01-15", step_minutes=1440)
    assert reading.values.tolist() == [0, 0]
    assert "row 3: '9999999' is not a time" in reading.warnings[0]
