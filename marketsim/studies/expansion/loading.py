"""From an opened file to a checked planning scenario."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from marketsim.core.clock import Clock
from marketsim.core.finance import HOURS_PER_YEAR
from marketsim.core.products import Products
from marketsim.core.series import Series
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Grid, ImportedGrid, System
from marketsim.inputs.periods import Periods
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.grid import assemble, largest_load_bus
from marketsim.inputs.scenario.penalties import Requirements, check_penalties
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.inputs.supply_curve import OfferTerms, supply_curve
from marketsim.studies.expansion.consistency import (
    expansion_errors,
    idle_keys,
    renewable_warnings,
    size_errors,
    size_warnings,
)
from marketsim.studies.expansion.keys import KINDS, Candidates, ExpansionStudy
from marketsim.studies.expansion.reduction import ReductionError, reduce_time
from marketsim.studies.expansion.true_costs import at_true_cost, idle_offers, offer_errors, varying_costs


@dataclass(frozen=True, repr=False, kw_only=True)
class ExpansionScenario(Scenario):
    spec: ExpansionStudy
    """Every candidate has a name, and every plant a bus."""
    clock: Clock
    grid: Grid
    products: Products
    """The source's reserve products. A plan does not model them."""
    periods: Periods

    @property
    def years(self) -> float:
        """The run's span."""
        return self.clock.hours / HOURS_PER_YEAR

    @property
    def planning_years(self) -> float | None:
        lives = [candidate.lifetime_years or 0 for *_, candidate in self.spec.candidates.each()]
        return self.spec.planning_years or max(lives, default=0) or None


def load_expansion(draft: Draft) -> ExpansionScenario:
    clock = draft.clock(ExpansionStudy)
    spec = draft.validate(ExpansionStudy, clock)
    system, imported = _import_system(draft, spec, clock)
    grid = assemble(system, imported)
    spec = spec.model_copy(update={"system": system, "candidates": _with_lines_named(spec.candidates)})
    draft.refuse([*expansion_errors(spec, grid), *offer_errors(system, spec.candidates)])
    grid = at_true_cost(grid)
    idle = [*idle_keys(spec, grid), *idle_offers(system)]
    warnings = [f"{draft.document.spell(key)} has no effect, because {why}." for key, why in idle]
    warnings += renewable_warnings(spec, grid)
    margin, units = spec.operation.reserve_margin, [*grid.generators, *(new.unit for new in spec.candidates.generators)]
    required: Requirements = {("operation", "reserve_margin"): margin} if margin else {}
    terms = OfferTerms(Series.of(spec.policy.carbon_price))
    warnings += check_penalties(draft, system, required, (supply_curve(unit, None, terms) for unit in units))
    if adrift := [f"'{agent.name}'" for agent in spec.agents if agent.bus is None and not grid.is_one_bus]:
        bus = largest_load_bus(grid)
        warnings.append(f"No bus is given for {', '.join(adrift)}. The bus with the largest load, '{bus}', is used.")
    spec = _connected(spec, largest_load_bus(grid))
    periods = _reduced_time(draft, spec, grid, clock)
    draft.refuse(size_errors(spec, grid, max(periods.steps, clock.steps if spec.replay else 0)))
    warnings += [*size_warnings(spec, grid, periods.steps, clock.steps), *varying_costs(grid, periods)]
    parts: dict[str, Any] = {"clock": clock, "grid": grid, "products": imported.products, "periods": periods}
    scenario = draft.record(ExpansionScenario(spec=spec, folder=draft.folder, **parts))
    scenario.warnings.extend(warnings)
    scenario.notes.extend([*periods.notes, *imported.notes])
    return scenario


def _import_system(draft: Draft, spec: ExpansionStudy, clock: Clock) -> tuple[System, ImportedGrid]:
    """A market needs a generator, but a plan may start with none."""
    system = spec.system
    if system.generators or system.source is not None or not spec.candidates.generators:
        return draft.import_system(system, clock)
    stand_in = Generator(name="candidates", max_mw=0, bus=system.buses[0].name if system.buses else None)
    checked, imported = draft.import_system(system.model_copy(update={"generators": [stand_in]}), clock)
    return checked.model_copy(update={"generators": []}), imported


def _with_lines_named(candidates: Candidates) -> Candidates:
    used, lines = Counter(line.name for line in candidates.lines), []
    for line in candidates.lines:
        name = f"{line.from_bus}-{line.to_bus} new"
        used[name] += line.name is None
        name += f" ({used[name]})" if used[name] > 1 else ""
        lines.append(line.model_copy(update={"name": line.name or name}))
    return candidates.model_copy(update={"lines": lines})


def _connected(spec: ExpansionStudy, bus: str) -> ExpansionStudy:
    """Units that share a reservoir are at its bus. Anything else without one is at `bus`."""
    agents = [agent.model_copy(update={"bus": agent.bus or bus}) for agent in spec.agents]
    hosts = {agent.name: agent.bus for agent in agents}
    plants = {
        kind: [
            plant.model_copy(update={"bus": plant.bus or hosts.get(plant.host, bus)})
            for plant in getattr(spec.candidates, kind)
        ]
        for kind in KINDS
        if kind != "lines"
    }
    return spec.model_copy(update={"agents": agents, "candidates": spec.candidates.model_copy(update=plants)})


def _reduced_time(draft: Draft, spec: ExpansionStudy, grid: Grid, clock: Clock) -> Periods:
    """A candidate weighs in the choice of periods as if it were as large as the peak load, or as it may be."""
    peak_mw = float(np.max(sum(bus.load_mw.values for bus in grid.buses)))
    new = [
        plant.unit.model_copy(
            update={"max_mw": min(peak_mw, np.inf if plant.max_power_mw is None else plant.max_power_mw)}
        )
        for plant in spec.candidates.generators
    ]
    try:
        plants = [*grid.generators, *new]
        return reduce_time(spec.periods, spec.weather, clock, buses=grid.buses, plants=plants, seed=spec.seed)
    except ReductionError as error:
        key = tuple(int(word) if word.isdigit() else word for word in error.key.split("."))
        raise draft.document.error([ScenarioError(key, error.message)]) from None
