"""Carrying out a sweep's runs. Each is saved as soon as it has finished, and none is solved twice."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from marketsim.core.base import counted, suggest
from marketsim.core.errors import InputError, RunError
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.results.figures import Figures, number_at, numbers_in
from marketsim.runtime.job import Job
from marketsim.runtime.workers import Failure
from marketsim.studies.registry import study_called
from marketsim.studies.sweep.keys import Sweep
from marketsim.studies.sweep.scenario import Run, SweepScenario

FOUND = "found"
_SAID_ONCE = ("format", "study", "name", "currency", "series")
"""By the sweep's own summary."""


@dataclass(frozen=True)
class RunOutcome:
    failure: str | None = None
    figures: Figures = field(default_factory=dict)
    checks: dict[str, float] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def make_worker() -> Callable[[Scenario | InputError], bytes]:
    return _summarise


def _summarise(scenario: Scenario | InputError) -> bytes:
    """The run's summary as JSON. Its job is the plainest, so a point never starts processes of its own."""
    if isinstance(scenario, InputError):
        raise scenario
    summary = study_called(scenario.study).run(scenario, Job()).summary
    return json.dumps({key: part for key, part in summary.items() if key not in _SAID_ONCE}, allow_nan=False).encode()


class Runner:
    def __init__(self, scenario: SweepScenario, job: Job) -> None:
        self._scenario, self._job = scenario, job
        self.outcomes: dict[Run, RunOutcome] = {}
        self._has_checked_names = False

    def carry_out(self, runs: Iterable[Run]) -> None:
        waiting = [run for run in runs if not self._recall(run)]
        done, count = len(self.outcomes), len(self.outcomes) + len(waiting)
        self._job.progress("Runs", done, count)
        try:
            with closing(self._job.engine.attempt(make_worker, self._scenarios(waiting))) as answers:
                for position, answer in answers:
                    self._record(waiting[position], answer)
                    self._job.progress("Runs", len(self.outcomes), count)
        except (KeyboardInterrupt, RunError):
            saved = sum(outcome.failure is None for outcome in self.outcomes.values())
            if self._job.unfinished.is_kept and saved:
                self._job.announce(f"Stopped with {counted(saved, 'run')} saved. Run the same command to go on.")
            raise

    def count_saved(self, runs: Iterable[Run]) -> int:
        return sum(map(self._recall, runs))

    def _scenarios(self, runs: list[Run]) -> Iterator[Scenario | InputError]:
        for run in runs:
            try:
                yield self._scenario.scenario_of(run)
            except InputError as error:  # A search may try a value that the study refuses, between two that it takes.
                yield error

    def _recall(self, run: Run) -> bool:
        if run not in self.outcomes and (saved := self._job.unfinished.load(_name(run))) is not None:
            try:
                self.outcomes[run] = _outcome(saved)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                return False
        return run in self.outcomes

    def _record(self, run: Run, answer: bytes | Failure) -> None:
        if isinstance(answer, Failure):  # It is not saved, so that the next attempt tries it again.
            self.outcomes[run] = RunOutcome(_reason(answer.error))
        else:
            self._job.unfinished.save(_name(run), answer)
            self.outcomes[run] = _outcome(answer)
            if not self._has_checked_names:
                self._has_checked_names = True
                for sentence in _unknown_names(self._scenario.sweep, self.outcomes[run].figures):
                    self._job.announce(sentence)


def _unknown_names(sweep: Sweep, figures: Figures) -> Iterator[str]:
    """Told while there is time to stop. It is no error, as another point may have an agent that this one lacks."""
    asked = [("sweep.results", name) for name in sweep.results if not (sweep.find and name == FOUND)]
    asked += [("sweep.find.until", sweep.find.until)] if sweep.find else []
    names = [name for name, _ in numbers_in(figures, with_lists=True)]
    for key, name in asked:
        if name not in names and number_at(figures, name) is None:
            yield (
                f"{key}: the first run has no number called '{name}'. {suggest(name, names)} The sweep goes on, in "
                "case another run has it. To correct it, stop with Ctrl-C."
            )


def _name(run: Run) -> str:
    value = "" if run.value is None else f"-{hashlib.sha256(repr(run.value).encode()).hexdigest()[:16]}"
    return f"point-{run.point}-{run.repeat}{value}"


def _outcome(summary: bytes) -> RunOutcome:
    """All runs share one copy of each name and each sentence, which is most of a summary."""
    figures = json.loads(summary, object_pairs_hook=_with_shared_names)
    checks = {kind: float(violation) for kind, violation in figures.pop("checks").items()}
    assumptions, warnings = ([*map(sys.intern, figures.pop(key))] for key in ("assumptions", "warnings"))
    return RunOutcome(None, figures, checks, assumptions, warnings)


def _with_shared_names(pairs: list[tuple[str, Any]]) -> Figures:
    return {sys.intern(name): part for name, part in pairs}


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The run needs more memory than there is. Shorten it, or use fewer workers."
    if isinstance(error, InputError | RunError):
        return str(error)
    return f"An unexpected error: {type(error).__name__}: {error}"
