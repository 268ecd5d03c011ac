"""From an opened file to a checked surplus sizing scenario."""

from collections.abc import Iterator
from dataclasses import dataclass

from marketsim.core.base import counted
from marketsim.core.clock import Clock
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.studies.study import describe_clock
from marketsim.studies.surplus_sizing.keys import SurplusStudy


@dataclass(frozen=True, repr=False, kw_only=True)
class SurplusScenario(Scenario):
    spec: SurplusStudy
    clock: Clock


def load_surplus(draft: Draft) -> SurplusScenario:
    clock = draft.clock(SurplusStudy)
    return draft.record(SurplusScenario(spec=draft.validate(SurplusStudy, clock), folder=draft.folder, clock=clock))


def describe_surplus(scenario: SurplusScenario) -> Iterator[str]:
    spec = scenario.spec
    yield f"{describe_clock(scenario.clock)}."
    yield f"Peak load {spec.load_mw.values.max():,.0f} MW. Must-take output: {', '.join(spec.must_take_mw) or 'none'}."
    rating_mw = sum(units.count * units.max_mw for units in spec.coal)
    yield f"{counted(sum(units.count for units in spec.coal), 'coal unit')}, {rating_mw:,.0f} MW in all."
