"""From an opened file to a checked flexibility scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from marketsim.core.base import counted
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.studies.flexibility.keys import FlexibilityStudy, Transitions
from marketsim.studies.flexibility.states import Plant, kinds_of, outages
from marketsim.studies.flexibility.survey import smallest_battery_mw, survey

MOST_STATES, MOST_OUTAGES = 20_000_000, 2_000


@dataclass(frozen=True, repr=False, kw_only=True)
class FlexibilityScenario(Scenario):
    spec: FlexibilityStudy
    plants: list[Plant]
    """The whole plant, and then each way of having units out."""


def load_flexibility(draft: Draft) -> FlexibilityScenario:
    spec = draft.validate(FlexibilityStudy)
    kinds, plants, states = kinds_of(spec.units), [], 0
    for units_out in range(spec.units_out + 1):
        for plant in outages(kinds, units_out):
            plants.append(plant)
            states += plant.states
            draft.refuse(_size_errors(units_out, len(plants) - 1, states))
    if spec.target_flexibility is not None and spec.max_battery_mw is not None:
        why = out_of_reach(plants, spec.transitions, spec.target_flexibility, spec.max_battery_mw, "max_battery_mw")
        draft.refuse([ScenarioError(("target_flexibility",), why)] if why else [])
    scenario = draft.record(FlexibilityScenario(spec=spec, folder=draft.folder, plants=plants))
    if any(units.start_cost for units in spec.units):
        scenario.notes.append("start_cost has no bearing on flexibility.")
    return scenario


def _size_errors(units_out: int, ways_out: int, states: int) -> Iterator[ScenarioError]:
    if states > MOST_STATES and not units_out:
        size = f"The plant has {states:,} states, and the limit is {MOST_STATES:,}."
        remedy = "Give nearly equal units the same ratings, so that they count as one kind."
        yield ScenarioError(("units",), f"{size} {remedy}")
    elif states > MOST_STATES or ways_out > MOST_OUTAGES:
        size = f"{MOST_STATES:,} states" if states > MOST_STATES else f"{MOST_OUTAGES:,} sets of units out"
        remedy = f"Give at most {units_out - 1}, or give nearly equal units the same ratings."
        yield ScenarioError(("units_out",), f"With {units_out} out, the study passes its limit of {size}. {remedy}")


def out_of_reach(plants: Sequence[Plant], transitions: Transitions, target: float, most_mw: float, key: str) -> str:
    """Why the largest battery, which `key` sets, cannot lift every state to the target. Empty if it can."""
    needed_mw, plant = max(((smallest_battery_mw(p, transitions, target), p) for p in plants), key=lambda pair: pair[0])
    if needed_mw <= most_mw:
        return ""
    found = survey(plant, transitions, most_mw, [most_mw], [])
    return (
        f"A flexibility of {100 * target:g}% needs a battery of {needed_mw:,.6g} MW, which is "
        f"{needed_mw - most_mw:,.6g} MW more than {key} allows. With {most_mw:,g} MW, the state "
        f"'{found.least_flexible_state}' reaches {found.flexibility.min():.2%}. Lower the target, or raise {key}."
    )


def describe_flexibility(scenario: FlexibilityScenario) -> Iterator[str]:
    spec, (whole, *others) = scenario.spec, scenario.plants
    units = f"{counted(len(whole.units), 'unit')} of {counted(len(whole.kinds), 'kind')}"
    yield f"{units}: {whole.states:,} states, {spec.transitions} transitions, and {spec.battery_mw:g} MW of battery."
    if others:
        yield f"{counted(len(others), 'set')} of units out, with {sum(p.states for p in others):,} more states."
