"""The three functions of the public API."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from marketsim.errors import InputError
from marketsim.job import Job
from marketsim.parallel import Engine, open_engine
from marketsim.progress import announcer, progress_bar
from marketsim.report.page import render_page
from marketsim.results.destination import check_destination
from marketsim.results.folder import read_folder, write_folder
from marketsim.results.provenance import fingerprint
from marketsim.results.result import Result
from marketsim.results.unfinished import Unfinished
from marketsim.scenario.draft import Draft, Source
from marketsim.scenario.scenario import Scenario
from marketsim.studies.registry import SWEEP, load_scenario, study_called


def load(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario, with all the files that it names.

    `scenario` is a YAML file, a bundled scenario's name, or a dictionary with the same keys as a file.
    `overrides` changes keys, as `--set` does: `{"agents.b.power_mw": 50}`. Raises `InputError`.
    """
    return load_scenario(Draft.open(scenario, (overrides or {}).items()))


def run(
    scenario: Scenario | Source,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    parquet: bool = False,
    progress: bool = False,
) -> Result:
    """Run a scenario, given as `load` returns it or as `load` takes it.

    With `out`, the result folder is written there; with `parquet` too, its tables are Parquet files. A sweep's
    points and a coalition's groups go to `workers` processes, or to the Dask cluster at the address `scheduler`.
    A market's agents share `workers` processes too, but never go to a cluster.
    Each of the result's warnings is also issued as a Python warning. Raises `InputError` or `RunError`; but a sweep
    returns with its failed runs counted in `summary["failed_runs"]`.
    """
    with open_engine(workers, scheduler, announcer(progress), warm=True) as engine:
        loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
        result = run_quietly(loaded, out, engine, parquet=parquet, progress=progress)
    for warning in result.summary["warnings"]:
        warnings.warn(warning, stacklevel=2)
    return result


def run_quietly(
    scenario: Scenario, out: str | os.PathLike[str] | None, engine: Engine, *, parquet: bool, progress: bool
) -> Result:
    if out is None and parquet:
        raise InputError("parquet=True only applies to a result folder. Give out as well.")
    folder = None if out is None else Path(out).expanduser()
    study, announce, unfinished = study_called(scenario.study), announcer(progress), Unfinished()
    if folder is not None:
        check_destination(folder, study.outputs, (scenario.folder / path for path in scenario.hashes))
        unfinished = Unfinished(folder, fingerprint(scenario))
        if unfinished.discard_stale():
            announce(f"The work saved in {folder} had another scenario, data or version, so this run starts anew.")
    with progress_bar(progress) as report_progress:
        result = study.run(scenario, Job(engine, report_progress, announce, unfinished))
    if folder is not None:
        write_folder(result, render_report(result), folder, parquet=parquet)
        if scenario.study != SWEEP:  # A sweep's saved runs are small, and running it again repeats only what failed.
            unfinished.discard()
    return result


def render_report(result: Result) -> str:
    return render_page(study_called(result.summary["study"]).page(result), result)


def read(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder. Raises `InputError`."""
    return read_folder(Path(folder).expanduser())
