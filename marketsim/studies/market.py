"""`study: market`: simulate the auctions, check the books, and sum them up."""

import platform
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

import pandas as pd

from marketsim.errors import RunError
from marketsim.market.settlement import TRANSFERS
from marketsim.progress import Progress
from marketsim.results.result import Result
from marketsim.results.tables import FORMAT
from marketsim.scenario.scenario import Scenario
from marketsim.simulation import simulate
from marketsim.spec.bidding import Forecast, OwnBidding
from marketsim.studies.market_notes import assumptions, input_warnings, result_warnings, short_searches, stopped_early
from marketsim.studies.market_summary import Figures, Summary, tidy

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
        figures["yardstick"] = _yardstick(scenario, figures["system"], progress, warnings)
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


def check_payments(ledger: pd.DataFrame) -> float:
    """In each market and step, what some parties pay is what the others receive. Returns the largest miss."""
    transfers = ledger.loc[ledger["item"].isin(TRANSFERS), ["market", "time", "amount"]]
    by_step = transfers.assign(size=transfers["amount"].abs()).groupby(["market", "time"], observed=True).sum()
    misses = by_step["amount"].abs()
    failed = misses[~(misses <= 0.005 + 1e-8 * by_step["size"])]
    if len(failed):
        market, time = failed.index[0]
        raise RunError(f"The run failed its own check: {market} payments at {time} are out by {failed.iloc[0]:.3g}.")
    return float(misses.max()) if len(misses) else 0.0


def check_shares(agents: Figures) -> float:
    misses = {name: abs(sum(a["shares"].values()) - a["profit"]) for name, a in agents.items() if "shares" in a}
    for name, miss in misses.items():
        if not miss <= 0.005 + 1e-9 * abs(agents[name]["profit"]):
            raise RunError(f"The run failed its own check: the shares of '{name}' miss its profit by {miss:.3g}.")
    return max(misses.values())


def _yardstick(scenario: Scenario, system: Figures, progress: Progress, warnings: list[str]) -> Figures:
    """The same market twice more: with all storage dispatched centrally, and with none."""
    central = [
        agent.model_copy(update={"bidding": OwnBidding(strategy="central", terminal=agent.bidding.terminal)})
        for agent in scenario.spec.agents
    ]
    bidding = scenario.spec.bidding.model_copy(update={"forecast": Forecast()})
    runs, largest_gap = {}, 0.0
    for name, agents in (("central", central), ("without_storage", [])):
        twin = replace(scenario, spec=scenario.spec.model_copy(update={"agents": agents, "bidding": bidding}))
        label = f"Yardstick: {name.replace('_', ' ')}"
        books = simulate(twin, partial(_relabelled, progress, label))
        tables = books.recorder.frames(twin.clock.timezone)
        check_payments(tables["ledger"])
        figures = Summary(twin, books, tables).figures()
        warnings += [f"{label}: {warning}" for warning in stopped_early(tables["solves"])]
        runs[name] = _costs(figures["system"])
        largest_gap = max(largest_gap, figures["solves"]["largest_gap"].get("commitment", 0))
    own = _costs(system)
    return {
        **runs,
        "largest_gap": largest_gap,
        "excess_over_central": {key: tidy(own[key] - runs["central"][key]) for key in own},
    }


def _relabelled(progress: Progress, label: str, _: str, done: int, count: int) -> None:
    progress(label, done, count)


def _costs(system: Figures) -> dict[str, float]:
    keys = ("total_cost", "production_cost", "consumer_payment")
    return {**{key: system[key] for key in keys}, "storage_profit": system["surplus"]["storage"]}
