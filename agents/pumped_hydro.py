"""A pumped hydro plant: its keys, its MILP, the checks on its schedules, and its agent."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from marketsim.agents.agent import AssetAgent
from marketsim.assets.asset import Asset, AssetModel
from marketsim.assets.audit import Violation, over_yearly_budget, run_lengths
from marketsim.assets.initial_conditions import Allowance, DailyBudget, LongestRun, UnitStarts
from marketsim.assets.schedule import Converter, Schedule, Store
from marketsim.assets.storage import Storage
from marketsim.core.base import Efficiency, NonNegative, Positive, Share, Spec, error_at, require_order
from marketsim.core.clock import Clock
from marketsim.core.products import Products
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.solver.modelling import Expr, Exprs, constrain, step_totals, variables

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
                raise error_at("generating_zones_mw", f"{overlap} Join them, or leave a gap.")
            if upper == lower:
                raise error_at("generating_zones_mw", f"The zone {lower} is given twice. Remove one.")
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
            raise error_at("reservoir", "Give the store either as reservoir or as energy_mwh and soc_ keys, not both.")
        if self.reservoir is None and (self.energy_mwh is None or self.soc_initial is None):
            raise ValueError("Give the store as energy_mwh with soc_initial, or as volumes under reservoir.")
        require_order(self, "soc_min", "soc_initial", "soc_max")
        return self

    def check_step(self, step_hours: float) -> None:
        for key in ("max_generating_run_hours", "max_pumping_run_hours"):
            hours = getattr(self, key)
            if hours is not None and hours < step_hours - 1e-9:
                raise error_at(key, f"{hours:g} hours is less than one step, so no unit could run. Shorten the step.")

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


CONVERTER = "plant"


class PumpTurbines(Asset):
    """A plant's units, whatever reservoir they draw on. Identical units are counted by one integer."""

    spec: PumpedHydro

    def __init__(self, spec: PumpedHydro) -> None:
        super().__init__(spec)
        converter = Converter(
            taken_per_mwh=1 / spec.generating_efficiency,
            stored_per_mwh=spec.pumping_efficiency,
            costs_per_mwh={"wear": spec.wear_cost_per_mwh},
            may_draw_more=spec.max_pumping_hours_per_year is None,
        )
        self.converters = {CONVERTER: converter}
        self.gives_regulation = spec.max_regulation_mw != 0

    @property
    def power_range_mw(self) -> tuple[float, float]:
        return -self.spec.max_pumping_mw, sum(units.count * units.max_generating_mw for units in self.spec.units)

    def build(self, model: AssetModel) -> None:
        generating, pumping = self._add_modes(model)
        turbines, pumps, pumping_mw = [], [], []
        for number, units in enumerate(self.spec.units, start=1):
            group = f"group_{number}"
            turbines.append(self._count_units(model, units, f"{group}_generating", generating))
            pumps.append(self._count_units(model, units, f"{group}_pumping", pumping))
            self._add_generating(model, units, group, turbines[-1])
            pumping_mw.append(self._add_pumping(model, units, group, pumps[-1]))
        self._limit_run(model, "generating", generating, turbines, self.spec.max_generating_run_hours)
        self._limit_run(model, "pumping", pumping, pumps, self.spec.max_pumping_run_hours)
        if self.spec.max_pumping_hours_per_year is not None:
            self._cap_pumping(model, step_totals(pumping_mw, model.horizon.steps), self.spec.max_pumping_hours_per_year)
        if self.spec.max_regulation_mw is not None:
            self._cap_regulation(model, self.spec.max_regulation_mw)

    def _add_modes(self, model: AssetModel) -> tuple[Exprs, Exprs]:
        """generating + pumping <= 1. Only a limit on pumping runs needs to tell pumping from resting."""
        generating = variables(model.block, "generating", model.horizon.steps, 0, 1, integer=True)
        if self.spec.max_pumping_run_hours is None:
            return generating, [1 - mode for mode in generating]
        pumping = variables(model.block, "pumping", model.horizon.steps, 0, 1, integer=True)
        constrain(model.block, "one_mode", (generating[t] + pumping[t] <= 1 for t in model.steps))
        return generating, pumping

    @staticmethod
    def _limit_run(model: AssetModel, name: str, mode: Exprs, units: list[Exprs], hours: float | None) -> None:
        if hours is not None:
            steps, limit = math.floor(hours / model.horizon.hours + 1e-9), f"max_{name}_run_hours of {model.label}"
            running = step_totals(units, model.horizon.steps)
            model.initial_conditions[f"{name}_run"] = LongestRun(model.new_block(name), mode, running, steps, limit)

    def _add_generating(self, model: AssetModel, units: Units, group: str, running: Exprs) -> None:
        """For each zone: units in it x its lower end <= power <= units in it x its upper end"""
        block, count = model.new_block("generating"), model.horizon.steps
        zones = units.generating_zones_mw
        in_zones: list[Exprs] = [running]
        if len(zones) > 1:
            in_zones = [
                variables(block, f"in_zone_{z}", count, 0, units.count, integer=True) for z in range(len(zones))
            ]
            in_any = step_totals(in_zones, count)
            constrain(block, "one_zone_each", (in_any[t] == running[t] for t in model.steps))
        for z, ((low, high), in_zone) in enumerate(zip(zones, in_zones, strict=True)):
            power_mw = variables(block, f"zone_{z}_mw", count, 0, units.count * high)
            model.add_flow(CONVERTER, injected=power_mw)
            model.add_range(
                CONVERTER, power_mw, _times(low, in_zone), _times(high, in_zone), units.count * (high - low)
            )
            model.details[f"{group}_units_in_zone_{z + 1}"] = in_zone

    def _add_pumping(self, model: AssetModel, units: Units, group: str, running: Exprs) -> Exprs:
        """units pumping x the lowest draw <= draw <= units pumping x the highest; one value at fixed speed"""
        low, high = units.pumping_mw
        is_fixed = low == high
        draw_mw = _times(high, running)
        if not is_fixed:
            draw_mw = variables(model.new_block("pumping"), "mw", len(running), 0, units.count * high)
        model.add_flow(CONVERTER, drawn=draw_mw)
        lowest, highest = _times(-high, running), _times(-low, running)
        model.add_range(
            CONVERTER, _times(-1, draw_mw), lowest, highest, units.count * (high - low), is_bounded=is_fixed
        )
        model.details[f"{group}_units_pumping"] = running
        return draw_mw

    @staticmethod
    def _count_units(model: AssetModel, units: Units, name: str, mode: Exprs) -> Exprs:
        """units running <= count x the plant's mode; each one that enters the mode pays for a start"""
        block = model.new_block(name)
        running = variables(block, "running", model.horizon.steps, 0, units.count, integer=True)
        constrain(block, "in_mode", (running[t] <= units.count * mode[t] for t in model.steps))
        model.initial_conditions[name] = starts = UnitStarts(block, running, is_costly=units.start_cost > 0)
        model.add_starts(starts.since_before, starts.starts, units.start_cost)
        return running

    def _cap_pumping(self, model: AssetModel, pumping_mw: Exprs, hours_per_year: float) -> None:
        """Energy pumped so far this year <= the year's cap x the share of its days that the run has reached"""
        pumped_mwh = _times(model.horizon.hours, pumping_mw)
        limit = f"max_pumping_hours_per_year of {model.label} (MWh)"
        allowance = Allowance(hours_per_year * self.spec.max_pumping_mw, per_year=True)
        block = model.new_block("pumping_hours")
        model.initial_conditions["pumping_hours"] = DailyBudget(block, model.horizon, pumped_mwh, allowance, limit)

    def _cap_regulation(self, model: AssetModel, cap_mw: float) -> None:
        """In each direction: sum of regulation awards <= cap"""
        products, rooms = model.horizon.products, model.ranges[CONVERTER]
        for name, sides in (("up", [room.up for room in rooms]), ("down", [room.down for room in rooms])):
            awards = [mw for side in sides for product, mw in side.items() if products[product].is_regulation]
            if awards:
                rows = (mw <= cap_mw for mw in step_totals(awards, model.horizon.steps))
                constrain(model.block, f"regulation_{name}", rows, f"max_regulation_mw of {model.label}")

    def audit(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Violation]:
        spec, pumped = self.spec, np.maximum(-schedule.at_meter.power_mw, 0) * clock.step_hours
        yield from self._audit_units(schedule, clock, products)
        yield from self._audit_regulation(schedule, products)
        if spec.max_pumping_hours_per_year is not None:
            cap_mwh = spec.max_pumping_hours_per_year * spec.max_pumping_mw
            yield "max_pumping_hours_per_year", over_yearly_budget(pumped, clock, cap_mwh)

    def _audit_units(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Violation]:
        low, high, generating, pumping, start_cost = np.zeros((5, clock.steps))
        for number, units in enumerate(self.spec.units, start=1):
            zones, pumps = np.array(units.generating_zones_mw), schedule.details[f"group_{number}_units_pumping"]
            turbines = np.array([schedule.details[f"group_{number}_units_in_zone_{z + 1}"] for z in range(len(zones))])
            counts = np.vstack([turbines, pumps])
            yield "whole units", np.abs(counts - np.round(counts)).max(axis=0)
            yield "the count of units", counts.sum(axis=0) - units.count
            low += zones[:, 0] @ turbines - units.pumping_mw[1] * pumps
            high += zones[:, 1] @ turbines - units.pumping_mw[0] * pumps
            for running, plant in ((turbines.sum(axis=0), generating), (pumps, pumping)):
                plant += running
                start_cost += units.start_cost * np.maximum(np.diff(running, prepend=0), 0)
        lowest, highest = schedule.at_meter.reach_mw(products, clock.whole_run.span)
        yield "the zones and pumping ranges", np.maximum(low - lowest, highest - high)
        yield "never pumping and generating at once", np.minimum(generating, pumping)
        yield "start_cost", np.abs(start_cost - schedule.start_cost)
        for name, running in (("generating", generating), ("pumping", pumping)):
            if (hours := getattr(self.spec, f"max_{name}_run_hours")) is not None:
                yield f"max_{name}_run_hours", run_lengths(running > 0.5) * clock.step_hours - hours

    def _audit_regulation(self, schedule: Schedule, products: Products) -> Iterator[Violation]:
        if self.spec.max_regulation_mw is not None:
            for side in (schedule.at_meter.up_mw, schedule.at_meter.down_mw):
                regulation = [mw for name, mw in side.items() if products[name].is_regulation]
                yield "max_regulation_mw", sum(regulation, np.zeros_like(schedule.level)) - self.spec.max_regulation_mw


class PumpedHydroAsset(Storage, PumpTurbines):
    """The units with their reservoir."""

    def __init__(self, spec: PumpedHydro) -> None:
        super().__init__(spec)
        self.store = Store("mwh", *spec.levels_mwh)

    def why_idle(self, clock: Clock) -> Iterator[str]:
        spec, rates, larger = self.spec, self.converters[CONVERTER], "it a larger reservoir"
        for number, units in enumerate(spec.units, start=1):
            group = f" with group {number} of its units" * (len(spec.units) > 1)
            pumping_mw, generating_mw = units.pumping_mw[0], min(units.generating_zones_mw)[0]
            yield from self._too_large_a_step(f"pump{group}", pumping_mw * rates.stored_per_mwh, clock, larger)
            yield from self._too_large_a_step(f"generate{group}", generating_mw * rates.taken_per_mwh, clock, larger)
            if spec.max_pumping_hours_per_year is not None:
                share_of_year = min(1, len(np.unique(clock.dates)) / 365)
                allowed_mwh = spec.max_pumping_hours_per_year * spec.max_pumping_mw * share_of_year
                if (step_mwh := pumping_mw * clock.step_hours) > allowed_mwh * (1 + 1e-9):
                    yield (
                        f"can never pump{group}: one step draws {step_mwh:,.6g} MWh, and max_pumping_hours_per_year "
                        f"allows {allowed_mwh:,.3g} MWh in this run. Raise it, or shorten time.step_minutes."
                    )

    def audit(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Violation]:
        yield from Storage.audit(self, schedule, clock, products)
        spec, net_mw = self.spec, schedule.at_meter.power_mw
        pumped, generated = np.maximum(-net_mw, 0) * clock.step_hours, np.maximum(net_mw, 0) * clock.step_hours
        change = pumped * spec.pumping_efficiency - generated / spec.generating_efficiency
        yield "the level follows from the power", np.abs(schedule.level_before + change - schedule.level)
        yield from PumpTurbines.audit(self, schedule, clock, products)


def _times(factor: float, series: Exprs) -> list[Expr]:
    return [factor * term for term in series]


class PumpedHydroAgent(AssetAgent):
    spec_type = PumpedHydro
    asset_type = PumpedHydroAsset
