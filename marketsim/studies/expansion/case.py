"""One planning problem: the scenario's own, the same without a technology, or the replay of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from marketsim.assets.network import Network
from marketsim.core.base import Array
from marketsim.core.finance import annuity
from marketsim.inputs.keys.system import Grid
from marketsim.inputs.periods import Periods
from marketsim.studies.expansion.assets.grid import widest_angles
from marketsim.studies.expansion.assets.store_kinds import ExistingStore, existing_store
from marketsim.studies.expansion.assets.stores import AnyStore
from marketsim.studies.expansion.candidates import Built, Candidate, CandidateLine, Sizing
from marketsim.studies.expansion.keys import Candidates, Operation, PlanPolicy
from marketsim.studies.expansion.loading import ExpansionScenario

CARBON_CAP, RENEWABLE_SHARE = "carbon_cap", "renewable_share"


@dataclass(frozen=True, eq=False)
class PlanningCase:
    """The series of `grid` and `candidates` lie on the steps of `periods`."""

    scenario: ExpansionScenario
    periods: Periods
    grid: Grid
    candidates: Candidates
    operation: Operation
    given: Built | None = None
    """Sizes that are decided already."""
    steering: Mapping[str, float] = field(default_factory=dict)
    """By target: a price at which it may be missed, which steers operation and is never counted as a cost."""

    @classmethod
    def of(cls, scenario: ExpansionScenario) -> "PlanningCase":
        periods, spec = scenario.periods, scenario.spec
        return cls(scenario, periods, periods.take(scenario.grid), periods.take(spec.candidates), spec.operation)

    @property
    def policy(self) -> PlanPolicy:
        return self.scenario.spec.policy

    @property
    def is_integer(self) -> bool:
        return self.operation.commitment == "integer"

    @property
    def span(self) -> slice:
        return slice(0, self.periods.steps)

    @cached_property
    def network(self) -> Network:
        return Network(self.grid)

    @property
    def existing_stores(self) -> list[ExistingStore]:
        return [store for agent in self.scenario.spec.agents if (store := existing_store(agent))]

    @property
    def stores(self) -> list[AnyStore]:
        return [*self.existing_stores, *self.candidates.stores]

    @property
    def batteries(self) -> list[AnyStore]:
        return [store for store in self.stores if store.is_battery]

    @property
    def corridors(self) -> list[CandidateLine]:
        return [line for line in self.candidates.lines if line.max_count]

    @cached_property
    def load_mw(self) -> Array:
        """By node and step."""
        load_mw = np.zeros((len(self.network.nodes), self.periods.steps))
        for bus in self.grid.buses:
            load_mw[self.network.node_of[bus.name]] += bus.load_mw.over(self.span)
        return load_mw

    def over_run(self, per_hour: Array) -> float:
        """The run's total of a rate that is given for each step, or by node and step."""
        return float(np.sum(per_hour @ self.periods.weights) * self.periods.clock.step_hours)

    @cached_property
    def allowances(self) -> dict[str, float]:
        """By target: the most CO2, and the most load that renewables need not meet."""
        load_mwh, share = self.over_run(self.load_mw), self.policy.renewable_share
        limits = {CARBON_CAP: self.policy.cap_t(load_mwh), RENEWABLE_SHARE: (1 - share) * load_mwh if share else None}
        return {target: limit for target, limit in limits.items() if limit is not None}

    def capital_share(self, candidate: Candidate) -> float:
        """The share of a candidate's cost of building that falls on the run's span."""
        if candidate.lifetime_years is None:
            return 1
        return annuity(self.scenario.spec.discount_rate or 0, candidate.lifetime_years) * self.scenario.years

    def cost_per_size(self, candidate: Candidate, sizing: Sizing) -> float:
        """cost of building x the span's share of it + yearly upkeep x years"""
        return sizing.cost * self.capital_share(candidate) + sizing.upkeep_per_year * self.scenario.years

    @cached_property
    def old_upkeep(self) -> dict[str, float]:
        """Over the run's span, by the name of each plant that exists."""
        rates, yearly = self.scenario.spec.upkeep, {}
        for unit in self.grid.generators:
            if rate := rates.get(unit.name) or rates.get(unit.fuel or ""):
                stored_mwh = unit.reservoir.capacity_mwh if unit.reservoir else 0
                yearly[unit.name] = rate.per_mw_year * unit.max_mw + rate.per_mwh_year * stored_mwh
        for agent in self.scenario.spec.agents:
            if rate := rates.get(agent.name):
                yearly[agent.name] = rate.per_mw_year * agent.sizes["mw"] + rate.per_mwh_year * agent.sizes["mwh"]
            else:
                yearly[agent.name] = sum(outlay.upkeep_per_year for outlay in agent.outlays().values())
        return {name: amount * self.scenario.years for name, amount in yearly.items()}

    @cached_property
    def widest_angles(self) -> Array:
        """For each corridor. Infinite if its ends are only joined by lines whose flow nothing bounds."""
        return widest_angles(self.network, self.corridors, self._most_flow_mw()) if self.corridors else np.zeros(0)

    @cached_property
    def largest_sizes(self) -> Built:
        return {
            name: {key: np.inf if sizing.most is None else sizing.most for key, sizing in candidate.sizings.items()}
            for _, name, candidate in self.candidates.each()
        }

    def _most_flow_mw(self) -> float:
        """Flow that angles drive never runs in a circle, so no line carries more than all that is fed in or taken."""
        if any(line.reactance < 0 for line in self.grid.lines):
            return np.inf
        stores = [store.ratings(self.largest_sizes, self.periods) for store in self.stores]
        existing_mw = sum(unit.max_mw for unit in self.grid.generators) + np.maximum(-self.load_mw, 0).sum(axis=0).max()
        new_mw = sum(self.largest_sizes[plant.name]["power_mw"] for plant in self.candidates.generators)
        fed_mw = existing_mw + new_mw + sum(store.discharge_mw for store in stores)
        # What exists may have power that it cannot hold back, and that is dumped.
        peak_mw = np.maximum(self.load_mw, 0).sum(axis=0).max()
        taken_mw = peak_mw + existing_mw + sum(store.charge_mw for store in stores)
        links_mw = sum(max(np.inf if k.limit_mw is None else k.limit_mw, -(k.min_mw or 0)) for k in self.grid.links)
        return float(min(fed_mw, taken_mw) + links_mw + 2 * np.abs(self.network.shift_mw).sum())
