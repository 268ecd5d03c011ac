"""What a sweep says in words: to `marketsim check`, and in assumptions and warnings that gather those of its runs."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from marketsim.core.base import counted, suggest
from marketsim.results.figures import Figures, number_at
from marketsim.studies.registry import study_called
from marketsim.studies.sweep.effects import CONFIDENCE
from marketsim.studies.sweep.findings import Finding, known_names
from marketsim.studies.sweep.keys import Range
from marketsim.studies.sweep.report.labels import points_text, value_text
from marketsim.studies.sweep.report.searches import Wording
from marketsim.studies.sweep.report.unresolved import gap_warnings
from marketsim.studies.sweep.runner import RunOutcome
from marketsim.studies.sweep.scenario import Run, SweepScenario

MOST_SHOWN = 10
_MOST_FAILURES_SHOWN = 5
_NUMBER = re.compile(r"(?<![\w'])-?\d[\d,.:-]*")


@dataclass
class _Remark:
    """Sentences that differ only in their numbers."""

    first_point: int
    sentence: str
    points: set[int] = field(default_factory=set)
    has_variants: bool = False


class Remarks:
    def __init__(self) -> None:
        self._points: set[int] = set()
        self._remarks: dict[tuple[str, int], _Remark] = {}

    def add(self, point: int, sentences: Iterable[str]) -> None:
        """One run's sentences. Those of them that are alike stay apart, since they are about different things."""
        self._points.add(point)
        patterns: list[str] = []
        for sentence in sentences:
            patterns.append(pattern := _NUMBER.sub("#", sentence))
            remark = self._remarks.setdefault((pattern, patterns.count(pattern)), _Remark(point, sentence))
            remark.points.add(point)
            remark.has_variants |= sentence != remark.sentence

    def worded(self, where_the_rest_are: str = "") -> list[str]:
        """A sentence that holds at only some points names them."""
        everywhere = [remark for remark in self._remarks.values() if remark.points == self._points]
        local = [remark for remark in self._remarks.values() if remark.points != self._points]
        local.sort(key=lambda remark: -len(remark.points))
        sentences = [self._worded(remark) for remark in (*everywhere, *local[:MOST_SHOWN])]
        if rest := local[MOST_SHOWN:]:
            places = points_text({point for remark in rest for point in remark.points})
            sentences.append(f"{places}: {len(rest):,} more, which are not shown. {where_the_rest_are}".strip())
        return sentences

    def _worded(self, remark: _Remark) -> str:
        is_everywhere = remark.points == self._points
        if not remark.has_variants:
            return remark.sentence if is_everywhere else f"{points_text(remark.points)}: {remark.sentence}"
        places = "Every point" if is_everywhere else points_text(remark.points)
        return f"{places}, with numbers that vary. At point {remark.first_point}: {remark.sentence}"


def describe_sweep(scenario: SweepScenario) -> Iterator[str]:
    sweep, first = scenario.sweep, next(scenario.planned_runs())
    design = f" from a Latin hypercube of {sweep.samples:,}" if sweep.samples else ""
    seeds = f", each with {sweep.seeds:,} seeds" if sweep.seeds > 1 else ""
    runs = counted(sum(1 for _ in scenario.planned_runs()), "run")
    yield f"A sweep of {counted(len(scenario.points), 'point')}{design}{seeds}: {runs}, all checked."
    if sweep.cases:
        yield f"Cases: {', '.join(sweep.cases)}."
    for key, values in sweep.vary.items():
        shown = list(dict.fromkeys(value_text(point.varied[key]) for point in scenario.points))
        if isinstance(values, Range) and len(shown) > 12:
            shown = [f"{len(shown):,} values from {' to '.join(map(value_text, values.between))}"]
        yield f"{key}: {', '.join(shown[:12])}{f' and {len(shown) - 12:,} more' if len(shown) > 12 else ''}."
    if find := sweep.find:
        between = " and ".join(map(value_text, find.between))
        yield f"It searches {find.vary} between {between} until {find.until} is {value_text(find.equals)}."
    yield f"{scenario.label(first)}:"
    yield from study_called(scenario.spec.study).describe(scenario.scenario_of(first))


def assumptions(scenario: SweepScenario, summary: Figures, findings: list[list[Finding]]) -> Iterator[str]:
    sweep, seed = scenario.sweep, scenario.spec.seed
    if sweep.samples:
        yield f"The points are a Latin hypercube of {sweep.samples:,} samples, drawn with seed {seed}."
    if sweep.seeds > 1:
        yield (
            f"Every point ran with the seeds {seed} to {seed + sweep.seeds - 1}, so all drew the same random numbers. "
            f"Figures are means over the seeds. Their {CONFIDENCE:.0%} intervals are Student's, and cover only what "
            f"the seeds move, which {'includes' if sweep.reseed_synthetic else 'excludes'} any synthetic series."
        )
    if sweep.find:
        each = " Each seed has a search of its own, and the answer is their mean." if sweep.seeds > 1 else ""
        yield (
            f"The search first tried {sweep.find.scan:,} evenly spaced values. It cannot see a result that passes the "
            f"target and comes back between two of them.{each}"
        )
    if summary["effects"]:
        yield "Keys are ranked by a straight-line regression. The ranking holds for the ranges that were swept."
    remarks = Remarks()
    for point, of_point in enumerate(findings):
        for finding in of_point:
            if finding.outcome.assumptions:
                remarks.add(point, finding.outcome.assumptions)
    yield from remarks.worded("Run a point alone to see its own.")


def warnings(
    scenario: SweepScenario, summary: Figures, findings: list[list[Finding]], outcomes: Mapping[Run, RunOutcome]
) -> Iterator[str]:
    failed = sorted(run for run, outcome in outcomes.items() if outcome.failure)
    yield from (f"{scenario.label(run)} failed. {outcomes[run].failure}" for run in failed[:_MOST_FAILURES_SHOWN])
    if rest := failed[_MOST_FAILURES_SHOWN:]:
        yield f"{counted(len(rest), 'more run')} failed. The tables give each one's reason, under failure."
    of_searches, of_runs = Remarks(), Remarks()
    for number, point in enumerate(summary["points"]):
        of_searches.add(number, Wording(summary).warnings(point["searches"]) if scenario.sweep.find else [])
        for finding in findings[number]:
            if finding.outcome.failure is None or finding.outcome.warnings:
                of_runs.add(number, finding.outcome.warnings)
    yield from of_searches.worded("See each point's searches in summary.json.")
    yield from gap_warnings(summary)
    yield from _unknown_results(scenario, summary, outcomes)
    yield from _idle_seeds(scenario, summary)
    yield from of_runs.worded("See each point's warnings in summary.json.")


def _unknown_results(scenario: SweepScenario, summary: Figures, outcomes: Mapping[Run, RunOutcome]) -> Iterator[str]:
    """No name can be checked before a run, and refusing one afterwards would throw the runs away."""
    missing = [name for name in scenario.sweep.results if name not in summary["results"]]
    names = known_names(outcomes) if missing else []
    for name in missing if names else []:
        if scenario.sweep.find and any(number_at(outcome.figures, name) is not None for outcome in outcomes.values()):
            yield f"sweep.results: '{name}' is not shown, because the search found no answer at which it has a value."
        elif name in names:
            yield f"sweep.results: '{name}' has no value at any point, so it is not shown."
        else:
            yield f"sweep.results: no point has a number called '{name}', so it is not shown. {suggest(name, names)}"


def _idle_seeds(scenario: SweepScenario, summary: Figures) -> Iterator[str]:
    intervals = [interval for point in summary["points"] for interval in point.get("intervals", {}).values()]
    if intervals and all(interval["low"] == interval["high"] for interval in intervals):
        yield (
            "Every seed gave the same results, so the intervals have no width. The seed moves only forecast and "
            "real-time errors and other random draws"
            + ("." if scenario.sweep.reseed_synthetic else "; sweep.reseed_synthetic also moves synthetic series.")
        )
