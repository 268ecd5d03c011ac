"""The key `encoding`, for series and tables."""

import gzip

import pandas as pd
import pytest

import marketsim
from marketsim.core.errors import InputError

ROWS = "\n2024-01-15 00:00,1\n2024-01-15 01:00,2\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("header", "encoding"), [("Цена", "cp1251"), ("電價", "big5"), ("T (°C)", "cp1252")])
def test_a_wrong_guess_names_the_key_that_corrects_it(tmp_path, values, refusal, pack, header, encoding):
    (tmp_path / "prices.csv").write_bytes(pack(f"time,{header}{ROWS}".encode(encoding)))
    assert "`encoding" in refusal(column=header)
    assert values(column=header, encoding=encoding) == [1, 2]


def test_a_wrong_encoding_names_the_row(tmp_path, refusal):
    (tmp_path / "prices.csv").write_bytes(f"time,price{ROWS}café".encode("cp1252"))
    assert "prices.csv, row 4 is not text in `encoding: utf-8`" in refusal(encoding="utf-8")


def test_a_table_takes_an_encoding(tmp_path):
    (tmp_path / "units.csv").write_text("name,max_mw\nЮжный,5\n", encoding="cp1251")
    system = {"load_mw": 1, "generators": {"file": str(tmp_path / "units.csv"), "encoding": "cp1251"}}
    scenario = marketsim.load({"time": {"start": "2024-01-15", "hours": 1}, "system": system})
    assert [unit.name for unit in scenario.spec.system.generators] == ["Южный"]
    assert not scenario.warnings


def test_an_encoding_that_cannot_apply_is_refused(tmp_path, refusal):
    frame = pd.DataFrame({"time": pd.date_range("2024-01-15", periods=2, freq="h"), "price": [1, 2]})
    frame.to_parquet(tmp_path / "prices.parquet")
    assert "Drop `encoding`" in refusal(file="prices.parquet", encoding="cp1252")
    for encoding, words in {
        "cp1252": "Drop `encoding`",
        "ansi-ish": "not an encoding",
        "hex": "not an encoding",
    }.items():
        with pytest.raises(InputError, match=words):
            marketsim.load("battery-prices", {"market.energy_price": {"frame": frame, "encoding": encoding}})
