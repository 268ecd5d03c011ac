"""The result folder reads back and runs again."""

import csv
import hashlib
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import marketsim
from marketsim import InputError
from marketsim.inputs.scenario.document import to_yaml
from marketsim.results.folder import write_folder
from marketsim.results.table_files import standard
from tests.results.folders import assert_same_tables, contents
from tests.scenarios import at_prices, battery, cleared, run, unit

SMALL = at_prices([10, 50], [battery()])
AWKWARD = ["=1+1", "'quoted", " -2", "@x", 'a,"b"', "NA", "007", "储能"]
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 100 0; 2 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 30 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 40 0];
"""


def full_market():
    """Awkward names, a network, a service, a coalition and real time, through the hour that the clocks repeat."""
    pool = {"name": "+pool", "kind": "coalition", "bus": "-1", "members": [battery("a"), battery("nan")]}
    units = [unit(name, 4, 10 + 5 * n, bus=["-1", "null"][n % 2]) for n, name in enumerate(AWKWARD)]
    network = {
        "load_mw": None,
        "buses": [{"name": "-1", "load_mw": [1, 9, 19]}, {"name": "null", "load_mw": 1 / 3}],
        "lines": [{"from": "-1", "to": "null", "reactance": 0.1}],
    }
    market = {
        "real_time": {"step_minutes": 30},
        "products": {"1e3": {"kind": "reserve", "direction": "up", "price": 2}},
    }
    scenario = cleared([0] * 3, units, [pool], market=market, system=network)
    return scenario | {"time": {"start": "2024-11-03", "hours": 3, "timezone": "America/Chicago"}}


@pytest.mark.parametrize("parquet", [False, True])
@pytest.mark.parametrize("scenario", [SMALL, full_market()], ids=["mostly empty tables", "full tables"])
def test_read_returns_what_run_returned(scenario, parquet):
    result = run(scenario, "out", parquet=parquet)
    again = marketsim.read("out")
    assert_same_tables(result, again)
    assert (again.summary, again.scenario) == (result.summary, result.scenario)


def test_a_spreadsheet_sees_no_formula_and_the_repeated_hour_keeps_its_offset():
    run(full_market(), "out")
    assert Path("out/generation.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert Path("out/prices.csv").read_bytes().startswith(b"time,market,product,location,price")
    rows = list(csv.DictReader(Path("out/generation.csv").read_text("utf-8-sig").splitlines()))
    assert {row["agent"] for row in rows} == {"'=1+1", "''quoted", "' -2", "'@x", 'a,"b"', "NA", "007", "储能"}
    assert {"2024-11-03T01:00:00-05:00", "2024-11-03T01:00:00-06:00"} <= {row["time"] for row in rows}


def with_files_and_tanks():
    Path("study/a.csv").write_text("time,file,price\n2025-01-06 00:00,x,10\n2025-01-06 01:00,x,20\n")
    Path("study/b.csv").write_text("time,file,price\n2025-01-06 02:00,x,90\n2025-01-06 03:00,x,60\n")
    by_pressure = {"volume_m3": 10, "temperature_c": 20, "max_pressure_bar": 30, "initial_pressure_bar": 5}
    plant = {"kind": "hydrogen", "hydrogen_price_per_kg": 2, "electrolyser": {"max_mw": 1, "efficiency": 0.7}}
    members = [
        plant | {"name": "by mass", "tank": {"capacity_kg": 50, "initial_kg": 0}},
        plant | {"name": "by pressure", "tank": by_pressure},
    ]
    hydro = {
        "name": "hydro",
        "kind": "pumped_hydro",
        "units": [{"generating_zones_mw": [[0.5, 1]], "pumping_mw": 1}],
        "reservoir": {"head_m": 100, "upper": {"capacity_m3": 9000, "initial_m3": 0}},
        "pumping_efficiency": 0.9,
        "generating_efficiency": 0.9,
    }
    prices = {"file": ["a.csv", "b.csv"], "column": "price", "where": {"file": "x"}}
    agents = [{"name": "pool", "kind": "coalition", "members": members}, hydro]
    return at_prices([0] * 4, agents, market={"energy_price": prices}, bidding={"forecast": "noisy"}, seed=5)


def with_source():
    Path("study/two.m").write_text(CASE)
    sun = unit("sun", 40, 0, bus=2, availability={"synthetic": "wind"})
    return cleared([0, 0], [sun], [battery()], system={"source": "two.m", "load_mw": None})


@pytest.mark.parametrize("make", [with_files_and_tanks, with_source, full_market])
def test_the_saved_scenario_runs_again_from_any_folder_to_the_same_tables(make, tmp_path, monkeypatch):
    Path("study").mkdir()
    Path("study/s.yaml").write_text(to_yaml(make()), encoding="utf-8")
    first = run("study/s.yaml", "deep/down/out")
    assert str(tmp_path) not in Path("deep/down/out/scenario.yaml").read_text("utf-8")
    monkeypatch.chdir(tmp_path.parent)
    second = run(tmp_path / "deep/down/out/scenario.yaml")
    for result in (first, second):
        del result.solves["seconds"]
    assert_same_tables(first, second)
    assert first.scenario == second.scenario


def test_the_manifest_holds_the_hash_of_each_input():
    Path("study").mkdir()
    Path("study/s.yaml").write_text(to_yaml(with_source()))
    run("study/s.yaml", "out")
    expected = {name: hashlib.sha256(content).hexdigest() for name, content in contents("study").items()}
    assert json.loads(Path("out/manifest.json").read_text())["inputs"] == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("summary.json", "{"),
        ("summary.json", '{"format": 1}'),
        ("summary.json", '{"format": 2}'),
        ("manifest.json", "[1]"),
        ("scenario.yaml", ""),
        ("prices.csv", "time;market\n1;2\n"),
        ("ledger.csv", ""),
        ("losing_awards.csv", "time,agent,loss\n,b,1\n"),
    ],
)
def test_a_damaged_file_is_named(name, text):
    run(SMALL, "out")
    Path("out", name).write_text(text)
    with pytest.raises(InputError, match=name):
        marketsim.read("out")


@pytest.mark.parametrize("parquet", [False, True])
def test_any_tidy_table_and_a_derived_scenario_read_back(parquet):
    columns = {
        "=1+1": ["../x", "two\nlines", None],
        'a,"b"': [0.1, None, -1e-300],
        "n": [1, 2, 2**60],
        "是": [True] * 3,
    }
    tables = {
        "wide": pd.DataFrame(columns),
        "narrow": pd.DataFrame({"x": [1.0, None]}),
        "empty": pd.DataFrame({"x": []}),
    }
    derived = {"next": {"market": {"energy_price": {"file": Path("p.csv").resolve().as_posix()}}}}
    result = replace(run(SMALL), tables={name: standard(frame) for name, frame in tables.items()}, derived=derived)
    write_folder(result, "", Path("out"), parquet=parquet)
    again = marketsim.read("out")
    assert_same_tables(result, again)
    assert again.derived == derived
    assert "../p.csv" in Path("out/next.yaml").read_text("utf-8")
    assert parquet or Path("out/wide.csv").read_text("utf-8-sig").startswith("'=1+1,")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("out", "out does not exist. Did you mean results.out?"),
        ("results/out/report.html", "is a file. Did you mean results.out?"),
        ("elsewhere", "elsewhere does not exist. Give a folder"),
    ],
)
def test_a_path_that_is_no_result_gets_the_one_that_was_likely_meant(given, words):
    run(SMALL, "results/out")
    with pytest.raises(InputError, match=words):
        marketsim.read(given)


def test_a_folder_is_no_scenario_but_holds_one():
    run(SMALL, "out")
    with pytest.raises(InputError, match=r"out is a folder. To run its scenario again, name out.scenario\.yaml"):
        marketsim.load("out")
