"""From an opened file to a sweep whose every point has been checked."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from marketsim.core.errors import InputError
from marketsim.inputs.memo import reading_once
from marketsim.inputs.scenario.document import ScenarioError, extreme_numbers, validated
from marketsim.inputs.scenario.draft import Draft
from marketsim.results.figures import number_at
from marketsim.studies.registry import SWEEP
from marketsim.studies.sweep.design import neat, points_of
from marketsim.studies.sweep.keys import Range, Sweep, SweptStudy
from marketsim.studies.sweep.notes import Remarks
from marketsim.studies.sweep.scenario import Run, SweepScenario, synthetic_series


def load_sweep(draft: Draft) -> SweepScenario:
    shared = {key: part for key, part in draft.data.items() if key in SweptStudy.model_fields}
    draft.refuse([*draft.document.repeats, *extreme_numbers(shared)])
    spec = validated(SweptStudy, shared, draft.document)
    spec = spec.model_copy(update={"name": spec.name or (draft.path.stem if draft.path else "scenario")})
    scenario = SweepScenario(spec=spec, folder=draft.folder, draft=draft, points=[])
    with reading_once():
        whole_keys = _keys_of_whole_numbers(scenario)
        is_whole = spec.sweep.find is not None and spec.sweep.find.vary in whole_keys
        scenario = replace(scenario, points=points_of(spec.sweep, spec.seed, whole_keys), finds_whole_number=is_whole)
        _check_every_run(scenario)
        draft.refuse(_idle_settings(draft, spec.sweep))
    return scenario


def _keys_of_whole_numbers(scenario: SweepScenario) -> list[str]:
    """The keys of a hypercube or a search, such as a count of units, that take nothing between whole numbers.

    The study's own spec tells them apart, because it turns any other number into a float.
    """
    sweep = scenario.sweep
    ranges = {key: values.between for key, values in sweep.vary.items() if sweep.samples and isinstance(values, Range)}
    ranges |= {sweep.find.vary: sweep.find.between} if sweep.find else {}
    keys = [key for key, ends in ranges.items() if all(end.is_integer() for end in ends)]
    if not keys:
        return []
    lowest = replace(scenario, points=points_of(sweep.model_copy(update={"samples": None, "vary": _firsts(sweep)}), 0))
    written = lowest.scenario_of(Run(0, 0, neat(sweep.find.between[0]) if sweep.find else None)).written_out()
    return [key for key in keys if isinstance(number_at(written, key), int)]


def _firsts(sweep: Sweep) -> dict[str, list[Any]]:
    return {
        key: [neat(values.between[0]) if isinstance(values, Range) else values[0]] for key, values in sweep.vary.items()
    }


def _check_every_run(scenario: SweepScenario) -> None:
    """Also gathers what the runs read, and what they have to say about it."""
    notes, warnings, differing = Remarks(), Remarks(), set()
    for run in scenario.planned_runs():
        loaded = scenario.scenario_of(run)
        scenario.hashes.update(loaded.hashes)
        notes.add(run.point, loaded.notes)
        warnings.add(run.point, loaded.warnings)
        differing |= {key for key, how in loaded.series.items() if scenario.series.setdefault(key, how) != how}
    for key in differing:
        scenario.series[key] = f"differs from run to run. The first: {scenario.series[key]}"
    scenario.notes.extend(notes.worded())
    scenario.warnings.extend(warnings.worded())


def _idle_settings(draft: Draft, sweep: Sweep) -> Iterator[ScenarioError]:
    if sweep.reseed_synthetic and not any(synthetic_series(draft.data)):
        yield ScenarioError((SWEEP, "reseed_synthetic"), "The scenario has no synthetic series. Remove this key.")
    for key in [*sweep.vary, *([sweep.find.vary] if sweep.find else [])]:
        with suppress(InputError):  # Only a case brings what the key belongs to.
            place = draft.variant([(key, None)], without=[SWEEP]).document.overridden[-1]
            for changed in draft.document.overridden:
                if changed[: len(place)] == place:
                    remedy = "Change its values under sweep, or run one point alone by setting sweep to null."
                    yield ScenarioError(changed, f"This would have no effect, because the sweep varies {key}. {remedy}")
