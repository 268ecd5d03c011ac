"""The real-time market: the same balances as a day ahead, cleared one step at a time against what happens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marketsim.assets.generator import Dispatch
from marketsim.assets.horizon import Horizon, Shape
from marketsim.errors import InputError
from marketsim.market.balances import Balances, PowerSystem
from marketsim.market.clearing import Clearing
from marketsim.market.fleet import FleetReader, FleetSchedule
from marketsim.market.outcome import Outcome, read_system
from marketsim.market.participant import Follower, Profile
from marketsim.market.real_time_units import UnitLimits, UnitTracker
from marketsim.market.solves import SolveLog
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.integer import Effort
from marketsim.solver.modelling import assign, constrain, new_model, parameters, sub_block, variables
from marketsim.solver.problem import Solution
from marketsim.solver.program import Program
from marketsim.spec.arrays import joined
from marketsim.spec.clock import Clock, Window
from marketsim.spec.market import MarketStudy


class RealTimeModel:
    """One step. A unit's status and ramp are bounds that are worked out before each solve."""

    def __init__(self, system: PowerSystem, step_hours: float) -> None:
        model, units = new_model(), system.grid.generators
        self._horizon = horizon = Horizon(model, Shape(step_hours, (0,)), system.products)
        self.balances = Balances(model, horizon, system)
        self._limits = {name: parameters(model, name, len(units)) for name in UnitLimits.__annotations__}
        least_on, most_on, least_mw, most_mw, cost_to_be_on = self._limits.values()
        on = variables(model, "on", len(units), least_on, most_on)
        self._units = [Dispatch(sub_block(model, f"unit_{n}"), horizon, unit, [on[n]]) for n, unit in enumerate(units)]
        for place, unit in zip(system.unit_places, self._units, strict=True):
            unit.limit_segments()
            self.balances.supply(place, unit.output, unit.credited_mw)
        constrain(model, "ramp_down", (unit.output[0] >= least_mw[n] * on[n] for n, unit in enumerate(self._units)))
        constrain(model, "ramp_up", (unit.output[0] <= most_mw[n] for n, unit in enumerate(self._units)))
        self.balances.close()
        self.costs = [*self.balances.costs, *(cost for unit in self._units for cost in unit.costs)]
        self.costs += [cost * status for cost, status in zip(cost_to_be_on, on, strict=True)]
        self.fleet = FleetReader(horizon, self._units)
        self.program = Program(model)
        self.on = self.program.columns(on)

    def load(self, step: Window, limits: UnitLimits) -> None:
        self._horizon.load(step)
        self.balances.load(step)
        for unit in self._units:
            unit.load(step)
        for name, targets in self._limits.items():
            assign(targets, getattr(limits, name))


class RealTimeMarket:
    def __init__(self, system: PowerSystem, clock: Clock, ratio: int, study: MarketStudy, log: SolveLog) -> None:
        self.system, self.clock, self._study, self._log = system, clock, study, log
        self._is_integer = study.market.commitment == "integer"
        self._model = RealTimeModel(system, clock.step_hours)
        self.units = UnitTracker(system.grid.generators, clock.step_hours, ratio, self._is_integer)

    def run(self, auction: Window, plan: FleetSchedule, followers: Sequence[Follower]) -> Outcome:
        window = auction.in_steps_of(self.clock)
        self.units.begin(window, plan)
        outcomes = []
        for step in range(window.steps):
            try:
                outcomes.append(self._clear(window, step, followers))
            except InfeasibleError:
                raise InputError(
                    f"The real-time market has no feasible dispatch at {self.clock.label(window.start + step)}. Set "
                    "system.value_of_lost_load and each product's shortage_price, so that it may run short."
                ) from None
        return joined(outcomes)

    def _clear(self, window: Window, step: int, followers: Sequence[Follower]) -> Outcome:
        model, limits, at = self._model, self.units.limits(step), window.start + step
        model.load(now := Window(self.clock, at, at + 1, at + 1), limits)
        clearing = Clearing(model.program, model.balances, model.costs, now, self._study.market)
        offers = {follower: follower.offer(step) for follower in followers}
        columns = {}
        for follower, (position, flex) in offers.items():
            clearing.add_profiles(follower.name, follower.place, [Profile(position, 0)])
            columns[follower] = clearing.add_flex([(follower.place, offer) for offer in flex])
        dispatch = self._dispatch(clearing, limits)
        positions = {}
        for follower, (position, flex) in offers.items():
            taken_mw = np.clip(dispatch.point[columns[follower]], 0, 1) * [offer.mw for offer in flex]
            follower.move(step, taken_mw)
            positions[follower.name] = replace(position, net_mw=position.net_mw + taken_mw.sum())
        fleet = model.fleet.read(dispatch.values)
        on = np.clip(np.round(fleet.on[:, 0], 12), limits.least_on, limits.most_on)
        starts, stops = self.units.advance(step, on, fleet.output_mw[:, 0])
        fleet = replace(fleet, starts=starts[:, None], stops=stops[:, None])
        system, _ = read_system(clearing, dispatch, fleet, [(f.place, positions[f.name]) for f in followers])
        if self._study.market.pricing == "relaxed":
            clearing.problem.bound(model.on, limits.least_on, limits.most_on)
        return Outcome(clearing.prices(clearing.solve_for_prices()), positions, system)

    def _dispatch(self, clearing: Clearing, limits: UnitLimits) -> Solution:
        optional = self._model.on[limits.most_on > limits.least_on]
        if not (self._is_integer and optional.size):
            return self._log.add("real_time", clearing.solve())
        effort = Effort(self._study.solver.agent_gap, self._study.solver.time_limit_seconds)
        dispatch = self._log.add("real_time", clearing.commit(optional, effort))
        clearing.problem.bound(optional, dispatch.point[optional], dispatch.point[optional])
        return dispatch
