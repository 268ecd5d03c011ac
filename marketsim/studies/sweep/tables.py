"""A sweep's tidy tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from marketsim.results.figures import Figures, is_number, number_at, numbers_in
from marketsim.studies.sweep.effects import INTERVAL_NAMES
from marketsim.studies.sweep.findings import Finding
from marketsim.studies.sweep.runner import RunOutcome
from marketsim.studies.sweep.scenario import Run, SweepScenario


def tables_of(
    scenario: SweepScenario, summary: Figures, findings: list[list[Finding]], outcomes: Mapping[Run, RunOutcome]
) -> dict[str, pd.DataFrame]:
    tables = {"points": _points(scenario, summary["results"], findings)}
    if scenario.sweep.seeds > 1:
        tables["intervals"] = _intervals(scenario, summary["points"])
    if scenario.sweep.find:
        tables["trials"] = _trials(scenario, scenario.sweep.find.until, outcomes)
    return tables


def _points(scenario: SweepScenario, results: list[str], findings: list[list[Finding]]) -> pd.DataFrame:
    """One row for each point and seed. The results that are shown come first, and then every other number."""
    runs = [Run(point, repeat) for point, of_point in enumerate(findings) for repeat in range(len(of_point))]
    outcomes = [finding.outcome for of_point in findings for finding in of_point]
    columns = _settings(scenario, runs) | {"failure": [outcome.failure or "" for outcome in outcomes]}
    numbers = {name: np.full(len(runs), np.nan) for name in results}
    for row, outcome in enumerate(outcomes):
        for name, value in _numbers(outcome.figures, results):
            if name not in numbers:
                numbers[name] = np.full(len(runs), np.nan)
            numbers[name][row] = value
    # A study may report a key's value under the key's own name.
    return pd.DataFrame(columns | {f"result.{name}" if name in columns else name: numbers[name] for name in numbers})


def _numbers(figures: Figures, results: list[str]) -> Iterator[tuple[str, float | None]]:
    yield from ((name, number_at(figures, name)) for name in results)
    yield from numbers_in({key: part for key, part in figures.items() if key != "time"})


def _intervals(scenario: SweepScenario, points: list[Figures]) -> pd.DataFrame:
    rows = [
        (Run(number), name, interval)
        for number, point in enumerate(points)
        for name, interval in point["intervals"].items()
    ]
    columns = _settings(scenario, [run for run, _, _ in rows])
    del columns["seed"]
    numbers = {key: np.array([interval[key] for _, _, interval in rows], dtype=float) for key in INTERVAL_NAMES}
    return pd.DataFrame(columns | {"result": pd.Series([name for _, name, _ in rows], dtype="str")} | numbers)


def _trials(scenario: SweepScenario, until: str, outcomes: Mapping[Run, RunOutcome]) -> pd.DataFrame:
    runs = sorted(outcomes)
    columns = _settings(scenario, runs)
    columns["value"] = np.array([run.value for run in runs], dtype=float)
    columns["result"] = np.array([number_at(outcomes[run].figures, until) for run in runs], dtype=float)
    columns["failure"] = [outcomes[run].failure or "" for run in runs]
    return pd.DataFrame(columns)


def _settings(scenario: SweepScenario, runs: Sequence[Run]) -> dict[str, Any]:
    positions = np.array([run.point for run in runs], dtype=int)
    columns: dict[str, Any] = {"point": positions}
    for key in scenario.points[0].varied:
        columns[key] = _column([point.varied[key] for point in scenario.points])[positions]
    columns.setdefault("seed", _column([scenario.seed_of(run) for run in runs]))
    return columns


def _column(values: list[Any]) -> Any:
    """Numbers stay numbers, with a blank for null. Anything else is text."""
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, dtype=np.int64)
    if all(value is None or type(value) is float or (is_number(value) and abs(value) < 2**53) for value in values):
        return np.array(values, dtype=float)
    return pd.array([value if isinstance(value, str) else json.dumps(value) for value in values], dtype="str")
