"""A battery's parameters."""

from typing import Literal, Self

from pydantic import model_validator

from marketsim.core.base import Efficiency, NonNegative, Positive, Share, require_order
from marketsim.inputs.keys.agent import AgentSpec


class Battery(AgentSpec):
    """A battery."""

    sized_in = ("mw", "mwh")

    power_mw: Positive
    """Most discharging power at the meter, and most charging power unless `charge_mw` is given."""
    charge_mw: Positive | None = None
    """Most charging power, for a store whose two sides are sized apart."""
    energy_mwh: Positive
    """Energy held at a state of charge of 1."""
    charge_efficiency: Efficiency
    """Share of the energy bought that is stored."""
    discharge_efficiency: Efficiency
    """Share of the energy taken from the store that is sold."""
    soc_initial: Share
    """State of charge at the start of the run."""
    soc_min: Share = 0
    """Lowest state of charge."""
    soc_max: Share = 1
    """Highest state of charge."""
    self_discharge_per_hour: Share = 0
    """Share of the level lost in an hour."""
    wear_cost_per_mwh: NonNegative = 0
    """Cost of each MWh through the meter, in either direction."""
    max_cycles_per_day: NonNegative | None = None
    """Most energy taken from the store in a local day, in multiples of `energy_mwh`."""
    headroom: Literal["base_point", "split"] = "base_point"
    """Services use the room around one base point, or within separate charging and discharging ranges."""

    @model_validator(mode="after")
    def _starts_inside(self) -> Self:
        require_order(self, "soc_min", "soc_initial", "soc_max")
        return self

    @property
    def max_charge_mw(self) -> float:
        return self.charge_mw or self.power_mw

    @property
    def sizes(self) -> dict[str, float]:
        return {"mw": self.power_mw, "mwh": self.energy_mwh}
