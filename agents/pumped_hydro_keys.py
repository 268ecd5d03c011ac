"""A pumped hydro plant's parameters."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from marketsim.core.base import Efficiency, NonNegative, Positive, Share, Spec, fault_at, require_order
from marketsim.inputs.keys.agent import AgentSpec

_MWH_PER_M3_PER_M = 1000 * 9.81 / 3.6e9


def _is_range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] > ends[1] or ends[1] == 0:
        raise ValueError(f"{ends} is not a range of power. Write it as [lowest, highest], with the highest above 0.")
    return ends


def _number_as_range(written: Any) -> Any:
    ends = written if isinstance(written, list) else [written, written]
    if any(isinstance(end, int | float) and end < 0 for end in ends):
        raise ValueError(f"The value is {written}. Give the power that a unit draws, without a minus sign.")
    return ends


def _has_inner_brackets(written: Any) -> Any:
    if isinstance(written, list) and written and all(isinstance(end, int | float) for end in written):
        raise ValueError("Give each zone brackets of its own, as in [[140, 260]] or [[140, 160], [240, 260]].")
    return written


PowerRange = Annotated[list[NonNegative], AfterValidator(_is_range)]
Zones = Annotated[list[PowerRange], Field(min_length=1)]


class Units(Spec):
    """Identical pump-turbines."""

    count: Annotated[int, Field(gt=0)] = 1
    """How many there are."""
    generating_zones_mw: Annotated[Zones, BeforeValidator(_has_inner_brackets, json_schema_input_type=Zones)]
    """The ranges in which one unit may generate. It vibrates in the gaps."""
    pumping_mw: Annotated[PowerRange, BeforeValidator(_number_as_range)]
    """What one unit draws: a number for fixed speed, or a range for variable speed."""
    start_cost: NonNegative = 0
    """Paid by each unit that starts to generate or to pump."""

    @model_validator(mode="after")
    def _zones_are_apart(self) -> Self:
        for lower, upper in pairwise(sorted(self.generating_zones_mw)):
            if upper[0] < lower[1]:
                overlap = f"The zones {lower} and {upper} overlap by {min(lower[1], upper[1]) - upper[0]:g} MW."
                raise fault_at("generating_zones_mw", f"{overlap} Join them, or leave a gap.")
            if upper == lower:
                raise fault_at("generating_zones_mw", f"The zone {lower} is given twice. Remove one.")
        return self

    @property
    def max_generating_mw(self) -> float:
        """Of one unit."""
        return max(high for _, high in self.generating_zones_mw)


class Basin(Spec):
    """One of a plant's two bodies of water."""

    capacity_m3: Positive
    """Most water held."""
    initial_m3: NonNegative
    """Water held at the start of the run."""
    min_m3: NonNegative = 0
    """Least water held."""

    @model_validator(mode="after")
    def _starts_inside(self) -> Self:
        require_order(self, "min_m3", "initial_m3", "capacity_m3")
        return self


class Reservoir(Spec):
    """A plant's store, as volumes of water at a constant head."""

    head_m: Positive
    """Height between the two water surfaces."""
    upper: Basin
    """The upper reservoir."""
    lower: Basin | None = None
    """The lower reservoir. Left out, it sets no limit."""

    @property
    def mwh_per_m3(self) -> float:
        return _MWH_PER_M3_PER_M * self.head_m

    @property
    def upper_range_m3(self) -> tuple[float, float]:
        """The least and most water in the upper reservoir that both reservoirs allow."""
        if self.lower is None:
            return self.upper.min_m3, self.upper.capacity_m3
        water = self.upper.initial_m3 + self.lower.initial_m3
        return max(self.upper.min_m3, water - self.lower.capacity_m3), min(
            self.upper.capacity_m3, water - self.lower.min_m3
        )


class PumpedHydro(AgentSpec):
    """A pumped hydro plant."""

    sized_in = ("mw", "mwh")

    units: Annotated[list[Units], Field(min_length=1)]
    """Its pump-turbines, in groups of identical ones."""
    pumping_efficiency: Efficiency
    """Share of the energy bought that is stored."""
    generating_efficiency: Efficiency
    """Share of the energy taken from the store that is sold."""
    energy_mwh: Positive | None = None
    """Energy held when full. Give this with `soc_initial`, or else `reservoir`."""
    soc_initial: Share | None = None
    """Share of `energy_mwh` held at the start of the run."""
    soc_min: Share = 0
    """Lowest share held."""
    soc_max: Share = 1
    """Highest share held."""
    reservoir: Reservoir | None = None
    """The store as volumes of water."""
    wear_cost_per_mwh: NonNegative = 0
    """Cost of each MWh through the meter, in either direction."""
    max_generating_run_hours: Positive | None = None
    """Longest time that the plant generates without a break, rounded down to whole steps."""
    max_pumping_run_hours: Positive | None = None
    """Longest time that it pumps without a break, rounded down to whole steps."""
    max_pumping_hours_per_year: NonNegative | None = None
    """Cap on energy pumped, in hours of all pumps at full power. Each day of the run adds its part; what is unused
    is kept until the year ends."""
    max_regulation_mw: NonNegative | None = None
    """Most regulation in each direction, over all regulation products."""

    @model_validator(mode="after")
    def _has_one_store(self) -> Self:
        in_mwh = (self.energy_mwh, self.soc_initial, self.soc_min, self.soc_max) != (None, None, 0, 1)
        if self.reservoir is not None and in_mwh:
            raise fault_at("reservoir", "Give the store either as reservoir or as energy_mwh and soc_ keys, not both.")
        if self.reservoir is None and (self.energy_mwh is None or self.soc_initial is None):
            raise ValueError("Give the store as energy_mwh with soc_initial, or as volumes under reservoir.")
        require_order(self, "soc_min", "soc_initial", "soc_max")
        return self

    def check_step(self, step_hours: float) -> None:
        for key in ("max_generating_run_hours", "max_pumping_run_hours"):
            hours = getattr(self, key)
            if hours is not None and hours < step_hours - 1e-9:
                raise fault_at(key, f"{hours:g} hours is less than one step, so no unit could run. Shorten the step.")

    @property
    def levels_mwh(self) -> tuple[float, float, float]:
        """The lowest, the starting and the highest level."""
        if self.reservoir is not None:
            (low, high), scale = self.reservoir.upper_range_m3, self.reservoir.mwh_per_m3
            return low * scale, self.reservoir.upper.initial_m3 * scale, high * scale
        size = self.energy_mwh or 0
        return self.soc_min * size, (self.soc_initial or 0) * size, self.soc_max * size

    @property
    def max_pumping_mw(self) -> float:
        return sum(units.count * units.pumping_mw[1] for units in self.units)

    @property
    def sizes(self) -> dict[str, float]:
        highest_mw = sum(units.count * max(zone[1] for zone in units.generating_zones_mw) for units in self.units)
        return {"mw": highest_mw, "mwh": self.energy_mwh or self.levels_mwh[2]}
