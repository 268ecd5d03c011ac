"""The three functions of the public API."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from marketsim.errors import InputError
from marketsim.progress import progress_bar
from marketsim.report.page import render_report
from marketsim.results.folder import check_destination, read_folder, write_folder
from marketsim.results.result import Result
from marketsim.scenario.loading import Source, load_scenario
from marketsim.scenario.scenario import Scenario
from marketsim.studies.market import run_market


def load(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario, with all the files that it names.

    `scenario` is a YAML file, a bundled scenario's name, or a dictionary with the same keys as a file.
    `overrides` changes keys, as `--set` does: `{"agents.b.power_mw": 50}`. Raises `InputError`.
    """
    return load_scenario(scenario, (overrides or {}).items())


def run(
    scenario: Scenario | Source,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int = 1,
    parquet: bool = False,
    progress: bool = False,
) -> Result:
    """Run a scenario, given as `load` returns it or as `load` takes it.

    With `out`, the result folder is written there; with `parquet` too, its tables are Parquet files. `workers`
    processes value coalitions' groups. Each of the result's warnings is also issued as a Python warning.
    Raises `InputError` or `RunError`.
    """
    result = run_quietly(
        scenario if isinstance(scenario, Scenario) else load(scenario), out, workers, parquet, progress
    )
    for warning in result.summary["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return result


def run_quietly(
    scenario: Scenario, out: str | os.PathLike[str] | None, workers: int, parquet: bool, progress: bool
) -> Result:
    if not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers is {workers!r}. Give a whole number, 1 or more.")
    if out is None and parquet:
        raise InputError("parquet=True only applies to a result folder. Give out as well.")
    folder = None if out is None else Path(out).expanduser()
    if folder is not None:
        check_destination(folder, (scenario.folder / path for path in scenario.hashes))
    with progress_bar(progress) as report_progress:
        result = run_market(scenario, workers, report_progress)
    if folder is not None:
        saved = replace(result, scenario=scenario.written_out(folder))
        write_folder(saved, render_report(saved), folder, parquet=parquet)
    return result


def read(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder. Raises `InputError`."""
    return read_folder(Path(folder).expanduser())
