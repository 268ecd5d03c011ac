import copy
import subprocess
import sys
import traceback
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import marketsim
from tests.scenarios import at_prices, battery, cleared, column, run, unit


def test_python_started_in_the_checkout_finds_agents_and_scenarios():
    # Without site-packages, no editable install can help.
    script = "import marketsim.agents as a, marketsim.scenarios as s; print(a.__path__[0]); print(s.__path__[0])"
    checkout = Path(__file__).resolve().parents[2]
    done = subprocess.run(
        [sys.executable, "-S", "-c", script], capture_output=True, check=True, cwd=checkout, text=True
    )
    assert [Path(line).resolve() for line in done.stdout.splitlines()] == [checkout / "agents", checkout / "scenarios"]


def test_a_loaded_scenario_can_run_twice_and_the_callers_dictionary_is_left_alone():
    written = at_prices([10, 50], [battery()])
    before = copy.deepcopy(written)
    scenario = marketsim.load(written, {"agents.b.power_mw": 2, "agents.b.energy_mwh": 2})
    assert [marketsim.run(scenario).summary["agents"]["b"]["profit"] for _ in range(2)] == pytest.approx([80, 80])
    assert written == before


@pytest.mark.parametrize("prices", [(10, 50), range(10, 90, 40), np.array([10, 50]), pd.Series([10.0, 50.0])], ids=type)
def test_a_series_can_be_any_usual_sequence(prices):
    scenario = marketsim.load(at_prices([0, 0], [battery()]), {"market.energy_price": prices})
    assert scenario.spec.market.energy_price.values.tolist() == [10, 50]


def test_paths_dates_and_numpy_numbers_are_taken_and_the_results_scenario_runs_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("time,price\n2025-02-03 00:00,10\n2025-02-03 01:00,30\n")
    changes = {"market.energy_price": {"file": Path("p.csv")}, "time.start": date(2025, 2, 3), "seed": np.int64(0)}
    result = run(marketsim.load(at_prices([0, 0], [battery()]), changes))
    monkeypatch.chdir(tmp_path.parent)
    assert column(run(result.scenario), "prices", "price") == [10, 30]


def test_a_results_warnings_are_also_python_warnings():
    with pytest.warns(UserWarning, match="20.0 MWh of load went unserved") as caught:
        marketsim.run(cleared([30], [unit("g", 10, 20)]))
    assert caught[0].filename == __file__


def test_a_run_without_out_writes_and_prints_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    result = marketsim.run(at_prices([10, 50], [battery()]), progress=True)
    assert list(tmp_path.iterdir()) == []
    assert "".join(capfd.readouterr()).strip() == ""
    assert result.prices is result.tables["prices"]
    with pytest.raises(AttributeError, match="Its tables are: prices"):
        _ = result.price


@pytest.mark.parametrize(("options", "message"), [({"parquet": True}, "Give out"), ({"workers": 1.5}, "whole number")])
def test_options_that_cannot_be_honoured_are_refused(options, message):
    with pytest.raises(marketsim.InputError, match=message):
        marketsim.run(at_prices([10, 50], [battery()]), **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: marketsim.run("battery-prices", {"time.days": 1}), r"write run\(load\(scenario, overrides\)\)"),
        (lambda: marketsim.run("battery-prices", True), "out has the type bool"),
        (lambda: marketsim.run(marketsim.run(at_prices([1], [battery()]))), "Give result.scenario"),
        (lambda: marketsim.load(None), "Give a file, a bundled name or a dictionary"),
        (lambda: marketsim.load(marketsim.load(at_prices([1], [battery()])), {"seed": 1}), "loaded already"),
        (lambda: marketsim.load("battery-prices", ["time.days=1"]), "overrides as a dictionary"),
        (lambda: marketsim.load("battery-prices", {("time", "days"): 1}), "overrides as a dictionary"),
        (lambda: marketsim.read(None), "folder has the type NoneType"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused_with_the_remedy(call, message):
    with pytest.raises(marketsim.InputError, match=message):
        call()


def test_bad_input_is_raised_under_its_public_name_and_without_the_loaders_frames():
    with pytest.raises(marketsim.InputError, match="Did you mean 'power_mw'") as caught:
        marketsim.run(at_prices([10, 50], [battery(powr_mw=1)]))
    shown = "".join(traceback.format_exception(caught.value))
    assert shown.count("  File ") == 2  # The caller's and one of ours.
    assert "Refusal" not in shown
