"""A policy's effects, and the yardstick's, against the gaps of the runs behind them."""

import pytest

from marketsim.studies.market import STUDY
from marketsim.studies.market.report.policy import policy_tables
from marketsim.studies.market.report.tables import yardstick_table
from tests.rough import EXACT, GAP, about_gaps, rough
from tests.scenarios import at_prices, battery, run


def changes(summary):
    return {row[0]: row[-1] for grid in policy_tables(summary) for row in grid.rows}


def test_a_change_below_the_gaps_is_named_marked_and_not_a_finding():
    """The carbon price moves 0.01 x 10,000 = 100 from consumers to the government."""
    result = run(rough(policy={"carbon_price": 0.01}))
    assert result.summary["policy"]["gap"] == pytest.approx(2 * GAP)
    (warning,) = about_gaps(result.summary)
    assert "(400.00 together)" in warning
    assert "consumer payment, and for consumers and government" in warning
    cells = changes(result.summary)
    assert (cells["Consumers"], cells["Mean energy price (per MWh)"]) == ("* -100.00", "* +0.01")
    findings = " ".join(STUDY.page(result).findings)
    assert "Better off" not in findings
    assert "For every party the change is smaller than the runs' gaps of 400.00" in findings


def test_a_change_above_the_gaps_is_a_finding():
    """It moves 500, and a price of 0.05 against gaps of 400 / 10,000. The dispatch stays."""
    result = run(rough(policy={"carbon_price": 0.05}))
    assert [label for label, cell in changes(result.summary).items() if "*" in cell] == ["Production cost", "Together"]
    assert "government by 500.00. Worse off: consumers by 500.00" in " ".join(STUDY.page(result).findings)


@pytest.mark.parametrize(
    "scenario",
    [rough(policy={"price_cap": 9000}, **EXACT), at_prices([20, 30], [battery()], policy={"spread_scale": 1})],
    ids=["cleared", "given prices"],
)
def test_no_change_between_exact_runs_is_not_flagged(scenario):
    result = run(scenario)
    assert (result.summary["policy"]["gap"], about_gaps(result.summary)) == (0, [])
    assert "*" not in "".join(changes(result.summary).values())
    assert "Nobody gains or loses against the base case." in STUDY.page(result).findings


def test_the_yardstick_marks_an_excess_below_the_gaps():
    """In one hour an empty battery can do nothing, so all three runs are alike."""
    result = run(rough(agents=[battery(products=[])], market={"yardstick": True}))
    yardstick = result.summary["yardstick"]
    assert (yardstick["central"]["gap"], yardstick["without_storage"]["gap"]) == pytest.approx((GAP, GAP))
    grid = yardstick_table(result.summary)
    assert [row[-1] for row in grid.rows] == ["* 0", "* 0", "* 0", "0"]
    assert "gaps (400.00 together)" in grid.caption
    assert "Storage changes system cost by less than the runs' gaps of 400.00" in " ".join(STUDY.page(result).findings)


@pytest.mark.parametrize(("solver", "count"), [({}, 1), (EXACT, 0)], ids=["rough", "exact"])
def test_the_yardstick_warns_of_an_excess_below_the_gaps(solver, count):
    """Trusting a wrong forecast, the battery spends 30 on wear to save 20 in fuel. Its 1 MW frees as much reserve."""
    agents = [battery(products=[], soc_initial=1, wear_cost_per_mwh=30)]
    forecast = {"method": "series", "energy_price": [100], "products": {"spin": {"price": 0}}}
    bidding = {"strategy": "self_schedule", "forecast": forecast, "terminal": "free"}
    scenario = rough(agents=agents, market={"yardstick": True}, bidding=bidding, **solver)
    scenario["market"]["products"]["spin"]["requirement_mw"] += 1
    assert len(about_gaps(run(scenario).summary)) == count
