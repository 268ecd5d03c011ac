"""Paths as they are written on Windows."""

import pytest

import marketsim
from marketsim.core.errors import InputError

TIME = "time: {start: 2024-01-15, hours: 2}\n"


def test_backslashes_lead_to_series_and_tables(tmp_path):
    (tmp_path / "data").mkdir()
    for hour in (0, 1):
        row = f"2024-01-15 0{hour}:00,2024-01-15 0{hour + 1}:00,{hour + 5}"
        (tmp_path / f"data/p_{hour}.csv").write_text(f"from,to,load\n{row}\n")
    (tmp_path / "data/units.csv").write_text("name,max_mw\ncoal,9\n")
    system = "system:\n  load_mw: {file: data\\p_*.csv}\n  generators: {file: '.\\data\\units.csv'}\n"
    (tmp_path / "s.yaml").write_text(TIME + system)
    scenario = marketsim.load(tmp_path / "s.yaml")
    assert scenario.spec.system.load_mw.values.tolist() == [5, 6]
    assert set(scenario.hashes) == {"s.yaml", "data/p_0.csv", "data/p_1.csv", "data/units.csv"}


@pytest.mark.parametrize("path", [r'"C:\Users\me\p.csv"', r'"D:\data\p.csv"', r'"data\new.csv"', r'["C:\temp\a.csv"]'])
def test_backslashes_in_double_quotes_are_explained(tmp_path, path):
    (tmp_path / "s.yaml").write_text(f"{TIME}market:\n  energy_price:\n    file: {path}\n")
    with pytest.raises(InputError, match=r"line 4: .* Put a path in single quotes"):
        marketsim.load(tmp_path / "s.yaml")
