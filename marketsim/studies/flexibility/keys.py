"""The keys of `study: flexibility`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from marketsim.agents.pumped_hydro import Units
from marketsim.core.base import Share, counted, error_at
from marketsim.inputs.keys.study import StudySpec

MOST_UNITS, MOST_MW = 100, 1_000_000


def _of_plausible_size(groups: list[Units]) -> list[Units]:
    if (count := sum(units.count for units in groups)) > MOST_UNITS:
        raise ValueError(f"The plant has {count:,} units, and the limit is {MOST_UNITS}. Study a part of it.")
    span_mw = sum(units.count * (units.max_generating_mw + units.pumping_mw[1]) for units in groups)
    if span_mw > MOST_MW:
        raise ValueError(f"The units span {span_mw:,.0f} MW, and the limit is {MOST_MW:,}. Give their power in MW.")
    if (least_mw := min(min(units.max_generating_mw, units.pumping_mw[1]) for units in groups)) < 0.001:
        raise ValueError(f"A unit is rated {least_mw:g} MW, and the least is 0.001. Give its power in MW.")
    return groups


Transitions = Literal["strict", "one_way"]
UnitGroups = Annotated[list[Units], Field(min_length=1), AfterValidator(_of_plausible_size)]
BatteryRating = Annotated[float, Field(ge=0, le=MOST_MW)]


class FlexibilityStudy(StudySpec):
    """The changes of power that a pumped hydro plant can make from each of its states, with a battery or without."""

    study: Literal["flexibility"] = "flexibility"
    """What to run."""
    units: UnitGroups
    """The plant's pump-turbines, in groups of identical ones."""
    battery_mw: BatteryRating = 0
    """Rating of a battery beside them. It widens each band by this much on both sides."""
    transitions: Transitions = "strict"
    """`strict` allows any move that ends in a legal state. `one_way` is Feng et al.'s rule: all moving units go the
    same way, and the end state is not checked."""
    units_out: Annotated[int, Field(ge=0)] = 0
    """Also study every way of having one unit out of service, and two, up to this many."""
    target_flexibility: Share | None = None
    """Find the smallest battery that lifts every state to this, with units out too."""
    max_battery_mw: BatteryRating | None = None
    """The largest battery that could be built. A target that needs more is an error."""
    max_listed_states: Annotated[int, Field(gt=0)] = 50_000
    """About the most states that the tables list, keeping the least flexible. The summary always covers them all."""

    @model_validator(mode="after")
    def _leaves_a_plant(self) -> Self:
        count = sum(units.count for units in self.units)
        if self.units_out >= count:
            message = f"The plant has {counted(count, 'unit')}, so none would be left. Give at most {count - 1}."
            raise error_at("units_out", message)
        if self.max_battery_mw is not None and self.battery_mw > self.max_battery_mw:
            excess = f"{self.battery_mw:g} MW is {self.battery_mw - self.max_battery_mw:g} MW above max_battery_mw."
            raise error_at("battery_mw", f"{excess} Change one of them.")
        return self
