"""A site for pumped hydro that a plan may build: its keys, and the MILP of units whose size is a variable."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from marketsim.agents.pumped_hydro import PumpedHydro
from marketsim.core.base import (
    Efficiency,
    Name,
    NonNegative,
    Positive,
    Share,
    Spec,
    changed,
    error_at,
    require_order,
    suggest,
)
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.keys.system import Grid
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.solver.modelling import Block, Expr, Exprs, constrain, sub_block, total, variables
from marketsim.studies.expansion.assets.horizon import PlanHorizon
from marketsim.studies.expansion.assets.store_kinds import (
    Machines,
    UnitGroup,
    count_starts,
)
from marketsim.studies.expansion.candidate_storage import CandidateStore
from marketsim.studies.expansion.candidates import Built, Size, Sizing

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
    def fixed_speed_version(self) -> Self | None:
        if self.at_fixed_speed is None:
            return None
        changes = self.at_fixed_speed.model_dump(exclude_none=True)
        return self.model_copy(update={**changes, "speed": "fixed", "at_fixed_speed": None})

    def can_match(self, other: Self) -> bool:
        """Whether, at variable speed, it can do all that its fixed-speed version can, and for no more."""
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

    @property
    def host(self) -> str | None:
        return self.reservoir_of

    def technology(self, kind: str) -> str:
        return f"{self.speed}_speed"

    def place_errors(self, key: Key, grid: Grid, agents: Sequence[AgentSpec]) -> Iterator[ScenarioError]:
        yield from super().place_errors(key, grid, agents)
        host, buses = self.host, {agent.name: agent.bus for agent in agents if isinstance(agent, PumpedHydro)}
        if host is not None and host not in buses:
            message = f"No pumped_hydro agent is called '{host}'. {suggest(host, buses)}"
            yield ScenarioError((*key, "reservoir_of"), message)
        elif host is not None and self.bus not in (None, buses[host]):
            yield ScenarioError((*key, "bus"), f"These units connect where '{host}' does. Remove this key.")

    def choose_size(self, block: Block, has_whole_units: bool) -> Size:
        """smallest unit x count <= power <= largest unit x count, where the count is all of the units or none"""
        size = super().choose_size(block, has_whole_units)
        power_mw, count = size["power_mw"], self.count * variables(block, "built", 1, 0, 1, integer=True)[0]
        constrain(block, "unit_size", [power_mw >= self.min_unit_mw * count, power_mw <= self.max_unit_mw * count])
        return {"count": count, **size}

    def unit_groups(self, built: Built) -> list[UnitGroup]:
        mw = built[self.name]["power_mw"] / self.count
        zone, pumping = [self.min_generating_share * mw, mw], [self.lowest_pumping_share * mw, mw]
        return [UnitGroup(self.count, [zone], pumping, self.start_cost)]

    def add_machines(self, block: Block, horizon: PlanHorizon, built: Built) -> Machines:
        """lowest share x size in the mode <= power <= size in the mode;  at fixed speed, draw = size in pumping mode"""
        size = built[self.name]
        unit_mw, is_built = (1 / self.count) * size["power_mw"], (1 / self.count) * size["count"]
        units = [_unit_modes(sub_block(block, f"unit_{n}"), self, unit_mw, is_built) for n in range(self.count)]
        # With the units taken in order, the first one's mode is the plant's.
        in_order = (later[mode] <= earlier[mode] for earlier, later in pairwise(units) for mode in range(2))
        constrain(block, "in_order", in_order)
        generating, pumping, generating_mw, pumping_mw = (total(parts) for parts in zip(*units, strict=True))
        discharge = _within(block, "discharge_mw", self.min_generating_share, generating_mw)
        charge = _within(block, "charge_mw", self.lowest_pumping_share, pumping_mw)
        details = {"group_1_units_in_zone_1": generating, "group_1_units_pumping": pumping}
        starts = [count_starts(sub_block(block, f"starts_{n}"), horizon, on) for n, on in enumerate(details.values())]
        return Machines(charge, discharge, size["power_mw"], self.start_cost * total(starts), details)

    def as_agent(self, built: Built) -> dict[str, Any]:
        ((count, zones, pumping, cost),) = self.unit_groups(built)
        units = {"count": count, "generating_zones_mw": zones, "pumping_mw": pumping, "start_cost": cost}
        return self._agent(built, "pumped_hydro", {"units": [units]}, "pumping_efficiency", "generating_efficiency")

    def market_differences(self) -> Iterator[str]:
        if self.reservoir_of is not None:
            yield f"'{self.name}' bids alone, with a part of the reservoir of '{self.reservoir_of}' by its power."
        if self.self_discharge_per_hour:
            yield f"'{self.name}' loses no water by the hour, as pumped hydro in the market does not."


def _unit_modes(block: Block, site: CandidatePumpedHydro, size_mw: Expr, is_built: Expr) -> Exprs:
    """size x mode, exactly: the size is split over generating, pumping and resting, and for each of the three

    smallest unit x mode <= its part of the size <= largest unit x mode

    This is the convex hull of Xu et al.'s eqs. (31)-(32) taken together. Returns the two modes, then their parts.
    """
    modes, parts_mw = variables(block, "mode", 2, 0, 1, integer=True), variables(block, "size_mw", 2)
    resting, resting_mw = is_built - total(modes), size_mw - total(parts_mw)
    pairs = list(zip([*modes, resting], [*parts_mw, resting_mw], strict=True))
    constrain(block, "one_mode", [resting >= 0])
    constrain(block, "largest", (mw <= site.max_unit_mw * mode for mode, mw in pairs))
    constrain(block, "smallest", (mw >= site.min_unit_mw * mode for mode, mw in pairs))
    return [*modes, *parts_mw]


def _within(block: Block, name: str, lowest_share: float, running_mw: Expr) -> Expr:
    if lowest_share == 1:
        return running_mw
    (power_mw,) = variables(block, name, 1)
    constrain(block, f"{name}_range", [power_mw >= lowest_share * running_mw, power_mw <= running_mw])
    return power_mw
