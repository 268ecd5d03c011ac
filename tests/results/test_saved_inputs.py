"""A result folder holds no copy of its input files. It may be moved or sent without them."""

import shutil
from pathlib import Path

import pytest

import marketsim
from marketsim import InputError
from marketsim.inputs.scenario.document import to_yaml
from tests.scenarios import at_prices, battery, run


def write_prices(path, dearest):
    Path(path).write_text(f"time,price\n2025-01-06 00:00,10\n2025-01-06 01:00,{dearest}\n")


@pytest.fixture(params=[{}, {"sweep": {"vary": {"agents.b.power_mw": [1]}}}], ids=["market", "sweep"])
def sent(request):
    """The folder, copied to a place without the prices."""
    write_prices("prices.csv", 50)
    scenario = at_prices([0, 0], [battery()], market={"energy_price": {"file": "prices.csv"}}, **request.param)
    Path("s.yaml").write_text(to_yaml(scenario))
    run("s.yaml", "out")
    return Path(shutil.copytree("out", "inbox/out"))


def outcome(*arguments):
    summary = run(marketsim.load(*arguments)).summary
    return summary.get("points", [summary])[0]["agents"]["b"]["profit"], summary["warnings"]


def test_it_reads_without_its_inputs_and_says_what_a_rerun_needs(sent):
    assert marketsim.read(sent).summary == marketsim.read("out").summary
    with pytest.raises(InputError, match=r"(?s)market\.energy_price.*holds no copy.*Put prices\.csv back") as refusal:
        marketsim.load(sent / "scenario.yaml")
    assert str(refusal.value).count("holds no copy") == 1
    found = {"market.energy_price.file": str(Path("prices.csv").resolve())}
    assert outcome(sent / "scenario.yaml", found) == (40, [])


def test_it_runs_again_if_its_inputs_moved_with_it(sent):
    shutil.copy("prices.csv", "inbox")
    assert outcome(sent / "scenario.yaml") == (40, [])


def test_another_file_of_the_same_name_is_not_taken_in_silence(sent):
    write_prices("inbox/prices.csv", 70)
    profit, (warning,) = outcome(sent / "scenario.yaml")
    assert profit == 60
    assert "../prices.csv is not the file that the saved result was made from" in warning


def test_a_users_own_scenario_gets_no_such_advice(sent):
    shutil.copy("s.yaml", sent)
    with pytest.raises(InputError, match=r"prices\.csv") as refusal:
        marketsim.load(sent / "s.yaml")
    assert "holds no copy" not in str(refusal.value)


def test_a_pattern_that_finds_its_files_is_not_called_missing(sent):
    shutil.copy("prices.csv", "inbox")
    with pytest.raises(InputError, match="energy_mwh") as refusal:
        marketsim.load(sent / "scenario.yaml", {"market.energy_price.file": "../pri*.csv", "agents.b.energy_mwh": -1})
    assert "holds no copy" not in str(refusal.value)
