"""Generators, buses and lines from tables."""

import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

import marketsim
from marketsim import InputError
from marketsim.inputs.memo import reading_once
from tests.scenarios import column, run

SCENARIO = """\
time: {start: 2025-01-06, hours: 2}
system:
  buses: {file: grid/buses.csv}
  lines: {file: grid/lines.csv}
  generators:
  - {file: grid/units.csv}
  - {name: spare, bus: 101, max_mw: 100, cost_per_mwh: 90}
"""
FILES = {
    "s.yaml": SCENARIO,
    "grid/buses.csv": "name,load_mw,load_mw.file,load_mw.column\nNO,0,,\n101,,load.csv,101\n",
    "grid/load.csv": "time,101\n2025-01-06 00:00,20\n2025-01-06 01:00,50\n",
    "grid/lines.csv": "From,To,Reactance,Limit (MW)\nNO,101,0.1,30\n",
    "grid/units.csv": "Name,Bus,Max MW,Cost per MWh\ncoal,NO,100,10\ngas,101,100,40\n",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)


def units(text=None, file="units.csv", **keys):
    if text is not None:
        Path(file).write_text(text, encoding="utf-8")
    system = {"load_mw": 1, "generators": {"file": file, **keys}}
    return marketsim.load({"time": {"start": "2025-01-06", "hours": 1}, "system": system})


def refusal(load, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        load(*arguments, **keys)
    return str(caught.value)


def test_a_grid_from_tables_clears_and_its_result_runs_again_without_them():
    result = run("s.yaml", "out")
    # The line carries 20 MW, and then its limit of 30, from coal at 10. Gas at 40 makes the last 20 MW.
    assert column(result, "prices", "price", location="101", product="energy") == [10, 40]
    assert set(result.manifest["inputs"]) == set(FILES)
    assert "grid/units.csv: 2 rows; 'Name' as name" in result.summary["series"]["system.generators"]
    Path("grid/units.csv").unlink()
    assert run("out/scenario.yaml").summary["system"]["production_cost"] == 50 * 10 + 20 * 40


def test_an_override_reaches_a_row_or_names_another_table():
    Path("other.csv").write_text("name,bus,max_mw\nwind,NO,7\n")
    changed = marketsim.load("s.yaml", {"system.generators.gas.max_mw": 5}).grid.generators
    assert {unit.name: unit.max_mw for unit in changed} == {"coal": 100, "gas": 5, "spare": 100}
    other = marketsim.load("s.yaml", {"system.generators.0.file": "other.csv"}).grid.generators
    assert [unit.name for unit in other] == ["spare", "wind"]
    assert refusal(marketsim.load, "s.yaml", {"system.generators.gas.max_mw": -5}).startswith("s.yaml, as overridden")


def test_every_error_names_its_file_row_and_column():
    Path("grid/units.csv").write_text("Name,Bus,Max MW\ncoal,N0,100\n\ngas,101,lots\nwind,101,\n")
    Path("s.yaml").write_text(SCENARIO.replace("cost_per_mwh: 90", "cost: 90"))
    lines = refusal(marketsim.load, "s.yaml").splitlines()
    assert sorted(line.partition(": ")[0] for line in lines) == [
        "grid/units.csv, row 2, column 'Bus'",
        "grid/units.csv, row 4, column 'Max MW'",
        "grid/units.csv, row 5, column 'Max MW'",
        "s.yaml, line 7",
    ]
    assert any("system.generators.gas.max_mw: The value is 'lots'. Give a number" in line for line in lines)


def test_cells_are_read_by_the_type_of_their_key():
    text = (
        "Our fleet\n\nname;max_mw;availability;must_run;fuel;cold_starts;availability.synthetic;availability.seed\n"
        "007;1.200,5;90%;yes;NA;[{after_hours: 4, cost: 9}];;\nsun;10;-;0;;;solar;3\n\nSource: made up\n"
    )
    scenario = units(text)
    first, sun = scenario.grid.generators
    assert (first.name, first.max_mw, first.must_run, first.fuel) == ("007", 1200.5, True, "NA")
    assert (first.availability.values, first.cold_starts[0].cost) == (0.9, 9)
    assert (sun.must_run, sun.availability.source.seed) == (False, 3)
    assert scenario.warnings == ["system.generators: units.csv, row 7: passed over 1 row of notes under the table."]


def test_other_headers_are_mapped_ignored_or_filtered_on():
    text = "机组,容量\uff08MW\uff09,owner,status\n一号,600,A,on\n二号,300,B,retired\n"
    assert "no key is called '机组', '容量(MW)', 'status'" in refusal(units, text)
    keys = {"columns": {"name": "机组", "max_mw": "容量(MW)"}, "ignore": ["Owner"], "where": {"status": "on"}}
    (unit,) = units(text, **keys).grid.generators
    assert (unit.name, unit.max_mw, unit.owner) == ("一号", 600, None)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("name,max_mv\na,1\n", {}, "Did you mean 'max_mw' by 'max_mv'?"),
        ("NO,N,,", {}, "has a header but no rows"),
        ("name,max_mw\na,n/a\n", {}, "Missing. Fill in the cell."),
        ("name,min_mw\na,1\n", {}, "Missing. Add a column for it."),
        ("name,max_mw\n", {}, "has a header but no rows"),
        ("name,max_mw\na,1\nTotal,1\n", {}, "row 3: 'Total' looks like a sum"),
        ("name,max_mw\na,1,5\n", {}, "row 2 has more cells than the header"),
        ("name,max_mw,Max MW\na,1,2\n", {}, "each give max_mw"),
        ("name;max_mw\na;1.200\n", {}, "row 2, column 'max_mw': '1.200' could be 1.2 or 1200"),
        ("name,max_mw,cost_per_mwh\na,1,#N/A\n", {}, "row 2, column 'cost_per_mwh'"),
        ("name,max_mw,cost_curve\na,1,[{\n", {}, "row 2, column 'cost_curve': '[{' is not valid YAML"),
        ("name,max_mw,availability,availability.file\na,1,1,x\n", {}, "also gives availability as a whole"),
        ("name,max_mw\na,1\na,2\n", {}, "'a' is used twice"),
        ("name,Size (kW)\na,1\n", {"columns": {"max_mw": "Size (kW)"}}, "is not in the unit of max_mw"),
        ("name,size\na,1\n", {"columns": {"maxmw": "size"}}, "columns.maxmw: Unknown key 'maxmw'. Did you mean"),
        ("name,max_mw\na,1\n", {"shet": "a"}, "Did you mean 'sheet'?"),
        (None, {"file": "absent.csv"}, "system.generators: absent.csv does not exist"),
    ],
)
def test_a_table_in_warning_is_refused_once(text, keys, message):
    (line,) = refusal(units, text, **keys).splitlines()
    assert message in line


def test_names_stay_as_written_and_a_guessed_encoding_is_warned_of():
    Path("units.csv").write_text("name,max_mw\n北京\uff08一号\uff09,1\n=1+1,2\n", encoding="gb18030")
    scenario = units()
    assert [unit.name for unit in scenario.grid.generators] == ["=1+1", "北京\uff08一号\uff09"]
    assert "its encoding was guessed" in scenario.warnings[0]


def test_a_workbook_gives_the_sheet_that_is_named_like_the_list():
    workbook = Workbook()
    workbook.active.append(["Read me"])
    sheet = workbook.create_sheet("Generators")
    for row in (["name", "max_mw", "must_run", "cost_per_mwh"], [101, 5, True, "#DIV/0!"]):
        sheet.append(row)
    workbook.save("grid.xlsx")
    scenario = units(file="grid.xlsx")
    assert [(unit.name, unit.max_mw, unit.must_run) for unit in scenario.grid.generators] == [("101", 5, True)]
    assert "cells with errors" in scenario.warnings[0]


def test_a_pandas_frame_is_a_table_in_memory_and_saved():
    frame = pd.DataFrame({"name": ["a", "b"], "max_mw": [1, 2], "min_mw": [None, 1.5]})
    frame.to_csv("units.csv")
    in_memory = marketsim.load(
        {"time": {"start": "2025-01-06", "hours": 1}, "system": {"load_mw": 1, "generators": frame}}
    )
    for scenario in (in_memory, units()):
        assert [(unit.max_mw, unit.min_mw) for unit in scenario.grid.generators] == [(1, 0), (2, 1.5)]


def test_what_was_kept_loads_the_scenario_again_without_its_files():
    kept = {}
    with reading_once(kept):
        hashes = marketsim.load("s.yaml").hashes
    shutil.rmtree("grid")
    with reading_once(pickle.loads(pickle.dumps(kept))):
        assert marketsim.load("s.yaml", {"system.generators.gas.max_mw": 5}).hashes == hashes
