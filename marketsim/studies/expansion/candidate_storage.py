"""The storage that a plan may build: what all of it shares, batteries, and long-duration storage."""

from abc import abstractmethod
from typing import Any, Self

from pydantic import model_validator

from marketsim.core.base import (
    Efficiency,
    NonNegative,
    Positive,
    Share,
    require_order,
)
from marketsim.inputs.periods import Periods
from marketsim.solver.modelling import Block, Expr, constrain, variables
from marketsim.studies.expansion.assets.horizon import PlanHorizon
from marketsim.studies.expansion.assets.store_kinds import (
    Machines,
    Ratings,
    StoreKind,
    inverter,
)
from marketsim.studies.expansion.candidates import Built, CandidatePlant, Size, Sizing

_BATTERY_KEYS = "charge_efficiency", "discharge_efficiency", "self_discharge_per_hour"


class CandidateStore(CandidatePlant, StoreKind):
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

    @property
    def reservoir(self) -> str:
        return self.host or self.name

    def powers_mw(self, size: Size) -> tuple[Expr, Expr]:
        """For charging, and for discharging."""
        return size["power_mw"], size["power_mw"]

    def choose_size(self, block: Block, has_whole_units: bool) -> Size:
        """least duration x discharging power <= energy <= longest duration x discharging power"""
        size = {key: variables(block, key, 1, 0, part.most)[0] for key, part in self.sizings.items() if key != "count"}
        _, power_mw = self.powers_mw(size)
        if self.min_duration_hours:
            constrain(block, "shortest", [size["energy_mwh"] >= self.min_duration_hours * power_mw])
        if self.max_duration_hours is not None:
            constrain(block, "longest", [size["energy_mwh"] <= self.max_duration_hours * power_mw])
        return size

    def ratings(self, built: Built, periods: Periods) -> Ratings:
        size, (inward, outward) = built[self.name], self.efficiencies
        floor, ceiling = (share * size.get("energy_mwh", 0) for share in (self.soc_min, self.soc_max))
        level = floor, ceiling, 1 - self.self_discharge_per_hour, self.long_duration
        return Ratings(*self.powers_mw(size), inward, 1 / outward, *level)

    def asset_columns(self, size: Size) -> dict[str, Any]:
        charge_mw, discharge_mw = self.powers_mw(size)
        return {"bus": self.bus, "power_mw": discharge_mw, "charge_mw": charge_mw}

    def _agent(self, built: Built, kind: str, machines: dict[str, Any], *shared: str) -> dict[str, Any]:
        """`shared` are keys that the agent has under the same name."""
        agent = {"name": self.name, "kind": kind, "bus": self.bus, **machines}
        agent |= {key: getattr(self, key) for key in shared} | {"energy_mwh": built[self.name].get("energy_mwh")}
        return agent | {key: getattr(self, key) for key in ("soc_min", "soc_max", "wear_cost_per_mwh")}


class CandidateBattery(CandidateStore):
    """A battery, with one rating for both directions."""

    is_battery = True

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

    def add_machines(self, block: Block, horizon: PlanHorizon, built: Built) -> Machines:
        return inverter(block, built[self.name]["power_mw"], 1)

    def as_agent(self, built: Built) -> dict[str, Any]:
        return self._agent(built, "battery", {"power_mw": built[self.name]["power_mw"]}, *_BATTERY_KEYS)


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
        charge = Sizing(self.charge_cost_per_mw, self.charge_upkeep_per_mw_year, self.max_charge_mw)
        discharge = Sizing(self.discharge_cost_per_mw, self.discharge_upkeep_per_mw_year, self.max_discharge_mw)
        return {"charge_mw": charge, "discharge_mw": discharge, **self._energy_sizing}

    def powers_mw(self, size: Size) -> tuple[Expr, Expr]:
        return size["charge_mw"], size["discharge_mw"]

    def add_machines(self, block: Block, horizon: PlanHorizon, built: Built) -> Machines:
        """charge <= the charger's size, and discharge <= the discharger's"""
        (charge, discharge), size = variables(block, "power_mw", 2), built[self.name]
        constrain(block, "ratings", [charge <= size["charge_mw"], discharge <= size["discharge_mw"]])
        return Machines(charge, discharge, size["discharge_mw"])

    def as_agent(self, built: Built) -> dict[str, Any]:
        charge_mw, discharge_mw = self.powers_mw(built[self.name])
        return self._agent(built, "battery", {"power_mw": discharge_mw, "charge_mw": charge_mw}, *_BATTERY_KEYS)
