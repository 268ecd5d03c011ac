"""The typical days, and how well they stand for the run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.inputs.clustering import cut, representative_periods
from marketsim.market.policy.price_levers import PriceLevers, shaped_prices
from marketsim.studies.hybrid_sizing.following import ShortRun
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


@dataclass(frozen=True)
class Day:
    window: Window
    weight: float
    """How often it counts in a year."""
    short_runs: tuple[ShortRun, ...]
    """Those that begin in it."""
    kept_for: str

    @property
    def hours(self) -> float:
        return self.window.steps * self.window.step_hours

    @property
    def replaceable(self) -> list[ShortRun]:
        return [run for run in self.short_runs if run.span.stop <= self.window.end]


def typical_days(scenario: HybridScenario) -> list[Day]:
    """Real days of the run, so that their orders are ones that the plant was given."""
    clock, windows = scenario.clock, cut(scenario.clock, 24)
    left_mwh = [np.abs(scenario.left_to_battery_mw[window.span]).sum() for window in windows]
    kept = {windows[int(np.argmax(left_mwh))].start: "most left to the battery"} if any(left_mwh) else {}
    features = _features(scenario, windows)
    periods = representative_periods(clock, features, period_hours=24, count=scenario.spec.typical_days, kept=kept)
    per_year = clock.runs_per_year
    return [
        Day(p.window, p.weight * per_year, _beginning_in(p.window, scenario.alone.short_runs), p.kept_for)
        for p in periods.periods
    ]


def _beginning_in(window: Window, runs: Sequence[ShortRun]) -> tuple[ShortRun, ...]:
    return tuple(run for run in runs if window.start <= run.first < window.end)


def _features(scenario: HybridScenario, windows: list[Window]) -> dict[str, Array]:
    """Short runs come at any hour, so on orders alone each cluster's central day would be one with few of them. Each
    day's count of them is therefore a feature too, and so is a count that favours the briefest.

    No cost and no lever on the spread is among the features, so that a sweep over those keeps the same days.
    """
    spec, clock, runs = scenario.spec, scenario.clock, scenario.alone.short_runs
    features = {"orders": scenario.orders_mw, "pv": scenario.pv_mw}
    for name, values in (
        ("generated", np.maximum(scenario.orders_mw, 0)),
        ("short_runs", _at_starts(scenario, [1 for _ in runs])),
        ("brief_runs", _at_starts(scenario, [run.steps**-3 for run in runs])),
    ):
        by_day = np.add.reduceat(values, [window.start for window in windows])
        features[name] = np.repeat(by_day, [window.steps for window in windows])
    if spec.benchmark_price is not None:
        features["benchmark"] = scenario.plant_prices.sale
    if spec.energy_price is not None:
        levers = PriceLevers(time_of_use=spec.policy.time_of_use)
        features["price"] = shaped_prices(levers, spec.energy_price.over(clock.whole_run.span), clock)
    return features


def _at_starts(scenario: HybridScenario, amounts: Sequence[float]) -> Array:
    """An amount for each short run, in the step in which it begins."""
    firsts = np.array([run.first for run in scenario.alone.short_runs], dtype=int)
    return np.bincount(firsts, amounts, scenario.clock.steps).astype(float)


def totals(scenario: HybridScenario, days: Sequence[Day]) -> dict[str, tuple[float, float]]:
    """For a year: each measure over the whole run, and over the weighted typical days."""
    clock, orders_mwh = scenario.clock, scenario.orders_mw * scenario.clock.step_hours
    by_step = {
        "generated_mwh": np.maximum(orders_mwh, 0),
        "pumped_mwh": np.maximum(-orders_mwh, 0),
        "pv_mwh": scenario.pv_mw * clock.step_hours,
        "short_runs": _at_starts(scenario, [1 for _ in scenario.alone.short_runs]),
        "short_run_cost": _at_starts(scenario, [run.start_cost for run in scenario.alone.short_runs]),
    }
    per_year = clock.runs_per_year
    return {
        name: (per_year * values.sum(), sum(day.weight * values[day.window.span].sum() for day in days))
        for name, values in by_step.items()
    }
