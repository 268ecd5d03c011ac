"""How far each figure of a run may be off."""

import pytest
from pytest import approx

from marketsim.results.figures import numbers_in
from marketsim.results.gaps import gaps_in, gaps_in_place, is_unresolved, market_gap, policy_gap, yardstick_gap
from tests.rough import GAP, rough
from tests.scenarios import battery, run
from tests.vocabulary import EXAMPLES, result_of


@pytest.mark.parametrize(
    ("first", "second", "gap", "expected"),
    [
        (10, 13, 4, True),
        (13, 10, 4, True),
        (10, 10, 4, True),
        (10, 14, 4, False),
        (10, 10, 0, False),
        (0, 0, 4, False),
        (None, 1, 4, False),
    ],
)
def test_a_difference_is_unresolved_below_the_gap(first, second, gap, expected):
    assert is_unresolved(first, second, gap) is expected


def test_a_cleared_markets_gap_reaches_money_prices_and_returns():
    investment = {"capital_cost_per_mw": 1000, "lifetime_years": 10, "discount_rate": 0}
    gaps = gaps_in(run(rough(agents=[battery(products=[], investment=investment)])).summary, "market")
    assert [gaps[name] for name in ("system.total_cost", "system.surplus.storage", "agents.b.profit")] == [GAP] * 3
    assert gaps["prices.day_ahead.energy.mean"] == approx(GAP / 10_000)
    assert gaps["agents.b.returns.net_present_value"] == approx(GAP * 8760 * 10)
    assert gaps["agents.b.returns.cost_recovery"] == approx(GAP * 8760 / 100)
    assert "system.co2_t" not in gaps


def test_at_given_prices_a_profit_has_the_gap_of_the_plans():
    pool = {"profit": -300, "shares": {"m": -300}, "error_bound": {"m": 2}}
    figures = {
        "agents": {"a": {"profit": 1000}, "pool": pool},
        "solves": {"largest_gap": {"plan": 0.01, "group_value": 0.5}},
    }
    assert gaps_in(figures, "market") == approx(
        {"agents.a.profit": 10, "agents.pool.profit": 3, "agents.pool.shares.m": 3 + 2}
    )
    assert market_gap(figures) == approx(10 + 3)


def test_the_first_releases_relative_gaps_are_turned_into_money():
    summary = {
        "system": {"total_cost": 1000},
        "solves": {"largest_gap": {"commitment": 0.01}},
        "policy": {"largest_gap": 0.02, "base": {"total_cost": 900}},
        "yardstick": {"largest_gap": 0.03, "central": {"total_cost": 800}},
    }
    assert (market_gap(summary), policy_gap(summary), yardstick_gap(summary, "central")) == approx((10, 10 + 18, 24))


def test_a_plan_has_its_distance_from_its_bound():
    value = {"value": 50, "yearly_value": 100, "cost_without": 1050, "lowest": 30, "highest": 60}
    figures = {
        "cost": {"total": 1000},
        "yearly_cost": {"total": 2000},
        "present_value": None,
        "solve": {"gap": 0.01, "bound": 990},
        "system_value": {"s": value},
    }
    assert gaps_in(figures, "expansion") == approx(
        {
            "cost.total": 10,
            "yearly_cost.total": 20,
            "system_value.s.value": 20,
            "system_value.s.yearly_value": 40,
            "system_value.s.value_share": 20 / 1050,
        }
    )


def test_a_hybrids_gain_has_its_distance_from_its_bound():
    figures = {"net_gain": 100, "net_present_value": 800, "solve": {"bound": 105}}
    assert gaps_in(figures, "hybrid_sizing") == approx(
        {"net_gain": 5, "accounts.hybrid.net_profit": 5, "net_present_value": 40}
    )


def test_a_coalitions_share_has_both_its_errors():
    mode = {"profit": 100, "bound": 104, "members": {"m": {"solver_error": 1, "sampling_error": 2}}}
    gaps = gaps_in({"mode": "all", "modes": {"all": mode}}, "coalition")
    assert [gaps[name] for name in ("profit", "modes.all.gain", "shares.m")] == [4, 4, 3]


@pytest.mark.parametrize("study", ["market", "expansion", "hybrid_sizing", "coalition", "flexibility"])
def test_a_point_without_figures_has_no_gaps(study):
    assert gaps_in({"varied": {}, "failure": "It failed.", "found": None}, study) == {}


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_figure_of_every_study_has_a_place_for_its_gap(example):
    summary = result_of(example).summary
    assert dict(numbers_in(gaps_in_place(summary))).keys() == dict(numbers_in(summary)).keys()
