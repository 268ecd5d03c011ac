"""Layouts that publishers use, with made-up numbers."""

import pytest

MADRID = "Europe/Madrid"


def a_row_for_each_series(day, labels, unit="EUR/MWh"):
    return [
        f"Mercado;Fecha Emisión :02/01/2024 - 13:00;;{day};Precio del mercado diario (EUR/MWh);;;;",
        "",
        ";" + ";".join(map(str, labels)) + ";",
        f"Precio en España ({unit});" + ";".join(f"  {n},50" for n in range(len(labels))) + ";",
        "Precio en Portugal (EUR/MWh);" + "  40,00;" * len(labels),
    ]


@pytest.mark.parametrize(("day", "hours"), [("2024-01-15", 24), ("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize("step", [60, 15])
def test_column_names_a_row_where_hours_run_across(values, day, hours, step):
    labels = range(1, hours + 1) if step == 60 else [f"H{h + 1}Q{q + 1}" for h in range(hours) for q in range(4)]
    lines = a_row_for_each_series("/".join(day.split("-")[::-1]), labels)
    read = values(lines, column="Precio en España (EUR/MWh)", start=day, hours=hours, step=step, zone=MADRID)
    assert read == [n + 0.5 for n in range(len(labels))]


def test_a_row_is_checked_for_its_name_and_unit(refusal):
    lines = a_row_for_each_series("15/01/2024", range(1, 25), "Cent/kWh")
    assert "Add `scale`" in refusal(lines, column="Precio en España (Cent/kWh)")
    assert "Did you mean 'Precio en Portugal (EUR/MWh)'" in refusal(lines, column="Precio en Portugal")


def test_two_dates_in_a_name_do_not_make_a_third(values):
    lines = a_row_for_each_series("05/06/2024", range(1, 25))
    keys = {"column": "Precio en Portugal (EUR/MWh)", "date_order": "day_first"}
    assert values(lines, file="day_05_06_2024_05_06_2024.txt", start="2024-06-05", **keys) == [40, 40]


def test_a_date_and_period_code_in_shift_jis(tmp_path, values):
    rows = [f"2024/01/15,{period},1000,{period}.00" for period in range(1, 49)]
    text = "\n".join(["受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh)", *rows, "合計,1176,48000,1176"])
    (tmp_path / "prices.csv").write_text(text, encoding="cp932")
    assert values(column="システムプライス(円/kWh)", scale=1000, zone="Asia/Tokyo") == [1500, 3500]


@pytest.mark.parametrize(
    "top",
    [
        ["time,price"],
        ["C,A report", "H,time,price", "H,,EUR/MWh", "H,Date,Number"],
        ["C,A report", "H,time,price"],
    ],
)
def test_record_types_before_the_data(values, top):
    assert values([*top, "D,2024-01-15 00:00,1", "D,2024-01-15 01:00,2", "T,2 lines"], column="price") == [1, 2]


@pytest.mark.parametrize(
    ("title", "row", "times"),
    [("HDR,SYSTEM PRICES", "SP,20240115,{0},N,{0}.5,9", [2, 3]), ("PRICES;", "2024;01;15;{0};{0}.5;9;", [1, 2, 3, 4])],
)
def test_records_without_a_header_go_by_position(values, title, row, times):
    lines = [title, *map(row.format, range(1, 25)), "*"]
    assert values(lines, column="column 5", time_columns=[f"column {n}" for n in times]) == [1.5, 2.5]
