"""What a reader must know to trust a calibration: its method, and anything that went wrong."""

from collections.abc import Iterator

import pandas as pd

from marketsim.core.base import counted
from marketsim.results.figures import Figures
from marketsim.studies.calibration.scenario import CalibrationScenario
from marketsim.studies.calibration.trials import trial_windows
from marketsim.studies.market.notes import describe_market

_ON_A_BOUND = 0.001
"""As a share of the range."""
_NOTICEABLE = 0.02


def _weeks(scenario: CalibrationScenario) -> str:
    weeks = scenario.calibration.weeks
    if isinstance(weeks, str):
        return f"{weeks} ISO weeks"
    return f"ISO week{'s' * (len(weeks) > 1)} {', '.join(map(str, weeks))}"


def describe_calibration(scenario: CalibrationScenario) -> Iterator[str]:
    market, calibration, is_fitted = scenario.market, scenario.calibration, scenario.is_fitted
    yield from describe_market(market)
    fitted, other = (counted(steps.sum() * market.clock.step_hours, "hour") for steps in (is_fitted, ~is_fitted))
    yield f"Fitted on {_weeks(scenario)} ({fitted}), and scored on the others ({other})."
    for name, own in calibration.fit.items():
        keys = f" It sets {', '.join(f'{key} (x {factor:g})' for key, factor in own.keys.items())}." if own.keys else ""
        low, high = own.between
        yield f"Fit {name} between {low:,.10g} and {high:,.10g}, from {scenario.start[name]:,.10g}.{keys}"
    auctions = counted(len(trial_windows(market, is_fitted)), "auction")
    yield f"Work: at most {counted(calibration.max_trials, 'trial')} of {auctions} each, and two whole runs."


def assumptions(scenario: CalibrationScenario) -> Iterator[str]:
    weight = scenario.calibration.spread_weight
    spread = f", plus {weight:g} times that of the daily spread" if weight else ""
    yield (
        f"The values minimise the mean absolute error of the day-ahead energy price in {_weeks(scenario)}{spread}. The "
        "observed prices of the other weeks play no part in the fit."
    )
    yield (
        "The search is local, and other values may fit as well. A fitted value also takes up whatever the model leaves "
        "out, so it is no measurement."
    )
    if len(trial_windows(scenario.market, scenario.is_fitted)) < len(scenario.market.windows):
        yield (
            "A trial skips the other weeks' auctions, and storage and generators go on from the state in which they "
            "were left. Every score is from a whole run."
        )


def warnings(figures: Figures, trials: pd.DataFrame) -> Iterator[str]:
    yield from _of_values(figures["values"])
    search, best = figures["search"], trials["objective"].cummin().ffill()
    if search["stopped_at_limit"]:
        last = max(1, len(best) // 4)
        gain = 1 - best.iloc[-1] / (best.iloc[-1 - last] or 1)
        yield (
            f"The search stopped at calibration.max_trials, after {counted(len(best), 'trial')}. The last {last:,} "
            f"lowered its objective by {gain:.1%}. A higher limit may give a closer fit."
        )
    if search["failed_trials"]:
        first = trials[trials["objective"].isna()].iloc[0]
        yield (
            f"{search['failed_trials']:,} of {counted(len(trials), 'trial')} failed, and the search went on without "
            f"them. The first was trial {first['trial']}: {first['failure']}"
        )
    whole, in_trial = figures["fitted_weeks"]["after"], search["mean_absolute_error"]
    least = 1e-3 * abs(whole["mean_price"]["observed"])
    if abs(whole["mean_absolute_error"] - in_trial) > max(_NOTICEABLE * in_trial, least):
        yield (
            f"The fitted weeks' error is {whole['mean_absolute_error']:,.4g} in the whole run, but was {in_trial:,.4g} "
            "in the trial, which skipped the other weeks. What storage or generators carry from week to week matters "
            "here. List consecutive weeks from the start of the run in calibration.weeks."
        )
    before, after = (figures["other_weeks"][when]["mean_absolute_error"] for when in ("before", "after"))
    if after > (1 + _NOTICEABLE) * before + least:
        yield (
            f"The fit raised the error on the other weeks, from {before:,.4g} to {after:,.4g}. Fit fewer values, fit "
            "on more weeks, or lower calibration.spread_weight."
        )


def _of_values(values: Figures) -> Iterator[str]:
    for name, own in values.items():
        near = _ON_A_BOUND * (own["highest"] - own["lowest"])
        if not own["has_effect"]:
            yield (
                f"{name} has no effect on the fitted weeks' prices, even at its bounds, so they say nothing about its "
                f"value of {own['fitted']:,.10g}. Remove it from calibration.fit."
            )
            continue
        for side, bound in (("lower", own["lowest"]), ("upper", own["highest"])):
            if abs(own["fitted"] - bound) <= near:
                yield (
                    f"{name} ended on its {side} bound, {bound:,.10g}. Widen the bounds if a value beyond makes sense. "
                    "If none does, it may be making up for something that the model lacks."
                )
