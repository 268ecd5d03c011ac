"""Differences between points, and searches, against the runs' gaps."""

import pytest

from marketsim.results.gaps import gaps_in_place
from marketsim.studies.sweep import STUDY
from marketsim.studies.sweep.keys import Find
from marketsim.studies.sweep.search import TargetSearch
from tests.rough import COST, EXACT, FUEL, GAP, about_gaps, rough
from tests.scenarios import run

RESULT, IDLING = "system.production_cost", "system.generators.big.no_load_cost_per_hour"


def swept(vary, **sections):
    result = run(rough(sweep={"vary": vary, "results": [RESULT]}, **sections))
    return about_gaps(result.summary), " ".join(STUDY.page(result).findings)


def test_a_range_below_the_gaps_is_no_trend():
    (warning,), findings = swept({IDLING: [0, 100, 2 * GAP - 1]})
    assert "over the whole sweep in the production cost" in warning
    assert "effect on the production cost is unresolved" in findings
    assert "rises" not in findings


def test_close_neighbours_are_found_in_the_order_of_their_values():
    (warning,), findings = swept({IDLING: [0, 1000, 100]})
    assert "between some neighbouring points in the production cost" in warning
    assert "rises" in findings
    assert findings.endswith("gaps, of up to 400, between neighbouring points: 0 and 2.")


def test_neighbours_differ_in_one_key():
    """Points 1 and 2 cost the same, but are two steps apart."""
    assert swept({FUEL: [20, 20.1], IDLING: [0, 1000]})[0] == []


@pytest.mark.parametrize(("costs", "sections"), [([0, 2 * GAP + 1], {}), ([0, 0.001], EXACT)], ids=["wide", "exact"])
def test_resolved_differences_bring_no_warning(costs, sections):
    warnings, findings = swept({IDLING: costs}, **sections)
    assert warnings == []
    assert "gap" not in findings


def test_a_search_gives_the_stretch_that_is_within_the_gap():
    find = {"vary": IDLING, "between": [0, 1000], "until": RESULT, "equals": COST + 500, "scan": 3}
    result = run(rough(sweep={"find": find}))
    assert result.summary["points"][0]["searches"][0]["within_gap"] == pytest.approx([500 - GAP, 500 + GAP])
    assert gaps_in_place(result.summary)["points"][0]["found"] == pytest.approx(GAP)
    (warning,) = about_gaps(result.summary)
    assert "from 300 to 700" in warning
    assert warning in STUDY.page(result).findings


@pytest.mark.parametrize(
    ("results", "gap", "found", "stretch"),
    [
        ({0: -100, 100: 0, 200: 100}, 10, 100, [90, 110]),
        ({0: -100, 100: 0, 200: 100}, 0.1, 100, None),
        ({0: -100, 100: 0, 200: 100}, 0, 100, None),
        ({0: -100, 99.999: -100, 100: 100, 200: 100}, 10, 100, None),
        ({0: -105, 100: -5, 200: -5}, 10, None, [95, 200]),
        ({0: -120, 100: -20, 200: None}, 10, None, None),
    ],
    ids=["blurred", "too slight to tell", "exact", "a clear jump", "a near miss", "a clear miss"],
)
def test_when_a_search_rests_on_the_gap(results, gap, found, stretch):
    search = TargetSearch(Find(vary="key", between=[0, 200], until="result", equals=0))
    search.learn(results)
    assert search.within_gap(dict.fromkeys(results, gap), found) == stretch
