"""The second run, and what is reported from it."""

import re

import pytest

import marketsim
from marketsim.studies.market import STUDY, base_case
from tests.scenarios import at_prices, battery, cleared, run, unit

UNITS = [unit("coal", 150, 20, co2_t_per_mwh=1), unit("gas", 150, 50, co2_t_per_mwh=0.4)]


@pytest.fixture
def base_runs(monkeypatch):
    runs, side_run = [], base_case.side_run
    monkeypatch.setattr(base_case, "_remembered", type(base_case._remembered)())
    monkeypatch.setattr(base_case, "side_run", lambda *given, **keys: runs.append(1) or side_run(*given, **keys))
    return runs


def test_a_sweep_runs_a_shared_base_case_once(base_runs):
    sweep = {"vary": {"agents.b.energy_mwh": [1, 0.5], "policy.spread_scale": [2, 3, 4]}}
    points = run(at_prices([20, 30], [battery()], sweep=sweep), workers=1).summary["points"]
    assert [point["policy"]["gains"]["agents"]["b"] for point in points] == pytest.approx([10, 20, 30, 5, 10, 15])
    assert len(base_runs) == 2


def test_a_base_case_is_not_remembered_across_a_change_in_its_data(tmp_path):
    scenario, gains = at_prices([0, 0], [battery()], policy={"spread_scale": 2}), []
    scenario["market"]["energy_price"] = {"file": str(tmp_path / "prices.csv"), "column": "price"}
    for peak in (30, 50):
        (tmp_path / "prices.csv").write_text(f"time,price\n2025-01-06 00:00,20\n2025-01-06 01:00,{peak}\n")
        gains.append(run(scenario).summary["policy"]["gains"]["agents"]["b"])
    assert gains == pytest.approx([10, 30])


def test_the_base_case_can_be_skipped(base_runs):
    result = run(at_prices([20, 30], [battery()], policy={"spread_scale": 2, "base_case": False}))
    assert result.summary["policy"] == {"levers": {"spread_scale": 2}, "applies_to": None}
    assert not base_runs
    assert "20.00 per MWh above its lowest" in STUDY.page(result).findings[0]


def test_check_says_that_there_will_be_a_second_run():
    lines = STUDY.describe(marketsim.load(cleared([200], UNITS, policy={"coal_min_share": 0.2})))
    assert re.search("Coal: 1 generator of 150 MW.*is a second run", " ".join(lines))


def test_a_base_case_that_cannot_run_costs_only_the_comparison():
    coal = unit("coal", 100, 20, min_mw=60, must_run=True)
    summary = run(cleared([40], [coal], system={"value_of_lost_load": None}, policy={"coal_min_share": 0.35})).summary
    assert summary["system"]["production_cost"] == pytest.approx(800)
    assert "gains" not in summary["policy"]
    assert any("the base case cannot be run" in text for text in summary["warnings"])


def test_consumers_lose_the_value_of_load_that_is_not_served():
    """Without the wind, 50 MWh go unserved and the price is the cap."""
    units = [unit("coal", 50, 20), unit("wind", 60, 0, renewable=True)]
    scenario = cleared([100], units, market={"price_cap": 100}, policy={"renewable_scale": 0})
    assert run(scenario).summary["policy"]["gains"]["consumers"] == pytest.approx(100 * 20 - 50 * 100 - 50 * 10_000)


def test_the_saved_scenario_applies_its_levers_once(tmp_path):
    policy = {"storage_scale": 3, "carbon_price": 10, "charging_fee_per_mwh": 1}
    first = run(cleared([50, 200], UNITS, [battery()], policy=policy), tmp_path / "out")
    again = run(tmp_path / "out" / "scenario.yaml")
    assert again.summary["agents"]["b"]["profit"] == pytest.approx(3 * (54 - 30 - 1))
    assert again.summary["policy"] == first.summary["policy"]
    assert marketsim.read(tmp_path / "out").gains["gain"].tolist() == first.gains["gain"].tolist()


def test_the_report_and_the_terminal_name_who_gained_and_lost():
    result = run(cleared([200], UNITS, policy={"carbon_price": 60}, currency="EUR"))
    assert STUDY.page(result).findings[1] == (
        "Better off than in the base case: government by 6,600 EUR and generators (gas) by 900.00 EUR. "
        "Worse off: consumers by 6,000 EUR and generators (coal) by 4,500 EUR."
    )
    assert STUDY.tables(result.summary)[-1].rows[-2:] == [["Government", "+6,600"], ["Together", "-3,000"]]
