"""How the pumped hydro plant follows every order of the run on its own, and the short runs that this takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from marketsim.agents.pumped_hydro import Units
from marketsim.core.base import Array, Flags
from marketsim.studies.flexibility.states import FIRST_ZONE, PUMPING, Modes, Numbers, Plant, kinds_of
from marketsim.studies.hybrid_sizing.keys import ShortRuns

MOST_STATES = 25_000
# Ties in the cost of starts go to fewer starts, then to the power nearest the order, then to fewer units.
_PER_START, _PER_MW, _PER_UNIT = 1.0, 1e-4, 1e-6


@dataclass(frozen=True, eq=False)
class ShortRun:
    """One unit generating at low power, from a start to a stop soon after. Two units may have runs that look alike."""

    group: int
    first: int
    steps: int
    start_cost: float

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.steps)


@dataclass(frozen=True, eq=False)
class Following:
    """Step by step."""

    power_mw: Array
    missed_mw: Array
    """How far the order is above (or, if negative, below) what the tolerance allows for `power_mw`."""
    ranges_mw: Array
    """The lowest and highest power of the units as they run."""
    in_zones: tuple[Numbers, ...]
    """For each group, its units in each zone, with the zones in the scenario's order."""
    generating: Numbers
    """Units, with a column for each group."""
    pumping: Numbers
    short_runs: tuple[ShortRun, ...]


def plant_of(groups: Sequence[Units]) -> Plant:
    """Groups are kept apart even if their ranges are alike, as their starts may differ in cost."""
    kinds = tuple(replace(kinds_of([units])[0], name=f"group {n}") for n, units in enumerate(groups, start=1))
    return Plant(kinds, (0,) * len(kinds))


def follow(groups: Sequence[Units], orders_mw: Array, tolerance_mw: float, rule: ShortRuns, hours: float) -> Following:
    """Each order is met within the tolerance, or else as nearly as it can be, at the least cost of starts."""
    plant = plant_of(groups)
    modes = plant.modes(np.arange(plant.states))
    ranges_mw = plant.power_mw(modes)
    running = np.hstack([_by_group(modes >= FIRST_ZONE, groups), _by_group(modes == PUMPING, groups)])
    start_costs = np.tile([units.start_cost + _PER_START for units in groups], 2)
    states = _cheapest_states(orders_mw, tolerance_mw, ranges_mw, running, start_costs)
    low_mw, high_mw = ranges_mw[states].T
    power_mw = np.clip(orders_mw, low_mw, high_mw)
    beyond_mw = orders_mw - power_mw
    missed_mw = np.round(beyond_mw - np.clip(beyond_mw, -tolerance_mw, tolerance_mw), 9)
    loading = np.divide(power_mw - low_mw, high_mw - low_mw, out=np.zeros(len(states)), where=high_mw > low_mw)
    short_runs = sorted(_short_runs(groups, plant, modes[states], loading, rule, hours), key=lambda run: run.first)
    generating, pumping = np.hsplit(running[states], 2)
    in_zones = tuple(_in_zones(modes[states], groups))
    return Following(power_mw, missed_mw, ranges_mw[states], in_zones, generating, pumping, tuple(short_runs))


def _in_zones(modes: Modes, groups: Sequence[Units]) -> Iterator[Numbers]:
    for units, own in zip(groups, np.hsplit(modes, np.cumsum([units.count for units in groups])), strict=False):
        zones = units.generating_zones_mw
        yield np.column_stack([(own == FIRST_ZONE + sorted(zones).index(zone)).sum(axis=1) for zone in zones])


def _by_group(by_unit: Flags, groups: Sequence[Units]) -> Numbers:
    firsts = np.cumsum([0, *(units.count for units in groups[:-1])])
    return np.add.reduceat(by_unit.astype(np.int64), firsts, axis=1)


def _cheapest_states(
    orders_mw: Array, tolerance_mw: float, ranges_mw: Array, running: Numbers, start_costs: Array
) -> Numbers:
    """The shortest path through the states that suit each order. The plant begins with all units off."""
    same_units = np.unique(running, axis=0, return_inverse=True)[1].ravel()

    @cache
    def suited(order_mw: float) -> tuple[Numbers, Array]:
        distance_mw = np.abs(order_mw - np.clip(order_mw, *ranges_mw.T))
        near = np.flatnonzero(distance_mw <= max(tolerance_mw, distance_mw.min()) + 1e-9) if order_mw else np.array([0])
        near = near[np.argsort(distance_mw[near], kind="stable")]
        near = near[np.unique(same_units[near], return_index=True)[1]]
        return near, _PER_MW * distance_mw[near] + _PER_UNIT * running[near].sum(axis=1)

    before, cost, trail = np.array([0]), np.zeros(1), []
    # While an order stands, a change of state can only add starts.
    firsts = np.flatnonzero(np.append(True, orders_mw[1:] != orders_mw[:-1]))
    lengths = np.diff(firsts, append=len(orders_mw))
    for order_mw, steps in zip(orders_mw[firsts].tolist(), lengths.tolist(), strict=True):
        states, own_cost = suited(order_mw)
        paths = cost + np.maximum(running[states][:, None] - running[before], 0) @ start_costs
        trail.append((states, paths.argmin(axis=1)))
        before, cost = states, paths.min(axis=1) - cost.min() + steps * own_cost
    chosen, place = [], int(cost.argmin())
    for states, came_from in reversed(trail):
        chosen.append(states[place])
        place = came_from[place]
    return np.repeat(chosen[::-1], lengths)


def _short_runs(
    groups: Sequence[Units], plant: Plant, modes: Modes, loading: Array, rule: ShortRuns, hours: float
) -> Iterator[ShortRun]:
    """In a group, the unit that started last has the lowest zone in use, and is the first to stop. All running units
    are `loading` of the way up their zones. A run that the orders' end cuts off is not known to be short."""
    group_of_unit = np.repeat(np.arange(len(groups)), [units.count for units in groups]).tolist()
    for group, unit, mode in zip(group_of_unit, plant.units, modes.T, strict=True):
        low_mw, high_mw = np.array(unit.ranges_mw)[mode].T
        is_low = mode == FIRST_ZONE if rule.max_mw is None else low_mw + loading * (high_mw - low_mw) <= rule.max_mw
        switches = np.flatnonzero(np.diff(mode >= FIRST_ZONE, prepend=False)).tolist()
        for first, stop in zip(switches[::2], switches[1::2], strict=False):
            run_hours = (stop - first) * hours
            if run_hours <= rule.max_hours + 1e-9 and is_low[first:stop].all():
                yield ShortRun(group, first, stop - first, rule.cost_of(run_hours, groups[group].start_cost))
