"""What a plan may build: lines and generators, and what all candidates share."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from marketsim.core.base import Name, NonNegative, Positive, Spec, changed, error_at, require_order
from marketsim.core.series import Series, constant, within
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.investment import Lifetime
from marketsim.inputs.keys.system import Branch, Grid, Line
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.inputs.scenario.grid import bus_errors
from marketsim.solver.modelling import Block, Expr, constrain, total, variables

Size = Mapping[str, Expr]
"""Of one candidate, by the keys of its `sizings`: numbers, or expressions while the plan is being made."""
Built = Mapping[str, Size]
"""By candidate."""
NOTHING = 1e-6
"""A size up to this is the solver's rounding, and is not built."""
MOST_CIRCUITS = 50
_UNIT_KEYS = (
    "min_mw",
    "start_cost",
    "stop_cost",
    "no_load_cost_per_hour",
    "min_up_hours",
    "min_down_hours",
    "ramp_mw_per_hour",
)
_BY_SIZE = ("min_mw", "start_cost", "stop_cost", "no_load_cost_per_hour", "ramp_mw_per_hour")


@dataclass(frozen=True)
class Sizing:
    """One size that the plan chooses, with what each unit of it costs."""

    cost: float
    upkeep_per_year: float
    most: float | None


class Candidate(Spec):
    """Something that a plan may build."""

    lifetime_years: Lifetime | None = None
    """With a life, the costs of building are capital, repaid over it at `discount_rate`. Left out, they are what it
    costs to have the asset for the run's span."""

    @property
    @abstractmethod
    def sizings(self) -> dict[str, Sizing]:
        """By the name under which the result reports the size."""

    @abstractmethod
    def choose_size(self, block: Block, has_whole_units: bool) -> Size:
        """Add its sizes to the model, with the rules that tie them together."""

    def fix_size(self, block: Block, size: Size) -> Size:
        return {key: variables(block, key, 1, part, part)[0] for key, part in size.items()}

    @abstractmethod
    def place_errors(self, key: Key, grid: Grid, agents: Sequence[AgentSpec]) -> Iterator[ScenarioError]:
        """What is wrong with where it would connect."""

    @abstractmethod
    def asset_columns(self, size: Size) -> dict[str, Any]:
        """What the table of assets says of it, besides its sizes."""

    def technology(self, kind: str) -> str:
        return kind


class CandidateLine(Candidate, Branch):
    """A corridor in which identical AC circuits may be built."""

    name: Name | None = None
    """Left out: 'FROM-TO new', numbered if there are several."""
    reactance: Positive
    """Of one circuit, per unit on 100 MVA."""
    limit_mw: Positive
    """Most flow on one circuit, in either direction."""
    cost: NonNegative = 0
    """Cost of building one circuit."""
    upkeep_per_year: NonNegative = 0
    """Fixed upkeep of one circuit."""
    max_count: Annotated[int, Field(ge=0, le=MOST_CIRCUITS)] = 1
    """Most circuits built."""

    @property
    def sizings(self) -> dict[str, Sizing]:
        return {"count": Sizing(self.cost, self.upkeep_per_year, self.max_count)}

    def choose_size(self, block: Block, has_whole_units: bool) -> Size:
        """`block.built` says whether each circuit is. Each needs the one before, so the search sees no plan twice."""
        built = variables(block, "built", self.max_count, 0, 1, integer=True)
        constrain(block, "in_order", (later <= earlier for earlier, later in pairwise(built)))
        return {"count": total(built)}

    def fix_size(self, block: Block, size: Size) -> Size:
        fixed, are_built = super().fix_size(block, size), [float(n < size["count"]) for n in range(self.max_count)]
        variables(block, "built", self.max_count, are_built, are_built)
        return fixed

    def place_errors(self, key: Key, grid: Grid, agents: Sequence[AgentSpec]) -> Iterator[ScenarioError]:
        if grid.is_one_bus:
            remedy = "Give it buses and network: nodal."
            yield ScenarioError(key, f"The system is one bus, so a line has nothing to join. {remedy}")
        else:
            for end, name in (("from", self.from_bus), ("to", self.to_bus)):
                yield from bus_errors(name, [bus.name for bus in grid.buses], (*key, end))

    def asset_columns(self, size: Size) -> dict[str, Any]:
        return {"bus": self.from_bus, "to_bus": self.to_bus, "power_mw": size["count"] * self.limit_mw}

    def as_line(self, count: int) -> Line:
        """That many circuits side by side."""
        ends = {"name": self.name, "from": self.from_bus, "to": self.to_bus}
        return Line.model_validate({**ends, "reactance": self.reactance / count, "limit_mw": self.limit_mw * count})


class CandidatePlant(Candidate):
    """A candidate at one bus."""

    name: Name
    """Unique among candidates, generators and agents."""
    bus: Name | None = None
    """Where it would connect. Needed in a network."""

    def place_errors(self, key: Key, grid: Grid, agents: Sequence[AgentSpec]) -> Iterator[ScenarioError]:
        yield from bus_errors(self.bus, [bus.name for bus in grid.buses], (*key, "bus"))
        if self.bus is None and self.host is None and not grid.is_one_bus:
            message = "Missing. The system has several buses, so say where this would connect."
            yield ScenarioError((*key, "bus"), message)

    @property
    def host(self) -> str | None:
        """The agent whose bus and reservoir it shares."""
        return None


class CandidateGenerator(CandidatePlant):
    """Wind, solar or thermal plant, of a size that the plan chooses."""

    fuel: Name | None = None
    """Groups plant in tables and charts. Left out, it is a group of its own."""
    capital_cost_per_mw: NonNegative = 0
    """Cost of building each MW."""
    upkeep_per_mw_year: NonNegative = 0
    """Fixed upkeep of each MW."""
    max_power_mw: NonNegative | None = None
    """Most that may be built."""
    cost_per_mwh: float = 0
    """Cost of each MWh."""
    co2_t_per_mwh: NonNegative = 0
    """Emissions of each MWh."""
    availability: Annotated[Series, within(0, 1)] = constant(1)
    """Share of the size that is available."""
    renewable: bool | None = None
    """Whether it counts as renewable. Left out: if availability varies and it burns no fuel (no positive cost, no
    minimum)."""
    unit_mw: Positive | None = None
    """Size of one unit, which the keys below need. With integer commitment only whole units are built."""
    min_mw: NonNegative = 0
    """Lowest power of a unit that is on."""
    start_cost: NonNegative = 0
    """Cost of each start of a unit."""
    stop_cost: NonNegative = 0
    """Cost of each stop of a unit."""
    no_load_cost_per_hour: NonNegative = 0
    """Cost of a unit being on, whatever the output."""
    min_up_hours: NonNegative = 0
    """Shortest run, rounded up to whole steps."""
    min_down_hours: NonNegative = 0
    """Shortest rest, rounded up to whole steps."""
    ramp_mw_per_hour: Positive | None = None
    """Fastest change of a unit's power while on."""

    @model_validator(mode="after")
    def _has_units(self) -> Self:
        if self.unit_mw is None and (keys := changed(self, *_UNIT_KEYS)):
            raise error_at(keys[0], f"{keys[0]} describes one unit. Give its size as unit_mw.")
        require_order(self, "min_mw", "unit_mw")
        return self

    @property
    def sizings(self) -> dict[str, Sizing]:
        return {"power_mw": Sizing(self.capital_cost_per_mw, self.upkeep_per_mw_year, self.max_power_mw)}

    def choose_size(self, block: Block, has_whole_units: bool) -> Size:
        if self.unit_mw is None or not has_whole_units:
            return {"power_mw": variables(block, "power_mw", 1, 0, self.max_power_mw)[0]}
        most = None if self.max_power_mw is None else math.floor(self.max_power_mw / self.unit_mw + 1e-9)
        return {"power_mw": self.unit_mw * variables(block, "units", 1, 0, most, integer=True)[0]}

    def asset_columns(self, size: Size) -> dict[str, Any]:
        return {"bus": self.bus, "count": size["power_mw"] / (self.unit_mw or math.nan)}

    def technology(self, kind: str) -> str:
        return self.fuel or self.name

    def in_units(self, count: int, power_mw: float) -> Self:
        """With its unit scaled, so that `count` of them make `power_mw`."""
        scale = power_mw / count / (self.unit_mw or 1)
        scaled = {key: part * scale for key in _BY_SIZE if (part := getattr(self, key))}
        return self.model_copy(update={**scaled, "unit_mw": power_mw / count})

    def whole_units(self, power_mw: float) -> int:
        """The nearest count of units, and at least one."""
        return max(1, round(power_mw / (self.unit_mw or 1))) if self.unit.has_status else 1

    @property
    def unit(self) -> Generator:
        """One unit, or else one MW, as the market knows it."""
        shared = ("name", "bus", "fuel", "cost_per_mwh", "co2_t_per_mwh", "availability", "renewable", *_UNIT_KEYS)
        return Generator(max_mw=self.unit_mw or 1.0, **{key: getattr(self, key) for key in shared})
