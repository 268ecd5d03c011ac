"""Plant whose steps have nothing to do with each other: bands of power, each at one cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from marketsim.assets.generator import available_mw, must_take_mw
from marketsim.core.base import Array
from marketsim.inputs.keys.generator import CurvePoint, Generator
from marketsim.solver.modelling import Block, Expr, constrain, total, variables
from marketsim.solver.program import Values
from marketsim.studies.expansion.assets.horizon import PlanHorizon

_COMMITMENT_KEYS = (
    *("min_mw", "start_cost", "stop_cost", "cold_starts", "no_load_cost_per_hour", "min_up_hours", "min_down_hours"),
    *("ramp_mw_per_hour", "ramp_down_mw_per_hour", "start_limit_mw", "stop_limit_mw", "initial_mw", "initial_hours"),
)


def without_commitment(unit: Generator) -> Generator:
    """The unit if it could be on for any part of a step: its costs become their lower convex hull from 0 MW.

    A unit that must run keeps its minimum, as it cannot be off.
    """
    changes = {key: Generator.model_fields[key].default for key in _COMMITMENT_KEYS}
    changes["renewable"] = unit.renewable if unit.reservoir else unit.is_renewable
    if unit.must_run and unit.has_status:
        kept = {"min_mw": unit.min_mw, "no_load_cost_per_hour": unit.no_load_cost_per_hour}
        return unit.model_copy(update=changes | kept)
    points = unit.cost_curve or [CurvePoint(mw=unit.max_mw, cost_per_hour=0)]
    points = [p.model_copy(update={"cost_per_hour": p.cost_per_hour + unit.no_load_cost_per_hour}) for p in points]
    points = [point for point in points if point.mw > 0]
    if not points or not (unit.cost_curve or unit.no_load_cost_per_hour):
        return unit.model_copy(update=changes | {"cost_curve": []})
    cheapest = int(np.argmin([point.cost_per_hour / point.mw for point in points]))
    return unit.model_copy(update=changes | {"cost_curve": [CurvePoint(mw=0, cost_per_hour=0), *points[cheapest:]]})


def is_in_merit_order(unit: Generator, step_hours: float) -> bool:
    has_ramps = min(unit.rise_mw(step_hours), unit.fall_mw(step_hours)) < unit.max_mw
    emits_when_idle = unit.cost_curve and unit.cost_curve[0].co2_t_per_hour
    return not (unit.has_status or has_ramps or unit.reservoir or emits_when_idle)


@dataclass(frozen=True, eq=False)
class Band:
    """The power of identical `units` from `low_mw` to `high_mw` each."""

    unit: Generator
    units: Expr
    low_mw: float
    high_mw: float
    cost_per_mwh: Array
    """One number, or one for each step."""
    co2_t_per_mwh: float

    def range_mw(self, span: slice) -> tuple[Array, Array]:
        """Of one unit, in each step."""
        least, most = (
            np.clip(mw(self.unit, span) - self.low_mw, 0, self.high_mw - self.low_mw)
            for mw in (must_take_mw, available_mw)
        )
        return least, most


def bands_of(unit: Generator, units: Expr) -> Iterator[Band]:
    if len(unit.cost_curve) < 2:
        yield Band(unit, units, 0, unit.max_mw, unit.cost_per_mwh.values, unit.co2_t_per_mwh)
    for low, high in pairwise(unit.cost_curve):
        cost = unit.cost_per_mwh.values + (high.cost_per_hour - low.cost_per_hour) / (high.mw - low.mw)
        co2_t = unit.co2_t_per_mwh + (high.co2_t_per_hour - low.co2_t_per_hour) / (high.mw - low.mw)
        yield Band(unit, units, low.mw, high.mw, cost, co2_t)


class MergedBands:
    """Bands that the model cannot tell apart, as one variable: all the wind and sun at a bus, say.

    must-take power <= output <= available power of what exists + sum over candidates of availability x size
    """

    def __init__(self, block: Block, horizon: PlanHorizon, bands: Sequence[Band]) -> None:
        self._bands, self._span = bands, horizon.span
        least, most, new = np.zeros(horizon.periods.steps), np.zeros(horizon.periods.steps), []
        for band in bands:
            low_mw, high_mw = band.range_mw(horizon.span)
            if isinstance(band.units, int):
                least, most = least + band.units * low_mw, most + band.units * high_mw
            else:
                new.append(horizon.numbers(high_mw) * band.units)
        self.available = horizon.numbers(most) + total(new)
        (self.output,) = variables(block, "output_mw", 1, horizon.numbers(least), None if new else self.available)
        if new:
            constrain(block, "available", [self.output <= self.available])

    def read(self, values: Values) -> Iterator[tuple[Band, Array]]:
        """Each band's output. All give the same share of what they are free to give."""
        counts = values([band.units for band in self._bands])

        def ranges() -> Iterator[tuple[Band, Array, Array]]:
            for band, count in zip(self._bands, counts, strict=True):
                least, most = band.range_mw(self._span)
                yield band, count * least, count * (most - least)

        forced_mw, free_mw = sum(least for _, least, _ in ranges()), sum(free for *_, free in ranges())
        share = (values([self.output]) - forced_mw) / np.where(free_mw > 0, free_mw, np.inf)
        return ((band, least + share * free) for band, least, free in ranges())
