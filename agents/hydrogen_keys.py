"""A hydrogen plant's parameters."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.core.base import Efficiency, NonNegative, Positive, Spec, fault_at, require_order
from marketsim.core.finance import Outlay
from marketsim.core.series import Series, constant
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.keys.investment import Investment, sized_by
from marketsim.inputs.keys.machine import Machine

MWH_PER_KG = 0.03333
"""Hydrogen's lower heating value."""
_KG_PER_MOL = 2.016e-3
_GAS_CONSTANT = 8.314462618
_PASCALS_PER_BAR = 1e5


class Converter(Machine):
    """An electrolyser or a fuel cell. Its powers are electrical."""

    efficiency: Efficiency
    """Energy out over energy in, with hydrogen at 33.33 kWh per kg."""
    cost_per_mwh: NonNegative = 0
    """Running cost of each electrical MWh."""
    investment: Annotated[Investment, sized_by("mw")] | None = None
    """What it costs to build and keep."""


class Tank(Spec):
    """A hydrogen store, given either in kg or by volume, temperature and pressures."""

    capacity_kg: NonNegative | None = None
    """Most hydrogen held."""
    initial_kg: NonNegative | None = None
    """Hydrogen held at the start of the run."""
    min_kg: NonNegative = 0
    """Least hydrogen held."""
    volume_m3: Positive | None = None
    """Inner volume. The gas is taken to be ideal, which overstates the mass by about 6% for each 100 bar."""
    temperature_c: Annotated[float, Field(gt=-273.15)] | None = None
    """Temperature of the gas."""
    max_pressure_bar: Positive | None = None
    """Highest absolute pressure."""
    initial_pressure_bar: NonNegative | None = None
    """Absolute pressure at the start of the run."""
    min_pressure_bar: NonNegative = 0
    """Lowest absolute pressure."""
    max_inflow_kg_per_hour: NonNegative | None = None
    """Fastest filling, even if every award is called."""
    max_outflow_kg_per_hour: NonNegative | None = None
    """Fastest emptying, for the fuel cell and sales together, even if every award is called."""
    throughput_cost_per_kg: NonNegative = 0
    """Cost of each kg that goes in, and again of each that comes out."""
    investment: Annotated[Investment, sized_by("kg")] | None = None
    """What it costs to build and keep."""

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        by_mass = ["capacity_kg", "initial_kg"]
        by_pressure = ["volume_m3", "temperature_c", "max_pressure_bar", "initial_pressure_bar"]
        has_mass = self.min_kg > 0 or any(getattr(self, key) is not None for key in by_mass)
        has_pressure = self.min_pressure_bar > 0 or any(getattr(self, key) is not None for key in by_pressure)
        if has_mass == has_pressure:
            raise ValueError(f"Give the tank either {' and '.join(by_mass)}, or {', '.join(by_pressure)}.")
        missing = [key for key in (by_mass if has_mass else by_pressure) if getattr(self, key) is None]
        if missing:
            raise fault_at(missing[0], f"Missing. Add {' and '.join(missing)}.")
        require_order(self, "min_kg", "initial_kg", "capacity_kg")
        require_order(self, "min_pressure_bar", "initial_pressure_bar", "max_pressure_bar")
        return self

    @property
    def kg_per_bar(self) -> float | None:
        if self.volume_m3 is None or self.temperature_c is None:
            return None
        return _PASCALS_PER_BAR * self.volume_m3 * _KG_PER_MOL / (_GAS_CONSTANT * (self.temperature_c + 273.15))

    @property
    def levels_kg(self) -> tuple[float, float, float]:
        """The lowest, the starting and the highest level."""
        if (scale := self.kg_per_bar) is None:
            return self.min_kg, self.initial_kg or 0, self.capacity_kg or 0
        initial, highest = self.initial_pressure_bar or 0, self.max_pressure_bar or 0
        return self.min_pressure_bar * scale, initial * scale, highest * scale


class Hydrogen(AgentSpec):
    """An electrolyser, a tank and perhaps a fuel cell. All hydrogen passes through the tank."""

    electrolyser: Converter
    """Makes hydrogen."""
    tank: Tank
    """Holds it."""
    fuel_cell: Converter | None = None
    """Turns it back into power."""
    hydrogen_price_per_kg: Series = constant(0)
    """What buyers pay. It is known in advance."""
    max_sales_kg_per_hour: NonNegative | None = None
    """Most that buyers take. Left out, they take any amount, even at a price of 0. 0 closes the plant to sales."""

    def outlays(self) -> dict[str, Outlay]:
        outlays = super().outlays()
        for name, converter in (("electrolyser", self.electrolyser), ("fuel_cell", self.fuel_cell)):
            if converter is not None and converter.investment is not None:
                outlays[f"{self.name}.{name}"] = converter.investment.outlay(mw=converter.max_mw)
        if self.tank.investment is not None:
            outlays[f"{self.name}.tank"] = self.tank.investment.outlay(kg=self.tank.levels_kg[2])
        return outlays
