"""A sweep that has been checked. It makes each run's scenario only when that is needed, so memory stays flat."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from marketsim.core.errors import InputError
from marketsim.inputs.memo import ReadCache, reading_once
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.overrides import override, writable
from marketsim.inputs.scenario.paths import make_absolute
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.inputs.scenario.tables import expand_for
from marketsim.studies.registry import SWEEP, load_scenario
from marketsim.studies.sweep.design import Point
from marketsim.studies.sweep.keys import Sweep, SweptStudy
from marketsim.studies.sweep.report.labels import setting_text
from marketsim.studies.sweep.search import TargetSearch

SYNTHETIC_SEED_STEP = 1000


@dataclass(frozen=True, order=True)
class Run:
    point: int
    repeat: int = 0
    """Added to the seed."""
    value: float | None = None
    """Of the key that a search moves."""


@dataclass(frozen=True, repr=False, kw_only=True)
class SweepScenario(Scenario):
    spec: SweptStudy
    draft: Draft
    points: list[Point]
    finds_whole_number: bool = False
    read: ReadCache = field(default_factory=dict)
    """What was read from files while the points were checked."""

    @property
    def study(self) -> str:
        return SWEEP

    @property
    def sweep(self) -> Sweep:
        return self.spec.sweep

    def written_out(self) -> dict[str, Any]:
        """The study's keys are as they were given, since a default may depend on a key that is varied."""
        written = writable(self.draft.data | self.spec.model_dump())
        written = {key: written[key] for key in (*self.spec.model_dump(exclude={SWEEP}), *written)}
        make_absolute(written, self.folder)
        return written

    def search(self) -> TargetSearch | None:
        return TargetSearch(self.sweep.find, is_whole=self.finds_whole_number) if self.sweep.find else None

    def planned_runs(self) -> Iterator[Run]:
        """Those that are known before any is solved."""
        values: list[float | None] = [*search.scan()] if (search := self.search()) else [None]
        for point in range(len(self.points)):
            yield from (Run(point, repeat, value) for repeat in range(self.sweep.seeds) for value in values)

    def seed_of(self, run: Run) -> int:
        point = self.points[run.point]
        return (self.sweep.cases.get(point.case or "", {}) | point.values).get("seed", self.spec.seed + run.repeat)

    def label(self, run: Run) -> str:
        settings = dict(self.points[run.point].varied)
        if self.sweep.seeds > 1:
            settings["seed"] = self.spec.seed + run.repeat
        if self.sweep.find:
            settings[self.sweep.find.vary] = run.value
        return f"Point {run.point} ({setting_text(settings)})"

    def scenario_of(self, run: Run) -> Scenario:
        try:
            with reading_once(self.read):
                scenario = load_scenario(self.draft_of(run))
        except InputError as error:
            message = f"{self.label(run)} is not valid.\n{error}"
            raise self.draft.document.error([ScenarioError((SWEEP,), message)]) from None
        if self.sweep.seeds > 1 or self.sweep.samples:  # The sweep itself then uses the seed, and says if it is idle.
            scenario.put_to_use("seed")
        return scenario

    def draft_of(self, run: Run) -> Draft:
        """The case comes first, so that `vary` and `find` can reach into a section that it brings."""
        point, sweep = self.points[run.point], self.sweep
        settings = [*sweep.cases.get(point.case or "", {}).items(), *point.values.items()]
        settings += [(sweep.find.vary, run.value)] if sweep.find else []
        settings += [("seed", self.spec.seed + run.repeat)] if sweep.seeds > 1 else []
        draft = self.draft.variant(without=[SWEEP])
        document = draft.document
        earlier: dict[Key, str] = {}
        for key, value in settings:
            expand_for(key, document, draft.folder)
            override(document, key, value)
            place = document.overridden[-1]
            if undone := [other for inner, other in earlier.items() if inner[: len(place)] == place]:
                remedy = "Set each key in one place, and a section before the keys inside it."
                raise InputError(f"The sweep sets {undone[0]}, and then replaces it by setting {key}. {remedy}")
            earlier[place] = key
        if sweep.reseed_synthetic:
            for series in synthetic_series(draft.data):
                if type(seed := series.get("seed", 0)) is int:  # The study refuses anything else.
                    series["seed"] = seed + SYNTHETIC_SEED_STEP * run.repeat
        return draft


def synthetic_series(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and isinstance(node.get("synthetic"), str):
        yield node
    elif isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            yield from synthetic_series(part)
