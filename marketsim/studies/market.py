"""`study: market`: simulate the auctions, check the books, and sum them up."""

import platform
from importlib.metadata import version
from typing import Any

import pandas as pd

from marketsim.progress import Progress
from marketsim.results.result import Result
from marketsim.results.tables import FORMAT
from marketsim.scenario.scenario import Scenario
from marketsim.simulation import simulate
from marketsim.studies.market_checks import check_payments, check_shares
from marketsim.studies.market_notes import assumptions, input_warnings, result_warnings, short_searches, stopped_early
from marketsim.studies.market_summary import Summary
from marketsim.studies.yardstick import yardstick

_PACKAGES = ("marketsim", "mesa", "pyomo", "highspy", "numpy", "pandas", "scipy")


def run_market(scenario: Scenario, workers: int, progress: Progress) -> Result:
    books = simulate(scenario, progress, workers)
    tables = books.recorder.frames(scenario.clock.timezone)
    figures = Summary(scenario, books, tables).figures()
    books.checks["payments"] = check_payments(tables["ledger"])
    if any(agent.parts for agent in scenario.spec.agents):
        books.checks["shares"] = check_shares(figures["agents"])
    warnings = [*stopped_early(tables["solves"]), *input_warnings(scenario), *books.warnings, *result_warnings(figures)]
    if scenario.spec.market.yardstick:
        figures["yardstick"], of_other_runs = yardstick(scenario, figures, progress)
        warnings += of_other_runs
    summary = {
        "format": FORMAT,
        "study": "market",
        "name": scenario.name,
        "currency": scenario.spec.currency,
        "time": _span(scenario),
        **figures,
        "checks": {kind: round(miss, 9) for kind, miss in sorted(books.checks.items())},
        "assumptions": [*assumptions(scenario), *books.notes, *short_searches(tables["solves"])],
        "series": scenario.series,
        "warnings": warnings,
    }
    versions = {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}
    manifest = {"format": FORMAT, "versions": versions, "seed": scenario.spec.seed, "inputs": scenario.hashes}
    return Result(summary, tables, scenario.written_out(), manifest)


def _span(scenario: Scenario) -> dict[str, Any]:
    clock = scenario.clock
    return {
        "start": clock.times[0].isoformat(),
        "end": (clock.times[-1] + pd.Timedelta(minutes=clock.step_minutes)).isoformat(),
        "timezone": clock.timezone,
        "step_minutes": clock.step_minutes,
        "real_time_step_minutes": scenario.actuals.clock.step_minutes if scenario.actuals else None,
    }
