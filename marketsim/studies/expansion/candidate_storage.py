"""The storage that a plan may build."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.core.base import Efficiency, Name, NonNegative, Positive, Share, Spec, changed, error_at, require_order
from marketsim.studies.expansion.candidates import CandidatePlant, Sizing

MOST_PUMP_TURBINES = 12
_RESERVOIR_KEYS = (
    "energy_cost_per_mwh",
    "upkeep_per_mwh_year",
    "max_energy_mwh",
    "min_duration_hours",
    "max_duration_hours",
    "soc_min",
    "soc_max",
    "self_discharge_per_hour",
    "long_duration",
)


class CandidateStore(CandidatePlant):
    """What all candidate storage shares."""

    energy_cost_per_mwh: NonNegative = 0
    """Cost of building each MWh of the store, measured inside it."""
    upkeep_per_mwh_year: NonNegative = 0
    """Fixed upkeep of each MWh."""
    max_energy_mwh: NonNegative | None = None
    """Largest store."""
    min_duration_hours: NonNegative = 0
    """Least ratio of the store's size to its discharging power."""
    max_duration_hours: Positive | None = None
    """Largest such ratio."""
    soc_min: Share = 0
    """Lowest share of the store that is full."""
    soc_max: Share = 1
    """Highest share."""
    self_discharge_per_hour: Share = 0
    """Share of the level lost in an hour."""
    wear_cost_per_mwh: NonNegative = 0
    """Cost of each MWh through the meter, in either direction."""
    long_duration: bool = False
    """Whether it carries energy from one representative period to the next. If not, each period is a cycle."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        require_order(self, "soc_min", "soc_max")
        require_order(self, "min_duration_hours", "max_duration_hours")
        return self

    @property
    @abstractmethod
    def efficiencies(self) -> tuple[float, float]:
        """On the way in, and on the way out."""

    @property
    def _energy_sizing(self) -> dict[str, Sizing]:
        return {"energy_mwh": Sizing(self.energy_cost_per_mwh, self.upkeep_per_mwh_year, self.max_energy_mwh)}


class CandidateBattery(CandidateStore):
    """A battery, with one rating for both directions."""

    charge_efficiency: Efficiency
    """Share of the energy drawn that is stored."""
    discharge_efficiency: Efficiency
    """Share of the energy taken from the store that is delivered."""
    capital_cost_per_mw: NonNegative = 0
    """Cost of building each MW of the rating."""
    upkeep_per_mw_year: NonNegative = 0
    """Fixed upkeep of each MW."""
    max_power_mw: NonNegative | None = None
    """Largest rating."""

    @property
    def efficiencies(self) -> tuple[float, float]:
        return self.charge_efficiency, self.discharge_efficiency

    @property
    def sizings(self) -> dict[str, Sizing]:
        power = Sizing(self.capital_cost_per_mw, self.upkeep_per_mw_year, self.max_power_mw)
        return {"power_mw": power, **self._energy_sizing}


class CandidateStorage(CandidateStore):
    """Long-duration storage, whose charger, store and discharger are sized apart. The two may run at once."""

    charge_efficiency: Efficiency
    """Share of the energy drawn that is stored."""
    discharge_efficiency: Efficiency
    """Share of the energy taken from the store that is delivered."""
    charge_cost_per_mw: NonNegative = 0
    """Cost of building each MW of charging, at the meter."""
    discharge_cost_per_mw: NonNegative = 0
    """Cost of building each MW of discharging, at the meter."""
    charge_upkeep_per_mw_year: NonNegative = 0
    """Fixed upkeep of each MW of charging."""
    discharge_upkeep_per_mw_year: NonNegative = 0
    """Fixed upkeep of each MW of discharging."""
    max_charge_mw: NonNegative | None = None
    """Largest charger."""
    max_discharge_mw: NonNegative | None = None
    """Largest discharger."""
    long_duration: bool = True
    """Whether it carries energy from one representative period to the next. If not, each period is a cycle."""

    @property
    def efficiencies(self) -> tuple[float, float]:
        return self.charge_efficiency, self.discharge_efficiency

    @property
    def sizings(self) -> dict[str, Sizing]:
        return {
            "charge_mw": Sizing(self.charge_cost_per_mw, self.charge_upkeep_per_mw_year, self.max_charge_mw),
            "discharge_mw": Sizing(
                self.discharge_cost_per_mw, self.discharge_upkeep_per_mw_year, self.max_discharge_mw
            ),
            **self._energy_sizing,
        }


class AtFixedSpeed(Spec):
    """How a variable-speed site would differ if it were built at fixed speed. A key left out does not."""

    capital_cost_per_mw: NonNegative | None = None
    """Cost of building each MW of units."""
    upkeep_per_mw_year: NonNegative | None = None
    """Fixed upkeep of each MW."""
    min_generating_share: Share | None = None
    """Lowest power of a generating unit, as a share of its size."""
    pumping_efficiency: Efficiency | None = None
    """Share of the energy drawn that is stored."""
    generating_efficiency: Efficiency | None = None
    """Share of the energy taken from the store that is delivered."""


class CandidatePumpedHydro(CandidateStore):
    """A site for identical pump-turbines, whose size and reservoir the plan chooses."""

    speed: Literal["fixed", "variable"]
    """At fixed speed a unit pumps at its full size, or not at all."""
    count: Annotated[int, Field(gt=0, le=MOST_PUMP_TURBINES)] = 1
    """How many units the site has, if it is built."""
    max_unit_mw: Positive
    """Largest size of a unit, for pumping and for generating."""
    min_unit_mw: NonNegative = 0
    """Smallest size of a unit that is built."""
    min_generating_share: Share = 0
    """Lowest power of a generating unit, as a share of its size."""
    min_pumping_share: Share = 0
    """Lowest draw of a pumping unit at variable speed, as a share of its size."""
    pumping_efficiency: Efficiency
    """Share of the energy drawn that is stored."""
    generating_efficiency: Efficiency
    """Share of the energy taken from the store that is delivered."""
    capital_cost_per_mw: NonNegative = 0
    """Cost of building each MW of units."""
    upkeep_per_mw_year: NonNegative = 0
    """Fixed upkeep of each MW."""
    site_cost: NonNegative = 0
    """Cost of building anything here, whatever its size."""
    start_cost: NonNegative = 0
    """Paid by each unit that starts to generate or to pump."""
    reservoir_of: Name | None = None
    """A pumped hydro plant among `agents`, whose reservoir and bus the units share. Left out: a reservoir is built."""
    at_fixed_speed: AtFixedSpeed | None = None
    """For `system_value: [variable_speed]`: the plan without variable speed may build this site at fixed speed."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        require_order(self, "min_unit_mw", "max_unit_mw")
        if self.at_fixed_speed is not None and self.speed == "fixed":
            raise error_at("at_fixed_speed", "These units have a fixed speed already. Remove this section.")
        if self.reservoir_of is not None and (keys := changed(self, *_RESERVOIR_KEYS)):
            shared = f"{keys[0]} describes a new reservoir, but these units share that of '{self.reservoir_of}'."
            raise error_at(keys[0], f"{shared} Remove one of the two keys.")
        return self

    @property
    def efficiencies(self) -> tuple[float, float]:
        return self.pumping_efficiency, self.generating_efficiency

    @property
    def fixed_speed_twin(self) -> Self | None:
        if self.at_fixed_speed is None:
            return None
        changes = self.at_fixed_speed.model_dump(exclude_none=True)
        return self.model_copy(update={**changes, "speed": "fixed", "at_fixed_speed": None})

    def can_match(self, other: Self) -> bool:
        """Whether, at variable speed, it can do all that its twin can, and for no more."""
        no_higher = ("capital_cost_per_mw", "upkeep_per_mw_year", "min_generating_share")
        return self.efficiencies == other.efficiencies and all(getattr(self, k) <= getattr(other, k) for k in no_higher)

    @property
    def lowest_pumping_share(self) -> float:
        return 1 if self.speed == "fixed" else self.min_pumping_share

    @property
    def sizings(self) -> dict[str, Sizing]:
        return {
            "count": Sizing(self.site_cost / self.count, 0, self.count),
            "power_mw": Sizing(self.capital_cost_per_mw, self.upkeep_per_mw_year, self.count * self.max_unit_mw),
            **({} if self.reservoir_of else self._energy_sizing),
        }
