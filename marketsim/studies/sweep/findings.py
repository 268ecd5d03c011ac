"""What each seed of each point came to: one run's figures, or the end of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from marketsim.core.base import suggest
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.results.figures import Figures, number_at, numbers_in
from marketsim.results.gaps import gaps_in
from marketsim.studies.registry import SWEEP
from marketsim.studies.sweep.keys import Find
from marketsim.studies.sweep.runner import FOUND, Runner, RunOutcome
from marketsim.studies.sweep.scenario import Run, SweepScenario
from marketsim.studies.sweep.search import TargetSearch


@dataclass(frozen=True)
class Finding:
    outcome: RunOutcome
    """After a search: of the run at the value found, which is among its figures."""
    search: Figures | None = None


def findings_of(scenario: SweepScenario, runner: Runner) -> list[list[Finding]]:
    """By point and seed."""
    runs = [[Run(point, repeat) for repeat in range(scenario.sweep.seeds)] for point in range(len(scenario.points))]
    find = scenario.sweep.find
    if find is None:
        runner.carry_out(scenario.planned_runs())
        return [[Finding(runner.outcomes[run]) for run in of_point] for of_point in runs]
    searches = {run: TargetSearch(find, is_whole=scenario.finds_whole_number) for of_point in runs for run in of_point}
    _carry_out(searches, find, scenario, runner)
    return [[_finding(run, searches[run], find, scenario, runner) for run in of_point] for of_point in runs]


def _carry_out(searches: dict[Run, TargetSearch], find: Find, scenario: SweepScenario, runner: Runner) -> None:
    """All searches take each round together, so that the workers have several runs to share."""
    while wanted := {run: values for run, search in searches.items() if (values := search.wanted())}:
        runner.carry_out(replace(run, value=value) for run, values in wanted.items() for value in values)
        for run, values in wanted.items():
            figures = {value: runner.outcomes[replace(run, value=value)].figures for value in values}
            searches[run].learn({value: number_at(found, find.until) for value, found in figures.items()})
        if all(result is None for search in searches.values() for result in search.results.values()):
            _refuse_unknown_result(find, scenario, runner)


def _refuse_unknown_result(find: Find, scenario: SweepScenario, runner: Runner) -> None:
    names = known_names(runner.outcomes)
    if names and find.until not in names:
        message = f"The study's summary has no number called '{find.until}'. {suggest(find.until, names)}"
        scenario.draft.refuse([ScenarioError((SWEEP, "find", "until"), message)])


def known_names(outcomes: Mapping[Run, RunOutcome]) -> list[str]:
    numbers = (numbers_in(outcomes[run].figures, with_lists=True) for run in sorted(outcomes))
    return list(dict.fromkeys(name for of_run in numbers for name, _ in of_run))


def _finding(run: Run, search: TargetSearch, find: Find, scenario: SweepScenario, runner: Runner) -> Finding:
    crossings, results = list(search.crossings()), search.results
    found = next((crossing.value for crossing in crossings if crossing.value is not None), None)
    outcomes = {value: runner.outcomes[replace(run, value=value)] for value in results}
    failure = next((outcome.failure for outcome in outcomes.values() if outcome.failure), None)
    known = [result for result in results.values() if result is not None]
    gaps = {value: gaps_in(own.figures, scenario.spec.study).get(find.until, 0.0) for value, own in outcomes.items()}
    account = {
        "seed": scenario.seed_of(run),
        FOUND: found,
        "reached": None if found is None else results[found],
        "crossings": [
            {
                "kind": crossing.kind,
                "value": crossing.value,
                "between": list(crossing.between),
                "results": [results[value] for value in crossing.between],
            }
            for crossing in crossings
        ],
        "within_gap": search.within_gap(gaps, found),
        "lowest": min(known, default=None),
        "highest": max(known, default=None),
        "trials": len(results),
        "without_result": len(results) - len(known),
    }
    if found is not None:
        figures = {FOUND: found, **outcomes[found].figures}
        return Finding(replace(outcomes[found], failure=failure, figures=figures), account)
    first = next((outcome for outcome in outcomes.values() if not outcome.failure), RunOutcome())
    return Finding(replace(first, failure=failure, figures={FOUND: None}), account)
