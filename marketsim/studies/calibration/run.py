"""Search on the fitted weeks, and score whole runs before and after."""

from dataclasses import replace

import numpy as np
import pandas as pd

from marketsim.core.errors import InputError, RunError
from marketsim.inputs.memo import reading_once
from marketsim.results.figures import Figures
from marketsim.results.result import Result
from marketsim.runtime.job import Job
from marketsim.studies.calibration.notes import assumptions, warnings
from marketsim.studies.calibration.scenario import CalibrationScenario, Values
from marketsim.studies.calibration.search import Search
from marketsim.studies.calibration.trials import Trials
from marketsim.studies.market.history import OBSERVED_TABLE
from marketsim.studies.market.run import run_market
from marketsim.studies.market.scoring import score
from marketsim.studies.study import finish

OUTPUTS = (OBSERVED_TABLE, "trials", "fitted")


def run_calibration(scenario: CalibrationScenario, job: Job) -> Result:
    clock, is_fitted, trials = scenario.market.clock, scenario.is_fitted, Trials(scenario, job)
    with reading_once():
        before = _whole_run(scenario, scenario.start, job.inner("Auctions before the fit"))
        if (errors := trials.errors([trials.start], "start")[0]) is None:
            raise RunError(trials.at(trials.start).failure)
        search = Search(trials, trials.start, errors)
        search.run()
        best = trials.at(search.best)
        after = _whole_run(scenario, best.values, job.inner("Auctions after the fit"))
        fitted = scenario.market_at(best.values)
    runs = {"before": before, "after": after}
    prices = {when: run.tables[OBSERVED_TABLE]["simulated"].to_numpy() for when, run in runs.items()}
    scores: Figures = {
        part: {"weeks": [*dict.fromkeys(clock.iso_weeks[steps].tolist())]}
        | {when: score(own, scenario.observed, clock, steps) for when, own in prices.items()}
        for part, steps in (("other_weeks", ~is_fitted), ("fitted_weeks", is_fitted))
    }
    table = trials.table()
    figures = {
        "mean_absolute_error": scores["other_weeks"]["after"]["mean_absolute_error"],
        **scores,
        "values": _values(scenario, best.values, search.idle),
        "search": {
            "trials": len(table),
            "failed_trials": int(table["objective"].isna().sum()),
            "stopped_at_limit": search.stopped_at_limit,
            **trials.figures(best),
        },
    }
    weeks = np.where(is_fitted, "fitted", "other")
    by_step = pd.DataFrame({"time": clock.times, "weeks": weeks, "observed": scenario.observed, **prices})
    # What the market had to say at the start gives way to what it says at the fitted values.
    withdrawn = set(scenario.market.warnings) - set(scenario.warnings)
    own = replace(
        scenario,
        series=fitted.series,
        notes=[note for note in scenario.notes if note not in scenario.market.notes],
        warnings=[warning for warning in scenario.warnings if warning not in scenario.market.warnings],
    )
    return finish(
        own,
        figures,
        {OBSERVED_TABLE: by_step, "trials": table},
        clock=clock,
        checks=after.summary["checks"],
        assumptions=[*assumptions(scenario), *after.summary["assumptions"]],
        warnings=[*warnings(figures, table), *(each for each in after.summary["warnings"] if each not in withdrawn)],
        derived={"fitted": fitted.written_out()},
    )


def _whole_run(scenario: CalibrationScenario, values: Values, job: Job) -> Result:
    try:
        return run_market(scenario.market_at(values, ("market.yardstick", False)), job)
    except InputError as error:
        settings = ", ".join(f"{name} = {value:.10g}" for name, value in values.items())
        which = "starting" if values == scenario.start else "fitted"
        raise InputError(f"{error}\nThat is in the whole run at the {which} values: {settings}.") from None


def _values(scenario: CalibrationScenario, fitted: Values, idle: list[int]) -> Figures:
    return {
        name: {
            "fitted": fitted[name],
            "start": scenario.start[name],
            "lowest": own.between[0],
            "highest": own.between[1],
            "has_effect": position not in idle,
        }
        for position, (name, own) in enumerate(scenario.calibration.fit.items())
    }
