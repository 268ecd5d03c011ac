"""Being on or off: starts, stops, minimum times and ramps. Generators, electrolysers and fuel cells share them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marketsim.assets.horizon import Horizon
from marketsim.assets.initial_conditions import Hold
from marketsim.core.base import Array, Flags
from marketsim.core.clock import Window, steps_in
from marketsim.inputs.keys.machine import Machine
from marketsim.solver.modelling import Block, Expr, Exprs, assign, constrain, parameter, parameters, variables
from marketsim.solver.program import Values

Events = tuple[tuple[int, float], ...]
"""Starts or stops: how many steps before the horizon's first, and how much of the machine (1 unless relaxed)."""


@dataclass(frozen=True)
class MachineState:
    """A machine just before a horizon."""

    on: float | None = 0.0
    """None if unknown, which leaves the first step free."""
    power_mw: float = 0.0
    starts: Events = ()
    stops: Events = ()


def still_recent(events: Events, reach: int, steps: int) -> Array:
    """For each step, how much of the events lies fewer than `reach` steps back."""
    recent = np.zeros(steps)
    for age, amount in events:
        recent[: max(0, reach - age)] += amount
    return recent


def most_of(units: Expr, each: Expr = 1) -> Expr | None:
    """A variable's upper bound for several units. There is none if their count is a variable itself."""
    return each * units if isinstance(units, int | float) else None


class Commitment:
    """The status of one machine over a horizon, or how many of several identical `units` are on.

    on[t] - on[t-1] = start[t] - stop[t]
    starts in the last `min_up` steps   <= on[t]
    stops in the last `min_down` steps  <= units - on[t]

    For one unit with `on` whole, these rows make `start` and `stop` whole too.
    """

    def __init__(
        self, block: Block, machine: Machine, horizon: Horizon, label: str, remembers_steps: int = 0, units: Expr = 1
    ) -> None:
        self._block, self._machine, self._horizon, self._label, self._units = block, machine, horizon, label, units
        self.up_steps = max(1, steps_in(machine.min_up_hours, horizon.hours))
        self.down_steps = max(1, steps_in(machine.min_down_hours, horizon.hours))
        self._reach = max(self.up_steps, self.down_steps, remembers_steps)
        self.ramps_label = f"the ramp, start and stop limits of {label} (MW)"
        self._power: Exprs = []
        self._power_before = parameter(block, "power_before")
        self._extra_rise: list[Expr] = []
        self._extra_fall: list[Expr] = []
        self.on: list[Expr] = [units] * horizon.steps
        self.start: list[Expr] = [0] * horizon.steps
        self.stop: list[Expr] = [0] * horizon.steps
        if machine.has_status:
            self._add_status()

    def _add_status(self) -> None:
        block, horizon, count, most = self._block, self._horizon, self._horizon.steps, most_of(self._units)
        steps = range(count)
        self._before_range = parameters(block, "before_range", 2)
        self._may_switch = parameter(block, "may_switch")
        self._owed_up, self._owed_down = parameters(block, "owed_up", count), parameters(block, "owed_down", count)
        switches = [most if horizon.is_cyclic else self._may_switch, *[most] * (count - 1)]
        self.on = on = variables(block, "on", count, 0, most, integer=True)
        self.start = variables(block, "start", count, 0, switches, integer=most != 1, is_count=True)
        self.stop = variables(block, "stop", count, 0, switches, is_count=True)
        before = None if horizon.is_cyclic else variables(block, "on_before", 1, *self._before_range, is_count=True)[0]
        self.on_since_before, history = [before, *on], horizon.earlier(on, before)
        constrain(block, "switching", (on[t] - history[t] == self.start[t] - self.stop[t] for t in steps))
        starts, stops = horizon.recent(self.start, self.up_steps), horizon.recent(self.stop, self.down_steps)
        stays_up = (starts[t] + self._owed_up[t] <= on[t] for t in steps)
        stays_down = (stops[t] + self._owed_down[t] <= self._units - on[t] for t in steps)
        constrain(block, "min_up", stays_up, f"min_up_hours of {self._label}" if self.up_steps > 1 else None)
        constrain(block, "min_down", stays_down, f"min_down_hours of {self._label}" if self.down_steps > 1 else None)

    def limit_ramps(self, power: Exprs, rising: Exprs | None = None, *, only_ramps: bool = False) -> None:
        """Bound the change in `power`. `rising` is the power with any awards that must fit in the ramp too.

        rising[t] - power[t-1] <= rise x (on - start)[t] + start limit x start[t] - minimum x stop[t]
        power[t-1] - power[t]  <= fall x (on - start)[t] + stop limit x stop[t] - minimum x start[t]

        `only_ramps` says that other rows hold the start-up and shut-down limits. A machine that can cross its range in
        one step then needs these only against the power before the horizon.
        """
        machine, hours, count = self._machine, self._horizon.hours, self._horizon.steps
        self._power, before = power, self._horizon.earlier(power, self._power_before)
        span = machine.max_mw - machine.min_mw

        def allowed(t: int, ramp_mw: float, switch_mw: float, switch: Exprs, opposite: Exprs, extra: Exprs) -> Expr:
            usual = ramp_mw * (self.on[t] - self.start[t]) + switch_mw * switch[t] - machine.min_mw * opposite[t]
            return usual + extra[t] * self._units

        def steps(ramp_mw: float) -> range:
            return range(1 if only_ramps and ramp_mw >= span else count)

        rise, start = machine.rise_mw(hours), machine.start_mw(hours)
        if rise < span or start < machine.max_mw:
            self._extra_rise = extra = parameters(self._block, "extra_rise", count)
            after = rising or power
            rows = (after[t] - before[t] <= allowed(t, rise, start, self.start, self.stop, extra) for t in steps(rise))
            constrain(self._block, "ramp_up", rows, self.ramps_label)
        fall, stop = machine.fall_mw(hours), machine.stop_mw(hours)
        if fall < span or stop < machine.max_mw:
            self._extra_fall = extra = parameters(self._block, "extra_fall", count)
            rows = (before[t] - power[t] <= allowed(t, fall, stop, self.stop, self.start, extra) for t in steps(fall))
            constrain(self._block, "ramp_down", rows, self.ramps_label)

    @property
    def looks_back(self) -> bool:
        """Whether anything before the horizon limits it."""
        return bool(self._extra_rise or self._extra_fall or self._machine.has_status)

    def load(self, window: Window, before: MachineState | None) -> None:
        nothing = np.zeros(window.steps)
        self.load_with_outages(before or MachineState(), np.ones(window.steps, dtype=bool), nothing, nothing)

    def load_with_outages(self, before: MachineState, can_run: Flags, forced_rise: Array, forced_fall: Array) -> None:
        """An outage cancels the up time that is owed, and a forced change of power overrides the ramps."""
        first_step = np.zeros(self._horizon.steps)
        first_step[0] = self._machine.max_mw if before.on is None else 0
        assign([self._power_before], before.power_mw)
        self.widen_ramps(forced_rise + first_step, forced_fall + first_step)
        if self._machine.has_status:
            assign(self._before_range, [0, 1] if before.on is None else before.on)
            assign([self._may_switch], before.on is not None)
            owed_up = np.minimum(still_recent(before.starts, self.up_steps, self._horizon.steps), before.on or 0)
            assign(self._owed_up, owed_up * np.cumprod(can_run))
            assign(self._owed_down, self.owed_down(before))

    def widen_ramps(self, rise_mw: Array, fall_mw: Array) -> None:
        assign(self._extra_rise, rise_mw)
        assign(self._extra_fall, fall_mw)

    def owed_down(self, before: MachineState) -> Array:
        return np.minimum(still_recent(before.stops, self.down_steps, self._horizon.steps), 1 - (before.on or 0))

    def after(self, window: Window, before: MachineState | None, values: Values) -> MachineState:
        before, steps = before or MachineState(), window.settled_steps
        power = max(0.0, float(values(self._power)[steps - 1]))
        if not self._machine.has_status:
            return MachineState(1.0, power)

        def events(earlier: Events, switches: Exprs) -> Events:
            new = [(steps - t, float(amount)) for t, amount in enumerate(values(switches)[:steps]) if amount > 1e-9]
            aged = [(age + steps, amount) for age, amount in earlier]
            return tuple(event for event in aged + new if event[0] < self._reach)

        on = float(np.clip(values(self.on)[steps - 1], 0, 1))
        return MachineState(on, power, events(before.starts, self.start), events(before.stops, self.stop))

    def hold(self, window: Window, after: MachineState) -> Iterator[Hold]:
        """End with the same status and power, and owing no more time, wherever these bind later auctions."""
        has_ramps = bool(self._extra_rise or self._extra_fall)
        if has_ramps:
            yield Hold(self._power[-1], after.power_mw, after.power_mw)
        if self._machine.has_status and (has_ramps or self._reach > 1 or self._machine.start_cost):
            status = after.on or 0
            events, reach = (after.starts, self.up_steps) if status else (after.stops, self.down_steps)
            for on in self.on[-min([reach, *(age for age, _ in events)]) :]:
                yield Hold(on, status, status)
