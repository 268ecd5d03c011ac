"""What the generators do, and what it costs them, as arrays by unit and step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from marketsim.assets.commitment import Events, still_recent
from marketsim.assets.generator import Dispatch, available_mw
from marketsim.assets.headroom import scaled
from marketsim.assets.horizon import Horizon, called_mw
from marketsim.core.base import Array
from marketsim.core.clock import steps_in
from marketsim.core.products import Products
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.supply_curve import SupplyCurve, over
from marketsim.market.participant import Position
from marketsim.solver.modelling import Exprs
from marketsim.solver.program import Values


@dataclass(frozen=True)
class FleetSchedule:
    output_mw: Array
    on: Array
    starts: Array
    stops: Array
    reservoir_mwh: Array
    up_mw: dict[str, Array]
    down_mw: dict[str, Array]
    credited_mw: dict[str, Array]

    def position(self, products: Products, span: slice) -> Position:
        calls = {n: called_mw(p.deployment.over(span), self.up_mw[n], self.down_mw[n]) for n, p in products.items()}
        return Position(self.output_mw, calls, self.credited_mw)

    def with_awards(self, shares: dict[str, Array]) -> "FleetSchedule":
        up_mw, down_mw, credited_mw = (scaled(part, shares) for part in (self.up_mw, self.down_mw, self.credited_mw))
        return replace(self, up_mw=up_mw, down_mw=down_mw, credited_mw=credited_mw)


class FleetReader:
    """Reads all units at once, which is far quicker than one by one."""

    def __init__(self, horizon: Horizon, units: Sequence[Dispatch], **others: Sequence[Exprs]) -> None:
        self._shape, nothing = (len(units), horizon.steps), [0] * horizon.steps
        series = dict(others, output_mw=[unit.output for unit in units], on=[unit.on for unit in units])
        self._series = {name: _flat(series.get(name, [nothing] * len(units))) for name in _SERIES}
        sides: dict[str, Sequence[Mapping[str, Exprs]]] = {
            "up_mw": [unit.headroom.up for unit in units],
            "down_mw": [unit.headroom.down for unit in units],
            "credited_mw": [unit.credited_mw for unit in units],
        }
        self._awards = {
            side: {name: _flat([awards.get(name, nothing) for awards in by_unit]) for name in horizon.products}
            for side, by_unit in sides.items()
        }

    def read(self, values: Values) -> FleetSchedule:
        def array(expressions: Exprs) -> Array:
            return values(expressions).reshape(self._shape)

        awards = {side: {name: array(mw) for name, mw in by.items()} for side, by in self._awards.items()}
        output_mw, on, starts, stops, reservoir_mwh = (array(self._series[name]) for name in _SERIES)
        return FleetSchedule(output_mw, on, starts, stops, reservoir_mwh, **awards)


_SERIES = ("output_mw", "on", "starts", "stops", "reservoir_mwh")


def _flat(rows: Sequence[Exprs]) -> Exprs:
    return [term for row in rows for term in row]


@dataclass(frozen=True)
class FleetAccounts:
    """Costs by ledger item, and the physical totals that go with them."""

    costs: dict[str, Array]
    quantities: dict[str, Array]
    co2_t: Array
    available_mw: Array
    curtailed_mw: Array


def account_for(
    curves: Sequence[SupplyCurve], fleet: FleetSchedule, earlier_stops: Sequence[Events], span: slice, hours: float
) -> FleetAccounts:
    """Work the true costs out from the schedule and the units' data, and not from the solver's objective."""
    fuel, start_cost, co2_t, available = np.zeros((4, *fleet.output_mw.shape))
    units = [curve.unit for curve in curves]
    for number, (unit, curve) in enumerate(zip(units, curves, strict=True)):
        available[number] = available_mw(unit, span)
        blocks_mw = curve.split(fleet.output_mw[number], available[number], span)
        fuel[number], co2_t[number] = (over(curve.cost, span) * blocks_mw).sum(axis=0), curve.co2_t_per_mwh @ blocks_mw
        if unit.cost_curve:
            on_curve = _on_cost_curve(unit, fleet.output_mw[number], fleet.on[number])
            fuel[number], co2_t[number] = fuel[number] + on_curve[0], co2_t[number] + on_curve[1]
        if unit.start_cost or unit.cold_starts:
            starts, stops = fleet.starts[number], fleet.stops[number]
            start_cost[number] = _start_costs(unit, starts, stops, earlier_stops[number], hours)
    fuel, co2_t = hours * fuel, hours * co2_t
    traits = [(curve.unit.no_load_cost_per_hour, curve.unit.stop_cost, curve.is_renewable) for curve in curves]
    no_load, stop_cost, is_renewable = np.array(traits).T[..., None]
    no_load_cost = no_load * hours * fleet.on
    costs = {"fuel": fuel, "no_load": no_load_cost, "starts": start_cost, "stops": stop_cost * fleet.stops}
    quantities = {
        "fuel": hours * fleet.output_mw,
        "no_load": hours * fleet.on * (no_load != 0),
        "starts": fleet.starts,
        "stops": fleet.stops * (stop_cost != 0),
    }
    return FleetAccounts(costs, quantities, co2_t, available, is_renewable * (available - fleet.output_mw))


def _on_cost_curve(unit: Generator, output_mw: Array, on: Array) -> list[Array]:
    """Cost and CO2 per hour. A unit that is partly on is that share of a unit, running at `output / on`."""
    running_at_mw = np.divide(output_mw, on, out=np.zeros_like(on), where=on > 1e-12)
    outputs, *totals = zip(*((p.mw, p.cost_per_hour, p.co2_t_per_hour) for p in unit.cost_curve), strict=True)
    return [on * np.interp(running_at_mw, outputs, per_hour) for per_hour in totals]


def _start_costs(unit: Generator, starts: Array, stops: Array, earlier_stops: Events, hours: float) -> Array:
    costs, warmer_cost = unit.start_cost * starts, unit.start_cost
    for cold in unit.cold_starts if starts.any() else []:
        reach = steps_in(cold.after_hours, hours)
        so_far, steps = np.cumsum(np.append(0, stops)), np.arange(len(stops))
        recent = so_far[steps] - so_far[np.maximum(steps - reach + 1, 0)]
        recent += still_recent(earlier_stops, reach, len(stops))
        costs, warmer_cost = costs + (cold.cost - warmer_cost) * np.maximum(starts - recent, 0), cold.cost
    return costs
