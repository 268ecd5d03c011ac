"""The studies. Each is the `STUDY` of the package of its name, which is imported when it is first needed."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from marketsim.core.base import suggest
from marketsim.core.errors import InputError
from marketsim.inputs.keys.study import HIGHS
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.results.saved_inputs import changed_inputs, moved_inputs
from marketsim.studies.study import Study

STUDIES = (
    "market",
    "coalition",
    "flexibility",
    "hybrid_sizing",
    "surplus_sizing",
    "levelised_cost",
    "expansion",
    "calibration",
)
SWEEP = "sweep"
"""Not a value of `study`: a section of this name repeats any of them."""


def study_called(word: str) -> Study[Any]:
    return import_module(f"marketsim.studies.{word}").STUDY


def load_scenario(draft: Draft) -> Scenario:
    word = draft.data.get("study", STUDIES[0])
    if word not in STUDIES:
        draft.refuse([ScenarioError(("study",), f"There is no study called '{word}'. {suggest(str(word), STUDIES)}")])
    if draft.data.get(SWEEP) is not None:
        return study_called(SWEEP).load(draft)
    draft.data.pop(SWEEP, None)
    study = study_called(word)
    try:
        scenario = draft.load(study.load, study.spec_type)
    except InputError as error:
        if advice := moved_inputs(draft):
            raise InputError(f"{error}\n{advice}") from None
        raise
    scenario.warnings.extend(changed_inputs(draft, scenario))
    if (choice := getattr(scenario.spec, "solver", None)) is not None and choice.name != HIGHS:
        _find_solver(choice.name, draft, scenario)
    return scenario


def _find_solver(name: str, draft: Draft, scenario: Scenario) -> None:
    from marketsim.solver.elsewhere import version_of, why_missing  # Most studies need no solver to be checked.

    if reason := why_missing(name):
        draft.refuse([ScenarioError(("solver", "name"), reason)])
    scenario.notes.append(
        f"Full searches for integers, and a plan's first linear solve, go to {name} {version_of(name)}. HiGHS solves "
        "the relaxations, which often prove the answer, and gives the prices."
    )


def describe(scenario: Scenario) -> Iterator[str]:
    """Lines that show how a scenario was understood."""
    yield f"{scenario.name} is valid."
    yield from study_called(scenario.study).describe(scenario)
    yield from (f"{key}: {how}." for key, how in scenario.series.items())
    yield from (f"Note: {note}" for note in scenario.notes)
    yield from (f"Warning: {warning}" for warning in scenario.warnings)
