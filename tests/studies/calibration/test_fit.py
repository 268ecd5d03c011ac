"""What the search finds, and what the run says about it."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import marketsim
from marketsim.studies.calibration import trials
from marketsim.studies.comparing import compare_folders
from tests.report.pages import charts, without_scripts
from tests.scenarios import battery, column, run, unit
from tests.studies.calibration.systems import COAL, COAL_MW, GAS, LOAD, STEPS_A_WEEK, calibration, fitted, merit_order

OTHER, FITTED = slice(0, STEPS_A_WEEK), slice(STEPS_A_WEEK, None)


def warned(result, words):
    return [warning for warning in result.summary["warnings"] if words in warning]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration") / "out"
    return run(calibration(), folder), folder


def test_known_costs_are_recovered_and_each_part_is_scored_on_its_own_weeks(written):
    summary = written[0].summary
    assert fitted(written[0]) == approx({COAL: 31, GAS: 72}, abs=0.002)
    misses = np.subtract(merit_order(), merit_order(20, 50))
    for part, steps, week in (("other_weeks", OTHER, 2), ("fitted_weeks", FITTED, 3)):
        assert summary[part]["weeks"] == [week]
        assert summary[part]["before"]["mean_absolute_error"] == approx(misses[steps].mean())
        assert summary[part]["after"]["mean_absolute_error"] < 0.002
    assert summary["warnings"] == []


def test_the_fitted_scenario_is_a_plain_market_with_the_fitted_prices(written):
    again = run(written[1] / "fitted.yaml")
    assert again.summary["study"] == "market"
    assert column(again, "prices", "price") == approx(merit_order(), abs=0.002)


def test_the_report_leads_with_the_other_weeks_and_draws_only_them(written):
    page = (written[1] / "report.html").read_text("utf-8")
    text, drawn = without_scripts(page), marketsim.read(written[1]).figures
    assert text.index("Score on the other weeks") < text.index("Score on the fitted weeks")
    assert len(charts(page)) == 3
    before = next(trace for trace in drawn["price_duration"].data if trace.name == "before")
    assert list(before.y[:-1]) == sorted(merit_order(20, 50)[OTHER], reverse=True)


def test_a_capacity_is_recovered_although_prices_are_a_staircase_in_it():
    fit = {COAL: [10, 45], GAS: [46, 100], COAL_MW: [20, 180]}
    found = fitted(run(calibration(fit, merit_order(coal_mw=141))))
    assert (found[COAL], found[GAS]) == approx((31, 72), abs=0.01)
    assert [load < found[COAL_MW] for load in LOAD[FITTED]] == [load < 141 for load in LOAD[FITTED]]


def test_one_value_sets_several_keys_by_their_factors():
    result = run(calibration({"fuel": {"between": [5, 20], "keys": {COAL: 2, GAS: 5}}}, merit_order(26, 65)))
    assert (result.summary["values"]["fuel"]["start"], fitted(result)["fuel"]) == approx((10, 13), abs=0.002)
    costs = [own["cost_per_mwh"] for own in result.derived["fitted"]["system"]["generators"]]
    assert costs == approx([26, 65], abs=0.01)


def test_the_other_weeks_prices_have_no_effect_on_any_trial(written):
    changed = [*np.random.default_rng(2).uniform(-500, 3000, STEPS_A_WEEK).tolist(), *merit_order()[FITTED]]
    result = run(calibration(observed=changed))
    assert_frame_equal(result.trials, written[0].trials, check_exact=True)
    assert result.summary["mean_absolute_error"] > 500


@pytest.mark.parametrize(("weeks", "coal"), [("odd", 40), ("even", 15), ([2], 15)])
def test_the_weeks_decide_what_is_fitted_to(weeks, coal):
    observed = merit_order(15, 50)[OTHER] + merit_order(40, 50)[FITTED]
    result = run(calibration({COAL: [10, 45]}, observed, weeks=weeks))
    assert fitted(result)[COAL] == approx(coal, abs=0.002)
    assert warned(result, "The fit raised the error on the other weeks") or weeks != "odd"


def test_the_currency_decides_nothing(written):
    units = [unit("coal", 100, 2000), unit("gas", 200, 5000)]
    scenario = calibration({COAL: [1000, 4500], GAS: [4600, 10000]}, merit_order(3100, 7200), units)
    scenario["system"]["value_of_lost_load"] = 1e6
    in_cents = run(scenario).trials
    assert (in_cents[f"values.{GAS}"] / 100).tolist() == approx(written[0].trials[f"values.{GAS}"].tolist())


@pytest.mark.parametrize(("weight", "gas"), [(0, 60), (1, 90)])
def test_the_spread_weight_trades_hourly_error_for_daily_spread(weight, gas):
    """Gas sets three prices a day, seen at 60, 60 and 90. Above 60 each unit of cost adds (2 - 1) / 4 to the mean
    error, and takes 1 from the spread's."""
    scenario = calibration({GAS: [46, 100]}, [20, 60, 60, 90] * 14, spread_weight=weight, max_trials=30)
    scenario["system"]["load_mw"] = [50, 150, 150, 150] * 14
    assert fitted(run(scenario))[GAS] == approx(gas, abs=1)


def test_a_value_on_a_bound_and_one_without_effect_are_warned_of():
    tonnes = "system.generators.coal.co2_t_per_mwh"
    result = run(calibration({COAL: [10, 25], GAS: [46, 100], tonnes: [0, 2]}))
    assert (fitted(result)[COAL], fitted(result)[tonnes]) == (25, 0)
    assert [warning.split(",")[0] for warning in result.summary["warnings"]] == [
        f"{COAL} ended on its upper bound",
        f"{tonnes} has no effect on the fitted weeks' prices",
    ]


def test_a_value_that_only_matters_far_from_its_start_is_found():
    oil = "system.generators.oil.cost_per_mwh"
    units = [unit("coal", 100, 20), unit("gas", 200, 80), unit("oil", 200, 190)]
    result = run(calibration({oil: [30, 200]}, merit_order(20, 45), units))
    assert fitted(result)[oil] == approx(45, abs=0.02)


def test_the_limit_on_trials_holds_and_is_warned_of():
    result = run(calibration(max_trials=13))
    assert len(result.trials) <= 13
    assert warned(result, "stopped at calibration.max_trials")


def test_values_that_the_scenario_refuses_together_do_not_hold_back_the_rest():
    """History wants the cheap block at 30 and the dear one at 24, but they must keep their order."""
    low, high = (f"system.generators.coal.fleet.{end}_markup_per_mwh" for end in ("min", "max"))
    units = [unit("coal", 100, 20, fleet={"blocks": 2}), unit("gas", 200, 50)]
    observed = [30 if load < 50 else 24 if load < 100 else 72 for load in LOAD]
    result = run(
        calibration({low: [-10, 15], high: [-10, 15], GAS: [46, 100]}, observed, units, spread_weight=0, max_trials=60)
    )
    assert fitted(result)[low] <= fitted(result)[high]
    assert fitted(result)[GAS] == approx(72, abs=0.5)
    assert "min_markup_per_mwh" in warned(result, "trials failed")[0]


def test_an_infeasible_trial_does_not_end_the_search():
    """Below about 0.6 MW the store cannot make good its own losses."""
    store = battery(energy_mwh=100, soc_initial=0.5, self_discharge_per_hour=0.012)
    result = run(
        calibration({COAL: [10, 45], GAS: [46, 100], "agents.b.power_mw": [0.01, 4]}, agents=[store], max_trials=50)
    )
    assert result.summary["search"]["failed_trials"] == (result.trials["failure"] != "").sum() > 0
    assert fitted(result)[GAS] == approx(72, abs=0.5)


def four_weeks(**keys):
    scenario = calibration(observed=merit_order() * 2, **keys)
    scenario["time"]["hours"] *= 2
    scenario["system"]["load_mw"] = LOAD * 2
    return scenario


@pytest.mark.parametrize(("forecast", "auctions"), [("perfect", 3), ("yesterday", 4)])
def test_a_trial_skips_auctions_unless_a_bidder_needs_their_prices(forecast, auctions):
    store = battery(bidding={"strategy": "self_schedule", "forecast": {"method": forecast}})
    scenario = marketsim.load(four_weeks(agents=[store], max_trials=13))
    assert len(trials.trial_windows(scenario.market, scenario.is_fitted)) == auctions
    summary = run(scenario).summary
    assert summary["search"]["mean_absolute_error"] == approx(summary["fitted_weeks"]["after"]["mean_absolute_error"])


def test_a_state_that_matters_across_the_skipped_weeks_is_warned_of():
    """The reservoir fills in week 4, which no trial holds, and then displaces gas in week 5."""
    inflow = [0] * 2 * STEPS_A_WEEK + [200] * STEPS_A_WEEK + [0] * STEPS_A_WEEK
    reservoir = {"inflow_mw": inflow, "capacity_mwh": 1e5, "initial_mwh": 0}
    units = [unit("coal", 100, 20), unit("gas", 200, 50), unit("hydro", 100, 1, reservoir=reservoir)]
    assert warned(run(four_weeks(units=units, max_trials=13)), "in the trial, which skipped the other weeks")


def test_two_workers_give_the_same_trials(written):
    assert_frame_equal(run(calibration(), workers=2).trials, written[0].trials, check_exact=True)


def test_a_stopped_search_goes_on_to_the_same_result(written, tmp_path, monkeypatch):
    simulate, calls = trials._prices, []

    def stopping(*arguments):
        calls.append(None)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return simulate(*arguments)

    monkeypatch.setattr(trials, "_prices", stopping)
    with pytest.raises(KeyboardInterrupt):
        run(calibration(), tmp_path)
    result = run(calibration(), tmp_path)
    assert result.summary == written[0].summary
    assert_frame_equal(result.trials, written[0].trials, check_exact=True)
    assert len(calls) == len(result.trials) + 1


def test_two_calibrations_compare(written, tmp_path):
    run(calibration(observed=merit_order(gas=80)), tmp_path)
    assert compare_folders([written[1], tmp_path]).rows[GAS] == approx([72, 80, 8], abs=0.005)


def test_a_sweep_repeats_it():
    observed = merit_order(15, 50)[OTHER] + merit_order(40, 50)[FITTED]
    scenario = calibration({COAL: [10, 45]}, observed) | {"sweep": {"vary": {"calibration.weeks": ["odd", "even"]}}}
    result = run(scenario)
    assert [point["values"][COAL]["fitted"] for point in result.summary["points"]] == approx([40, 15], abs=0.002)
    assert result.figures
