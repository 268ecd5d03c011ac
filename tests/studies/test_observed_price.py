"""A cleared market against history, and its negative hours and capture prices."""

import pytest
from pytest import approx

import marketsim
from marketsim.app.live.stepped_run import SteppedRun
from marketsim.report.comparison import compare
from marketsim.results.gaps import gaps_in
from marketsim.studies.market.report.figures import compared_figures
from marketsim.studies.market.report.findings import findings, headline
from marketsim.studies.market.report.terminal import market_tables
from marketsim.studies.sweep.report.names import heading
from tests.rough import GAP, rough
from tests.scenarios import at_prices, battery, cleared, run, unit

UNITS = [unit("coal", 100, 20, co2_t_per_mwh=1), unit("gas", 100, 50)]


def scored(observed=(35, 44), market=None, **sections):
    """Prices clear at 20 and 50."""
    return cleared([80, 120], UNITS, market={"observed_price": list(observed), **(market or {})}, **sections)


def test_the_summary_table_and_charts_hold_both_prices():
    result = run(scored())
    scores = result.summary["observed"]
    assert (scores["mean_absolute_error"], scores["bias"]) == ((15 + 6) / 2, (-15 + 6) / 2)
    assert scores["battery_profit"] == approx({"simulated": 45 - 20, "observed": 39.6 - 35})
    assert "odd_weeks" not in scores
    assert result.observed_prices[["simulated", "observed"]].to_numpy().tolist() == [[20, 35], [50, 44]]
    for chart, observed, simulated in (("price_duration", 44, 50), ("energy_price", 35, 20), ("observed_day", 35, 20)):
        firsts = {line.name: line.y[0] for line in result.figures[chart].data}
        assert firsts == {"observed": observed, "day ahead": simulated}


def test_the_score_is_said_first_and_printed():
    summary = run(scored(currency="EUR")).summary
    assert headline(summary)[0] == ("Mean absolute error", "10.50", "EUR/MWh")
    assert "by 10.50 EUR/MWh in an average step. Its mean is 4.50 too low." in next(findings(summary))
    rows = [row for table in market_tables(summary) for row in table.rows]
    assert ["Mean daily spread (EUR/MWh)", "30.00", "9.00"] in rows


def test_the_observed_price_changes_nothing_else():
    sections = {
        "agents": [battery()],
        "bidding": {"strategy": "self_schedule", "forecast": {"method": "noisy", "error_share": 0.2}},
    }
    market = {"real_time": {"load_error_share": 0.05}}
    plain = run(cleared([80, 120], UNITS, market=market, **sections))
    for observed in ([35, 44], [9000, -500]):
        result = run(scored(observed, market, **sections))
        for name, table in plain.tables.items():
            columns = table.columns.drop("seconds", errors="ignore")
            assert table[columns].equals(result.tables[name][columns]), name


def test_weeks_are_those_of_the_local_calendar():
    """Monday 6 January begins ISO week 2."""
    time = {"start": "2025-01-05T23:00", "hours": 2, "timezone": "America/Chicago"}
    scores = run(scored(time=time)).summary["observed"]
    assert (scores["odd_weeks"]["bias"], scores["even_weeks"]["bias"]) == (-15, 6)


def test_under_a_policy_the_run_and_its_base_case_are_both_scored():
    """Carbon lifts the first hour from 20 to 35."""
    summary = run(scored(policy={"carbon_price": 15})).summary
    assert summary["observed"]["mean_absolute_error"] == 3
    assert summary["observed"]["base_case"]["mean_absolute_error"] == 10.5
    assert any("Without the policy, the price misses by 10.50" in finding for finding in findings(summary))
    assert any("price under the policy" in assumption for assumption in summary["assumptions"])


def test_a_network_is_scored_by_load_and_each_unit_captures_its_own_bus():
    """The line is full, so the west pays 10 for 100 MW and the east 30 for 300 MW."""
    system = {
        "buses": [{"name": "west", "load_mw": 100}, {"name": "east", "load_mw": 300}],
        "lines": [{"from": "west", "to": "east", "reactance": 0.1, "limit_mw": 50}],
        "generators": [unit("a", 500, 10, bus="west"), unit("b", 500, 30, bus="east")],
    }
    scenario = {"time": {"start": "2025-01-06", "hours": 1}, "market": {"observed_price": 20}, "system": system}
    summary = run(scenario).summary
    assert summary["observed"]["bias"] == 25 - 20
    assert summary["system"]["capture_price"] == {"a": 10, "b": 30}
    assert any("weighted by load" in assumption for assumption in summary["assumptions"])


def test_capture_prices_weigh_by_output_and_negative_hours_count_time():
    """Wind sells 40 MW at -10 and 10 MW at 50."""
    wind = [unit(name, 50, -10, fuel="wind", availability=[1, 0.1]) for name in ("w1", "w2")]
    market = {"real_time": {"step_minutes": 15}}
    result = run(cleared([40, 60], [*wind, unit("gas", 100, 50), unit("oil", 9, 200)], step_minutes=30, market=market))
    summary = result.summary
    assert summary["system"]["capture_price"] == {"wind": (-400 + 500) / 50, "gas": 50, "oil": None}
    assert [products["energy"]["negative_hours"] for products in summary["prices"].values()] == [0.5, 0.5]
    assert "was negative for 0.5 hours" in [*findings(summary)][-1]


def test_given_prices_have_negative_hours_but_cannot_be_scored():
    assert run(at_prices([-5, 9], [battery()])).summary["prices"]["day_ahead"]["energy"]["negative_hours"] == 1
    with pytest.raises(marketsim.InputError, match=r"market\.observed_price"):
        run(at_prices([-5, 9], [battery()], market={"observed_price": [1, 2]}))


def test_a_live_run_is_scored_as_far_as_it_has_come():
    stepped = SteppedRun(marketsim.load(scored(market={"period_hours": 1})))
    stepped.step()
    scores = stepped.result().summary["observed"]
    stepped.close()
    assert (scores["hours"], scores["bias"]) == (1, -15)


def test_a_sweep_shows_the_error_per_mwh():
    sweep = {"vary": {"system.generators.coal.cost_per_mwh": [20, 35]}, "results": ["observed.mean_absolute_error"]}
    summary = run(scored(sweep=sweep, currency="EUR")).summary
    assert [point["observed"]["mean_absolute_error"] for point in summary["points"]] == [10.5, 3]
    headings = {
        "observed.mean_absolute_error": "Mean absolute error against history (EUR/MWh)",
        "observed.even_weeks.bias": "Bias against history in even weeks (EUR/MWh)",
        "observed.correlation": "Correlation against history",
        "observed.daily_spread.simulated": "Simulated daily spread (EUR/MWh)",
        "observed.battery_profit.observed": "Observed reference battery profit (EUR)",
        "observed.battery_profit_share": "Reference battery profit against history (%)",
        "prices.day_ahead.energy.negative_hours": "Negative day-ahead prices (hours)",
        "system.capture_price.wind": "Capture price of wind (EUR/MWh)",
    }
    assert {name: heading(name, summary) for name in headings} == headings


def test_scores_are_compared_even_with_a_run_that_has_none():
    results = [run(scored()), run(scored([20, 44])), run(cleared([80, 120], UNITS))]
    rows = compare(["a", "b", "c"], results, compared_figures).rows
    assert rows["Mean absolute error against history (per MWh)"] == [10.5, 3, -7.5, None, None]


def test_a_gap_reaches_the_simulated_prices_but_not_history_or_a_count_of_hours():
    gaps = gaps_in(run(rough()).summary | {"observed": run(scored()).summary["observed"]}, "market")
    assert gaps["observed.mean_absolute_error"] == gaps["observed.mean_price.simulated"] == approx(GAP / 10_000)
    assert not {"observed.mean_price.observed", "prices.day_ahead.energy.negative_hours"} & gaps.keys()
