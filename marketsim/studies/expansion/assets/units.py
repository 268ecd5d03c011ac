"""The market's generator, over a plan's periods, as one unit or as a cluster whose count the plan may choose."""

from itertools import pairwise

import numpy as np

from marketsim.assets.generator import GeneratorModel, available_mw, can_run, must_take_mw
from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.inputs.keys.generator import Generator, InflowReservoir
from marketsim.inputs.periods import Periods
from marketsim.solver.modelling import Block, Expr, assign, constrain, total, variables
from marketsim.studies.expansion.assets.horizon import PlanHorizon, steps_back
from marketsim.studies.expansion.assets.level import Level


def forced_changes(unit: Generator, periods: Periods) -> tuple[Array, Array]:
    """How far must-take output rises, and available output falls, into each step. Ramps give way by as much."""
    span, before = slice(0, periods.steps), steps_back(periods, 1)
    taken, available = must_take_mw(unit, span), available_mw(unit, span)
    return np.maximum(taken - taken[before], 0), np.maximum(available[before] - available, 0)


class PlannedUnits(GeneratorModel):
    def __init__(self, block: Block, horizon: PlanHorizon, unit: Generator, units: Expr, holds_reserve: bool) -> None:
        self._periods, self._holds_reserve = horizon, holds_reserve
        self.available = horizon.numbers(available_mw(unit, horizon.span)) * units
        self.firm = self.available
        """What counts towards a reserve margin."""
        self.reservoir: Level | None = None
        self.spill: Expr = 0
        super().__init__(block, horizon, unit, units)
        self.output, steps = self.dispatch.output[0], horizon.periods.steps
        self.dispatch.load(Window(horizon.periods.clock, 0, steps, steps))
        self.status.widen_ramps(*forced_changes(unit, horizon.periods))
        assign(self._must_run, can_run(unit, horizon.span))

    @property
    def co2_t_per_hour(self) -> Expr:
        curve, rates = self.unit.cost_curve, [self.unit.co2_t_per_mwh * self.output]
        if curve:
            rates.append(curve[0].co2_t_per_hour * self.status.on[0])
        for (low, high), (*_, (segment_mw,)) in zip(pairwise(curve), self.dispatch.segments, strict=True):
            rates.append((high.co2_t_per_hour - low.co2_t_per_hour) / (high.mw - low.mw) * segment_mw)
        return total(rates)

    def _add_reservoir(self, reservoir: InflowReservoir, nudge_per_mwh: float) -> None:
        """The level rises by (inflow - output - spill) x hours. Reserve needs water for one step behind it."""
        block, horizon, (output_mw,) = self._block, self._periods, self.dispatch.output
        (self.spill,), held_mw = variables(block, "spill_mw", 1), 0
        if self._holds_reserve:
            (held_mw,) = variables(block, "held_mw", 1)
            constrain(block, "reserve", [output_mw + held_mw <= self.available])
        self.firm = output_mw + held_mw
        change = horizon.hours * (horizon.numbers(reservoir.inflow_mw.over(horizon.span)) - output_mw - self.spill)
        limits = reservoir.min_mwh, reservoir.capacity_mwh
        self.reservoir = Level(block, horizon, change, *limits, is_linked=True, held=horizon.hours * held_mw)
