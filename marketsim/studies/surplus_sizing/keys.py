"""The keys of `study: surplus_sizing`, and the way from an opened file to a checked scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.core.base import (
    Efficiency,
    Name,
    NonNegative,
    Positive,
    Share,
    Spec,
    counted,
    error_at,
    repeated,
    require_order,
)
from marketsim.core.clock import Clock, Time
from marketsim.core.series import Series, within
from marketsim.inputs.keys.study import StudySpec
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.studies.study import describe_clock

MOST_COAL_UNITS = 1000


class CoalUnits(Spec):
    """Identical coal units."""

    name: Name | None = None
    """Shown in the results, and lets `--set` reach the group."""
    count: Annotated[int, Field(gt=0)] = 1
    """How many there are."""
    max_mw: Positive
    """The rating of one."""
    min_share: Share
    """Its lowest output while on, as a share of the rating."""
    retrofitted_min_share: Share | None = None
    """The same after a retrofit. Left out: it gets none."""
    start_cost: NonNegative = 0
    """Units are shut down from the cheapest to start. Ties keep the order of the list."""

    @model_validator(mode="after")
    def _retrofit_lowers_the_minimum(self) -> Self:
        require_order(self, "retrofitted_min_share", "min_share")
        return self

    @property
    def retrofitted_min_mw(self) -> float:
        return self.max_mw * (self.min_share if self.retrofitted_min_share is None else self.retrofitted_min_share)


class SurplusStudy(StudySpec):
    """The storage that absorbs all surplus output, with a coal fleet off, at its minimum, or partly shut down."""

    study: Literal["surplus_sizing"] = "surplus_sizing"
    """What to run."""
    time: Time
    """When the run starts, how long it lasts and how finely it is cut."""
    load_mw: Annotated[Series, within(0)]
    """The system's load."""
    must_take_mw: dict[Name, Series] = {}
    """By name: output that is never curtailed, such as wind, solar, hydro and nuclear. Exports are negative."""
    coal: list[CoalUnits] = []
    """The coal fleet, in groups of identical units."""
    pumping_efficiency: Efficiency = 1
    """Share of the surplus that is stored. It bears on the energy needed, not on the power."""
    generating_efficiency: Efficiency = 1
    """Share of the energy taken from the store that reaches the grid."""
    cyclic: bool = False
    """Whether the run comes round again, as a typical day does, so that the store starts with what it ends with.
    Otherwise it starts empty."""

    @model_validator(mode="after")
    def _has_a_countable_fleet(self) -> Self:
        if (count := sum(units.count for units in self.coal)) > MOST_COAL_UNITS:
            message = f"The fleet has {count:,} units, and the limit is {MOST_COAL_UNITS:,}. Merge small ones."
            raise error_at("coal", message)
        for name in repeated(units.name for units in self.coal if units.name):
            raise error_at("coal", f"Two groups are called '{name}'. Rename one.")
        return self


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
