"""What each generator can do in the next real-time step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from marketsim.assets.commitment import Events
from marketsim.assets.generator import available_mw, can_run, must_take_mw
from marketsim.market.fleet import FleetSchedule
from marketsim.spec.base import Array
from marketsim.spec.clock import Window, steps_in
from marketsim.spec.generator import Generator


@dataclass(frozen=True)
class UnitLimits:
    least_on: Array
    most_on: Array
    least_mw_when_on: Array
    most_mw: Array
    cost_to_be_on: Array
    """For a quick-start unit that is off: this step's part of its start cost, spread over its shortest run."""


class UnitTracker:
    """The generators' true status and output. They keep their day-ahead commitment, except that quick-start units
    may also run outside it. A reservoir unit keeps its day-ahead output too, so that its level stays true."""

    def __init__(self, units: list[Generator], step_hours: float, ratio: int, is_integer: bool) -> None:
        self._units, self._hours, self._ratio, self._is_integer = units, step_hours, ratio, is_integer

        def each(of: Callable[[Generator], float]) -> Array:
            return np.array([of(unit) for unit in units], dtype=float)

        self._min_mw, self._max_mw = each(lambda u: u.min_mw), each(lambda u: u.max_mw)
        self._rise_mw, self._fall_mw = each(lambda u: u.rise_mw(step_hours)), each(lambda u: u.fall_mw(step_hours))
        self._start_mw, self._stop_mw = each(lambda u: u.start_mw(step_hours)), each(lambda u: u.stop_mw(step_hours))
        self._up_steps = each(lambda u: max(ratio, steps_in(u.min_up_hours, step_hours)))
        self._down_steps = each(lambda u: steps_in(u.min_down_hours, step_hours))
        self._start_cost = each(lambda u: u.start_cost)
        self._has_status, self._has_reservoir = each(lambda u: u.has_status) > 0, each(lambda u: bool(u.reservoir)) > 0
        self._is_quick = (each(lambda u: u.quick_start) > 0) & self._has_status & ~self._has_reservoir
        self._is_unknown = np.array([unit.initial_mw is None for unit in units])
        self.output_mw = each(lambda u: u.initial_mw or 0)
        self.on = np.where(self._has_status, self.output_mw > 0, 1.0)
        rested = each(lambda u: np.inf if u.initial_hours is None or u.initial_mw else u.initial_hours / step_hours)
        self._stopped_at = -np.floor(rested)
        self._stops: list[list[tuple[int, float]]] = [
            [(int(at), 1.0)] if np.isfinite(at) else [] for at in self._stopped_at
        ]
        self._held, self._held_until = np.zeros((2, len(units)))

    def earlier_stops(self, step: int) -> list[Events]:
        """Forgets the stops that are too old to make any start warmer."""
        for unit, stops in zip(self._units, self._stops, strict=True):
            reach = max((steps_in(cold.after_hours, self._hours) for cold in unit.cold_starts), default=0)
            stops[:] = [(at, amount) for at, amount in stops if step - at < reach]
        return [tuple((step - at, amount) for at, amount in stops) for stops in self._stops]

    def begin(self, window: Window, plan: FleetSchedule) -> None:
        """`window` is in real-time steps, and `plan` covers the day-ahead horizon."""
        self._window, self._plan = window, plan
        self._available_mw = np.array([available_mw(unit, window.span) for unit in self._units])
        self._must_take_mw = np.array([must_take_mw(unit, window.span) for unit in self._units])
        self._can_run = np.array([can_run(unit, window.span) | (not unit.has_status) for unit in self._units])
        self.on = np.where(self._is_unknown, plan.on[:, 0], self.on)

    def limits(self, step: int) -> UnitLimits:
        hour, now = step // self._ratio, self._window.start + step
        least_on, most_on = self._status_range(step, hour, now)
        is_optional = most_on > least_on
        # A unit that may stop ramps down as if it stayed on. The model lifts that bound if it does stop.
        staying_on = np.where(is_optional & self._is_integer, self.on, least_on)
        low, high = self._ramp_range(step, staying_on)[0], self._ramp_range(step, most_on)[1]
        plan_low, plan_high = self._within_reach_of_plan(step, hour)
        low, high = (
            np.where(is_optional, mw, np.clip(aim, low, high)) for mw, aim in ((low, plan_low), (high, plan_high))
        )
        low, high = (np.where(self._has_reservoir, self._plan.output_mw[:, hour], mw) for mw in (low, high))
        least_mw = np.maximum(self._min_mw * least_on, self._must_take_mw[:, step])
        low = np.minimum(low, self._available_mw[:, step] * staying_on)
        high = np.maximum(high, np.maximum(least_mw, low))
        per_on = np.divide(low, staying_on, out=np.zeros_like(low), where=staying_on > 1e-9)
        return UnitLimits(
            least_on, most_on, per_on, high, (self.on == 0) * is_optional * self._start_cost / self._up_steps
        )

    def _status_range(self, step: int, hour: int, now: int) -> tuple[Array, Array]:
        planned = np.clip(self._plan.on[:, hour:], 0, 1)
        # A unit stays on if its plan would start it again before it had rested.
        steps_away = np.arange(planned.shape[1]) * self._ratio - step % self._ratio
        needed_soon = np.where(steps_away < self._down_steps[:, None], planned, 0).max(axis=1)
        extra = np.maximum(self._held * (now < self._held_until), np.minimum(self.on, needed_soon))
        least = np.maximum(planned[:, 0], self._is_quick * extra) * self._can_run[:, step]
        least = np.where(self._must_take_mw[:, step] > 0, 1.0, least)
        is_rested = (self.on > 0) | (now - self._stopped_at >= self._down_steps)
        return least, np.where(self._is_quick & is_rested & self._can_run[:, step], 1.0, least)

    def _switches(self, step: int, on: Array) -> tuple[Array, Array]:
        """Starts and stops. A relaxed plan may start one part of a unit while it stops another."""
        hour, is_first = step // self._ratio, step % self._ratio == 0
        both = is_first * np.minimum(
            np.minimum(self._plan.starts[:, hour], self._plan.stops[:, hour]), np.minimum(on, self.on)
        )
        return np.maximum(on - self.on, 0) + both, np.maximum(self.on - on, 0) + both

    def _ramp_range(self, step: int, on: Array) -> tuple[Array, Array]:
        starts, stops = self._switches(step, on)
        low = self.output_mw - self._fall_mw * (on - starts) - self._max_mw * stops
        high = self.output_mw + self._rise_mw * (on - starts) + self._start_mw * starts
        return np.where(self._is_unknown, 0, np.maximum(low, 0)), np.where(self._is_unknown, self._max_mw, high)

    def _within_reach_of_plan(self, step: int, hour: int) -> tuple[Array, Array]:
        """Real time sees one step only. Staying within ramping distance of the next planned step keeps it from
        undoing the ramping that the day-ahead market did in advance, and brings a unit down in time to stop."""
        plan = self._plan
        if hour + 1 == plan.on.shape[1]:
            return np.zeros_like(self._max_mw), self._max_mw
        starts, stops, target_mw = plan.starts[:, hour + 1], plan.stops[:, hour + 1], plan.output_mw[:, hour + 1]
        steps = (
            plan.on[:, hour] * (self._ratio - 1 - step % self._ratio) + (plan.on[:, hour + 1] - starts) * self._ratio
        )
        low = target_mw - self._rise_mw * steps - self._max_mw * starts
        return low, target_mw + self._fall_mw * steps + self._stop_mw * stops

    def advance(self, step: int, on: Array, output_mw: Array) -> tuple[Array, Array]:
        """Move on, and return the step's starts and stops."""
        now, (starts, stops) = self._window.start + step, self._switches(step, on)
        is_extra = on > np.maximum(self.on, self._plan.on[:, step // self._ratio]) + 1e-9
        self._held = np.where(is_extra, on, self._held)
        self._held_until = np.where(is_extra, now + self._up_steps, self._held_until)
        self._stopped_at = np.where((on == 0) & (self.on > 0), now, self._stopped_at)
        for unit in np.flatnonzero(stops > 1e-9):
            self._stops[unit].append((now, float(stops[unit])))
        self.on, self.output_mw, self._is_unknown = on, output_mw, np.zeros_like(self._is_unknown)
        return starts, stops
