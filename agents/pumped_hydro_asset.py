"""A pumped hydro plant's physics. Identical units are counted by one integer."""

import math
from collections.abc import Iterator

import numpy as np

from marketsim.agents.pumped_hydro_keys import PumpedHydro, Units
from marketsim.assets.audit import Miss, over_yearly_budget, run_lengths
from marketsim.assets.memory import Allowance, DailyBudget, LongestRun, UnitStarts
from marketsim.assets.schedule import Port, Schedule, Store
from marketsim.assets.storage import Storage, StorageModel
from marketsim.core.clock import Clock
from marketsim.core.products import Products
from marketsim.solver.modelling import Expr, Exprs, constrain, step_totals, variables

PORT = "plant"


class PumpedHydroAsset(Storage):
    spec: PumpedHydro

    def __init__(self, spec: PumpedHydro) -> None:
        super().__init__(spec)
        self.store = Store("mwh", *spec.levels_mwh)
        port = Port(
            taken_per_mwh=1 / spec.generating_efficiency,
            stored_per_mwh=spec.pumping_efficiency,
            costs_per_mwh={"wear": spec.wear_cost_per_mwh},
            may_draw_more=spec.max_pumping_hours_per_year is None,
        )
        self.ports = {PORT: port}
        self.gives_regulation = spec.max_regulation_mw != 0

    @property
    def power_range_mw(self) -> tuple[float, float]:
        return -self.spec.max_pumping_mw, sum(units.count * units.max_generating_mw for units in self.spec.units)

    def why_idle(self, clock: Clock) -> Iterator[str]:
        spec, port, larger = self.spec, self.ports[PORT], "it a larger reservoir"
        for number, units in enumerate(spec.units, start=1):
            group = f" with group {number} of its units" * (len(spec.units) > 1)
            pumping_mw, generating_mw = units.pumping_mw[0], min(units.generating_zones_mw)[0]
            yield from self._too_large_a_step(f"pump{group}", pumping_mw * port.stored_per_mwh, clock, larger)
            yield from self._too_large_a_step(f"generate{group}", generating_mw * port.taken_per_mwh, clock, larger)
            if spec.max_pumping_hours_per_year is not None:
                share_of_year = min(1, len(np.unique(clock.dates)) / 365)
                allowed_mwh = spec.max_pumping_hours_per_year * spec.max_pumping_mw * share_of_year
                if (step_mwh := pumping_mw * clock.step_hours) > allowed_mwh * (1 + 1e-9):
                    yield (
                        f"can never pump{group}: one step draws {step_mwh:,.6g} MWh, and max_pumping_hours_per_year "
                        f"allows {allowed_mwh:,.3g} MWh in this run. Raise it, or shorten time.step_minutes."
                    )

    def build(self, model: StorageModel) -> None:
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

    def _add_modes(self, model: StorageModel) -> tuple[Exprs, Exprs]:
        """generating + pumping <= 1. Only a limit on pumping runs needs to tell pumping from resting."""
        generating = variables(model.block, "generating", model.horizon.steps, 0, 1, integer=True)
        if self.spec.max_pumping_run_hours is None:
            return generating, [1 - mode for mode in generating]
        pumping = variables(model.block, "pumping", model.horizon.steps, 0, 1, integer=True)
        constrain(model.block, "one_mode", (generating[t] + pumping[t] <= 1 for t in model.steps))
        return generating, pumping

    @staticmethod
    def _limit_run(model: StorageModel, name: str, mode: Exprs, units: list[Exprs], hours: float | None) -> None:
        if hours is not None:
            steps, limit = math.floor(hours / model.horizon.hours + 1e-9), f"max_{name}_run_hours of {model.label}"
            running = step_totals(units, model.horizon.steps)
            model.memories[f"{name}_run"] = LongestRun(model.new_block(name), mode, running, steps, limit)

    def _add_generating(self, model: StorageModel, units: Units, group: str, running: Exprs) -> None:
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
            model.add_flow(PORT, injected=power_mw)
            model.add_range(PORT, power_mw, _times(low, in_zone), _times(high, in_zone), units.count * (high - low))
            model.details[f"{group}_units_in_zone_{z + 1}"] = in_zone

    def _add_pumping(self, model: StorageModel, units: Units, group: str, running: Exprs) -> Exprs:
        """units pumping x the lowest draw <= draw <= units pumping x the highest; one value at fixed speed"""
        low, high = units.pumping_mw
        is_fixed = low == high
        draw_mw = _times(high, running)
        if not is_fixed:
            draw_mw = variables(model.new_block("pumping"), "mw", len(running), 0, units.count * high)
        model.add_flow(PORT, drawn=draw_mw)
        lowest, highest = _times(-high, running), _times(-low, running)
        model.add_range(PORT, _times(-1, draw_mw), lowest, highest, units.count * (high - low), is_bounded=is_fixed)
        model.details[f"{group}_units_pumping"] = running
        return draw_mw

    @staticmethod
    def _count_units(model: StorageModel, units: Units, name: str, mode: Exprs) -> Exprs:
        """units running <= count x the plant's mode; each one that enters the mode pays for a start"""
        block = model.new_block(name)
        running = variables(block, "running", model.horizon.steps, 0, units.count, integer=True)
        constrain(block, "in_mode", (running[t] <= units.count * mode[t] for t in model.steps))
        model.memories[name] = starts = UnitStarts(block, running, is_costly=units.start_cost > 0)
        model.add_starts(starts.since_before, starts.starts, units.start_cost)
        return running

    def _cap_pumping(self, model: StorageModel, pumping_mw: Exprs, hours_per_year: float) -> None:
        """Energy pumped so far this year <= the year's cap x the share of its days that the run has reached"""
        pumped_mwh, limit = (
            _times(model.horizon.hours, pumping_mw),
            f"max_pumping_hours_per_year of {model.label} (MWh)",
        )
        allowance = Allowance(hours_per_year * self.spec.max_pumping_mw, per_year=True)
        block = model.new_block("pumping_hours")
        model.memories["pumping_hours"] = DailyBudget(block, model.horizon, pumped_mwh, allowance, limit)

    def _cap_regulation(self, model: StorageModel, cap_mw: float) -> None:
        """In each direction: sum of regulation awards <= cap"""
        products, rooms = model.horizon.products, model.ranges[PORT]
        for name, sides in (("up", [room.up for room in rooms]), ("down", [room.down for room in rooms])):
            awards = [mw for side in sides for product, mw in side.items() if products[product].is_regulation]
            if awards:
                rows = (mw <= cap_mw for mw in step_totals(awards, model.horizon.steps))
                constrain(model.block, f"regulation_{name}", rows, f"max_regulation_mw of {model.label}")

    def audit(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Miss]:
        spec, net_mw = self.spec, schedule.at_meter.power_mw
        pumped, generated = np.maximum(-net_mw, 0) * clock.step_hours, np.maximum(net_mw, 0) * clock.step_hours
        change = pumped * spec.pumping_efficiency - generated / spec.generating_efficiency
        yield "the level follows from the power", np.abs(schedule.level_before + change - schedule.level)
        yield from self._audit_units(schedule, clock, products)
        yield from self._audit_regulation(schedule, products)
        if spec.max_pumping_hours_per_year is not None:
            cap_mwh = spec.max_pumping_hours_per_year * spec.max_pumping_mw
            yield "max_pumping_hours_per_year", over_yearly_budget(pumped, clock, cap_mwh)

    def _audit_units(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Miss]:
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

    def _audit_regulation(self, schedule: Schedule, products: Products) -> Iterator[Miss]:
        if self.spec.max_regulation_mw is not None:
            for side in (schedule.at_meter.up_mw, schedule.at_meter.down_mw):
                regulation = [mw for name, mw in side.items() if products[name].is_regulation]
                yield "max_regulation_mw", sum(regulation, np.zeros_like(schedule.level)) - self.spec.max_regulation_mw


def _times(factor: float, series: Exprs) -> list[Expr]:
    return [factor * term for term in series]
