"""Results and scenarios in a notebook, and the report's figures from Python."""

import pickle
import subprocess
import sys

import pytest

import marketsim
from tests.report.pages import text_of
from tests.scenarios import at_prices, battery, cleared, run, unit
from tests.test_every_study import SCENARIOS, TAG

HOSTILE = {"name": TAG, "description": TAG, "currency": "<i>"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("display") / "out"


@pytest.fixture(scope="module")
def result(folder):
    """It buys 1 MWh at 10 and sells it at 50, with 3 of wear each way: a profit of 34."""
    return run(at_prices([10, 50], [battery(wear_cost_per_mwh=3)], currency="EUR"), folder)


def test_a_result_shows_its_answer_first_and_then_what_it_holds(result):
    text = text_of(result._repr_html_())
    parts = ["34.00 EUR", "flatters", "b 40.00", "Assumptions", ".tables", "prices 2 time, market", ".figures"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "energy_price" in text[places[-1] :]


def test_a_result_shows_its_warnings():
    assert "20.0 MWh of load went unserved" in run(cleared([30], [unit("g", 10, 20)]))._repr_html_()


def test_a_scenario_shows_how_it_was_read():
    scenario = marketsim.load("battery-prices", {"time.days": 2})
    text = text_of(scenario._repr_html_())
    assert "48 steps of 60 minutes" in text
    assert "market.energy_price synthetic" in text
    assert text_of(pickle.loads(pickle.dumps(scenario))._repr_html_()) == text


@pytest.mark.parametrize("study", SCENARIOS)
def test_every_study_shows_itself_and_names_stay_text(study):
    scenario = marketsim.load(SCENARIOS[study] | HOSTILE)
    result = run(scenario)
    for shown in (scenario._repr_html_(), result._repr_html_()):
        assert "&lt;script&gt;alert(1)" in shown
        assert "<script" not in shown
        assert "<i>" not in shown
    assert len(result.figures) > 0


def test_a_figure_holds_the_runs_numbers_whether_the_result_was_run_or_read(result, folder):
    read = marketsim.read(folder)
    assert list(read.figures["energy_price"].data[0].y[:2]) == [10, 50]
    assert dict(read.figures) == dict(result.figures)


def test_changing_a_figure_leaves_the_next_one_alone(result):
    traces = len(result.figures["energy_price"].data)
    result.figures["energy_price"].add_scatter(y=[1])
    assert len(result.figures["energy_price"].data) == traces


def test_a_wrong_name_lists_the_right_ones(result):
    with pytest.raises(KeyError, match=r"Did you mean 'energy_price'\? Its figures are: ") as caught:
        result.figures["energy_prices"]
    assert all(name in str(caught.value) for name in result.figures)
    assert result.figures.get(0) is None


def test_a_result_pickles_without_its_figures_and_under_its_public_name(result):
    names = list(result.figures)
    pickled = pickle.dumps(result)
    assert b"plotly" not in pickled
    assert b"marketsim.app.display" not in pickled
    assert list(pickle.loads(pickled).figures) == names


@pytest.mark.usefixtures("result")
def test_reading_a_result_loads_no_plotting_library_and_no_solver(folder):
    script = "import sys, marketsim; print(marketsim.read(sys.argv[1])); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, check=True, text=True)
    assert "pandas" in done.stdout.split()
    assert {"plotly", "pyomo", "highspy"}.isdisjoint(done.stdout.split())
