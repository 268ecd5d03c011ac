"""A sweep's headline figures."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import cast

from marketsim.results.figures import Figures, mean_of, number_at, numbers_in
from marketsim.studies.sweep.effects import effects_on, with_change
from marketsim.studies.sweep.findings import Finding
from marketsim.studies.sweep.runner import FOUND, RunOutcome
from marketsim.studies.sweep.scenario import Run, SweepScenario

MOST_DEFAULT_RESULTS = 6
_HEADLINES = (
    "observed.mean_absolute_error",
    "agents.*.profit",
    "agents.*.net_present_value",
    "system.production_cost",
    "system.consumer_payment",
    "prices.day_ahead.energy.spread",
    "system_value.*.value_share",
    "cost.total",
    "system.co2_t",
    "shares.*",
    "flexibility.mean",
    "storage_mw.*_retrofit",
    "storage_mw.coal_off",
    "storage_mwh.*_retrofit",
    "storage_mwh.coal_off",
)
"""They follow the numbers at the top level of a summary, which is where the smaller studies keep theirs."""
_INPUTS = ("battery_mw", "target_flexibility", "lowest_residual_load_mw", "run_years")
"""At the top level too, but they only restate what a study was given."""


def summary_of(scenario: SweepScenario, findings: list[list[Finding]], outcomes: Mapping[Run, RunOutcome]) -> Figures:
    sweep = scenario.sweep
    points = [_point(point.varied, found) for point, found in zip(scenario.points, findings, strict=True)]
    results = _results(scenario, findings, points)
    if sweep.seeds > 1:
        for point, of_point in zip(points, findings, strict=True):
            point["intervals"] = _intervals(results, of_point, findings[0])
    varied = [point.varied for point in scenario.points]
    effects = {name: effects_on([number_at(point, name) for point in points], varied) for name in results}
    spans = [outcome.figures.get("time") for outcome in outcomes.values() if not outcome.failure]
    return {
        "currency": scenario.spec.currency,
        **({"time": spans[0]} if spans and spans[0] and all(span == spans[0] for span in spans) else {}),
        "swept_study": scenario.spec.study,
        "perfect_forecast": any(outcome.figures.get("perfect_forecast") for outcome in outcomes.values()),
        **({"find": sweep.find.model_dump()} if sweep.find else {}),
        **({FOUND: points[0].get(FOUND)} if sweep.find and len(points) == 1 else {}),
        "varied": list(varied[0]),
        "samples": sweep.samples,
        "seeds": sweep.seeds,
        "results": results,
        "runs": len(outcomes),
        "failed_runs": sum(outcome.failure is not None for outcome in outcomes.values()),
        "effects": {name: effect for name, effect in effects.items() if effect},
        "points": points,
    }


def _point(varied: Figures, findings: list[Finding]) -> Figures:
    """With a seed that failed a point has no mean, because one over the other seeds would not match its neighbours'."""
    outcomes = [finding.outcome for finding in findings]
    figures = mean_of([outcome.figures for outcome in outcomes]) if all(each.figures for each in outcomes) else {}
    return {
        "varied": varied,
        "failure": next((outcome.failure for outcome in outcomes if outcome.failure), None),
        **figures,
        **({"searches": [finding.search for finding in findings]} if findings[0].search else {}),
        "warnings": list(dict.fromkeys(warning for outcome in outcomes for warning in outcome.warnings)),
    }


def _results(scenario: SweepScenario, findings: list[list[Finding]], points: list[Figures]) -> list[str]:
    """The names of the results to show. By default these are the headline figures that moved."""
    named = [name for name in scenario.sweep.results if any(number_at(point, name) is not None for point in points)]
    if scenario.sweep.find:
        return list(dict.fromkeys([FOUND, *named]))
    if named:
        return named
    first: dict[str, float] = {}
    moved = set()
    for finding in findings[0] if len(findings) == 1 else (of_point[0] for of_point in findings):
        numbers = ((name, value) for name, value in numbers_in(finding.outcome.figures) if value is not None)
        moved |= {name for name, value in numbers if first.setdefault(name, value) != value}
    headlines = [name for name in first if "." not in name and name not in _INPUTS]
    headlines += [name for pattern in _HEADLINES for name in first if fnmatchcase(name, pattern)]
    others = [name for name in first if name in moved and not name.startswith(("time.", "solves."))]
    chosen = [name for name in headlines if name in moved] or headlines[:1] + others
    chosen = [name for name in headlines[:1] if "." not in name] + chosen  # A study's own answer, moved or not.
    return list(dict.fromkeys(chosen))[:MOST_DEFAULT_RESULTS]


def _intervals(results: list[str], findings: list[Finding], first_point: list[Finding]) -> Figures:
    def by_seed(of_point: list[Finding], name: str) -> list[float] | None:
        values = [number_at(finding.outcome.figures, name) for finding in of_point]
        return None if None in values else cast(list[float], values)

    return {
        name: with_change(values, by_seed(first_point, name)) for name in results if (values := by_seed(findings, name))
    }
