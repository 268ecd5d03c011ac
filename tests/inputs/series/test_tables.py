"""Files, headers, `where` and numbers."""

from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from openpyxl import Workbook
from pydantic import ValidationError

from marketsim.core.clock import Time
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.memo import reading_once
from marketsim.inputs.series import SeriesReader

ONE, TWO = "2024-01-15 00:00", "2024-01-15 01:00"


def save_workbook(path, **rows_by_sheet):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in rows_by_sheet.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)


@pytest.mark.parametrize(
    "lines",
    [
        [f"{ONE},1", f"{TWO},2"],
        ["sep=;", "time;price", f"{ONE};1", f"{TWO};2"],
        ["time\tprice", f"{ONE}\t1", f"{TWO}\t2"],
        ["time | price", f"{ONE} | 1", f"{TWO} | 2"],
        [",time,price", f"0,{ONE},1", f"1,{TWO},2"],
        [",price", f"{ONE},1", f"{TWO},2"],
        ["time,price,", f"{TWO},2,", ",,", f"{ONE},1,"],
        ["Prices, by hour", "Exported,2024-03-01", "", "time,price", f"{ONE},1", "", f"{TWO},2", "Source: us"],
        ["time,price", "UTC,EUR/MWh", f"{ONE},1", "time,price", f"{TWO},2"],
        ["time,price,last_updated", f"{ONE},1,2024-03-01 10:00", f"{TWO},2,2024-03-01 11:00"],
    ],
)
def test_the_table_is_found(values, lines):
    assert values(lines) == [1, 2]


def test_headers_match_whatever_their_case_and_spacing(values):
    assert values(["time, Reg Up ,other", f"{ONE},1,5", f"{TWO},2,5"], column="reg up") == [1, 2]


def test_a_missing_or_doubtful_column_is_refused(refusal):
    lines = ["time,price,load", f"{ONE},1,5", f"{TWO},2,5"]
    assert "'price', 'load'. Choose one with `column`" in refusal(lines)
    assert "Did you mean 'price'?" in refusal(lines, column="prise")
    assert "2 different columns" in refusal(["time,price,price", *lines[1:]], column="price")


def test_a_total_row_is_skipped_with_a_warning(read):
    reading = read(["time,price", f"{ONE},1", f"{TWO},2", "Total,3"])
    assert reading.values.tolist() == [1, 2]
    assert "prices.csv, row 4: 'Total'" in reading.warnings[0]


@pytest.mark.parametrize(("written", "wanted"), [("101", 101), ("101.0", "101"), ("Hub ", "hub"), ("TRUE", True)])
def test_where_matches_numbers_and_text_either_way(values, written, wanted):
    rows = [f"{ONE},{written},1", f"{ONE},9,8", f"{TWO},{written},2", f"{TWO},9,8"]
    assert values(["time,node,price", *rows], where={"node": wanted}) == [1, 2]


def test_where_keeps_codes_with_leading_zeros_apart(values, refusal):
    lines = ["time,node,price", f"{ONE},007,1", f"{ONE},7,8", f"{TWO},007,2", f"{TWO},7,8"]
    assert values(lines, where={"node": "007"}) == [1, 2]
    assert "no row with 'x' in 'node'" in refusal(lines, where={"node": "x"})
    assert "`where: {node: 007}` or `where: {node: 7}`" in refusal(lines, column="price")


def test_a_runs_own_prices_read_back(values):
    times = pd.date_range("2024-01-15 01:00", periods=24, freq="h", tz="America/Chicago")
    rows = [
        f"{start.isoformat()},day_ahead,{product},101,{hour * factor}"
        for hour, start in enumerate(times)
        for product, factor in (("energy", 1), ("spin", 2))
    ]
    lines, where = ["time,market,product,location,price", *rows], {"product": "energy", "location": 101}
    assert values(lines, start="2024-01-15T01:00", hours=24, zone="America/Chicago", where=where) == list(range(24))


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("-$12.50", -12.5),
        ("($12.50)", -12.5),
        ("\u221212,5 €", -12.5),
        ("12.5-", -12.5),
        (".76", 0.76),
        ("1.5E+2", 150),
        ("5%", 0.05),
        ("\uff11\uff12", 12),
    ],
)
def test_numbers_are_read_as_people_write_them(values, written, number):
    assert values(["time;price", f"{ONE};{written}", f"{TWO};2"]) == [number, 2]


def test_a_mark_that_could_be_either_needs_evidence_or_a_key(values, refusal):
    lines = ["time;price", f"{ONE};1.234", f"{TWO};2"]
    assert "row 2: '1.234' could be 1.234 or 1234. Add `decimal_mark" in refusal(lines)
    assert values(lines, decimal_mark=",") == [1234, 2]
    assert values(["time;price", f"{ONE};1.234", f"{TWO};2,5"]) == [1234, 2.5]
    assert values(["time;price;x", f"{ONE};1.234;0,5", f"{TWO};2;1"], column="price") == [1234, 2]
    assert values(["time,price", f"{ONE},1.234", f"{TWO},2"]) == [1.234, 2]


@pytest.mark.parametrize("written", ["abc", "inf", "1e999", "12.5.1", "5¢"])
def test_text_for_a_number_is_refused_even_with_a_fill_rule(refusal, values, written):
    lines = ["time,price", f"{ONE},1", f"{TWO},{written}"]
    assert f"prices.csv, row 3: '{written}'" in refusal(lines, fill="zero")
    assert values(lines, hours=1) == [1]


def test_a_decimal_comma_without_quotes_is_refused(refusal):
    assert "row 3 has more cells than the header" in refusal(["time,price", f"{ONE},1", f"{TWO},2,5"])


@pytest.mark.parametrize(
    ("header", "scale"),
    [("EUR/kWh", 1000), ("price_per_kwh", 1000), ("电价(元/千瓦时)", 1000), ("ct/kWh", 10), ("load_kW", 0.001)],
)
def test_other_units_need_a_scale(values, refusal, header, scale):
    lines = [f"time,{header}", f"{ONE},1", f"{TWO},2"]
    assert f"Add `scale`: {scale} turns" in refusal(lines)
    assert values(lines, scale=scale) == [scale, 2 * scale]


@pytest.mark.parametrize(
    "lines",
    [
        ["Prices in $/kWh", "time,price", f"{ONE},1", f"{TWO},2"],
        ["time,price", ",$/kWh", f"{ONE},1", f"{TWO},2"],
        ["time,price,unit", f"{ONE},1,$/kWh", f"{TWO},2,$/kWh"],
    ],
)
def test_a_unit_is_noticed_outside_the_header(refusal, lines):
    assert "`scale`" in refusal(lines)


def test_energy_per_quarter_hour_draws_a_warning(read):
    reading = read(["time,Load [MWh]", f"{ONE},1", "2024-01-15 00:15,3"], hours=0.5, step=30)
    assert "`scale`" in reading.warnings[0]


def test_sheets_make_one_series_and_notes_are_passed_over(tmp_path, read):
    first = [["time", "price"], [datetime(2024, 1, 15, 22), 1], [datetime(2024, 1, 15, 23), 2]]
    second = [["Title"], [], ["Time", "Price"], [datetime(2024, 1, 16), 3], [datetime(2024, 1, 16, 1), "4"]]
    save_workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], One=first, Two=second, Empty=[])
    reading = read(file="a.xlsx", start="2024-01-15T22:00", hours=4)
    assert reading.values.tolist() == [1, 2, 3, 4]
    assert reading.warnings == ("a.xlsx: passed over 1 sheet without the series ('Notes').",)


def test_sheets_that_disagree_need_a_choice(tmp_path, values, refusal):
    header = ["time", "price"]
    save_workbook(tmp_path / "a.xlsx", Low=[header, [ONE, 1], [TWO, 2]], High=[header, [ONE, 3], [TWO, 4]])
    assert "Choose with `sheet`" in refusal(file="a.xlsx")
    assert values(file="a.xlsx", sheet="high") == [3, 4]
    assert "Did you mean 'High'?" in refusal(file="a.xlsx", sheet="Hihg")


@pytest.mark.parametrize("midnight", [timedelta(days=1), time(0), "24:00"])
def test_a_spreadsheets_own_dates_and_times_are_read(tmp_path, values, midnight):
    rows = [[date(2024, 1, 15) if hour == 1 else None, time(hour), hour] for hour in range(1, 24)]
    save_workbook(tmp_path / "a.xlsx", Day=[["日期", "时刻", "电价"], *rows, [None, midnight, 24]])
    assert values(file="a.xlsx", hours=24) == list(range(1, 25))


def test_parquet_keeps_its_zone(tmp_path, values):
    index = pd.date_range("2024-01-15 08:00", periods=2, freq="h", tz="Asia/Shanghai")
    pd.DataFrame({"price": [1.5, 2.5]}, index=index).to_parquet(tmp_path / "a.parquet")
    assert values(file="a.parquet") == [1.5, 2.5]


def test_several_files_make_one_series_and_are_parsed_once(tmp_path):
    (tmp_path / "a.csv").write_text(f"time,price\n{ONE},1\n{TWO},2\n")
    (tmp_path / "b.csv").write_text("time;price\n15.01.2024 02:00;3,5\n15.01.2024 02:30;4,5\n")
    reader, clock = SeriesReader(tmp_path), Time(start="2024-01-15", hours=3).clock
    source = SeriesFile(file=["b.csv", str(tmp_path / "a.csv")])
    with reading_once():
        reading = reader.read(source, clock)
        (tmp_path / "b.csv").unlink()
        assert reader.read(source.model_copy(update={"scale": 2}), clock).values.tolist() == [2, 4, 8]
    with pytest.raises(InputError, match="does not exist"):
        reader.read(source, clock)
    assert reading.paths == (tmp_path / "b.csv", tmp_path / "a.csv")
    assert reading.description == (
        "b.csv, a.csv: 'price'; time from 'time'; stamped at the start; zone UTC; 30-minute and 60-minute steps; "
        "2024-01-15 00:00+00:00 to 2024-01-15 03:00+00:00"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,price\n", "has no row of times and numbers"),
        (b"PK\x03\x04broken", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0broken", "cannot be read as a workbook"),
        (b"PAR1broken", "cannot be read as Parquet"),
        (b"<html><table>", "holds HTML"),
    ],
)
def test_a_file_without_a_table_is_refused(tmp_path, refusal, content, message):
    (tmp_path / "prices.csv").write_bytes(content)
    assert refusal().startswith(f"prices.csv {message}")


def test_a_missing_file_is_named_as_written(refusal):
    assert refusal(file="data/absent.csv").startswith("data/absent.csv does not exist")


@pytest.mark.parametrize("keys", [{"file": []}, {"timezone": "Mars"}, {"start_date": "1/2/24"}, {"where": {"a": [1]}}])
def test_a_bad_key_gives_one_error(keys):
    with pytest.raises(ValidationError) as raised:
        SeriesFile(**{"file": "a.csv"} | keys)
    assert raised.value.error_count() == 1
