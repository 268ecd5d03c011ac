"""Warnings about a plan: keys that change nothing, and wind and sun that it may not treat as its author expects."""

from collections.abc import Iterator

from marketsim.core.base import changed
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Grid
from marketsim.inputs.scenario.document import Key
from marketsim.inputs.scenario.sources import every_series
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro
from marketsim.studies.expansion.consistency import keyed_candidates
from marketsim.studies.expansion.keys import MARKET_ONLY_LIMITS, VARIABLE_SPEED, ExpansionStudy


def idle_keys(spec: ExpansionStudy, grid: Grid) -> Iterator[tuple[Key, str]]:
    """Each with the reason."""
    for key, _ in every_series(spec.system, ("system",)):
        if str(key[-1]).startswith("actual_"):
            yield key, "a plan has no real time"
    for number, agent in enumerate(spec.agents):
        for limit in MARKET_ONLY_LIMITS:
            if getattr(agent, limit, None) is not None:
                yield ("agents", number, limit), "a plan does not model this limit; the market does"
    for key, site in keyed_candidates(spec):
        if isinstance(site, CandidatePumpedHydro) and site.speed == "fixed" and site.min_pumping_share:
            yield (*key, "min_pumping_share"), "a unit at fixed speed always pumps at its full size"
        if isinstance(site, CandidatePumpedHydro) and site.at_fixed_speed and VARIABLE_SPEED not in spec.system_value:
            yield (*key, "at_fixed_speed"), f"system_value does not list {VARIABLE_SPEED}"
    units = [*grid.generators, *(plant.unit for plant in spec.candidates.generators)]
    if not any(unit.co2_t_per_mwh or any(point.co2_t_per_hour for point in unit.cost_curve) for unit in units):
        for name in changed(spec.policy, "carbon_cap_t", "carbon_cap_t_per_mwh", "carbon_price"):
            yield ("policy", name), "no generator has a co2_t_per_mwh"
    if spec.operation.curtailment_cost_per_mwh and not any(unit.is_renewable for unit in units):
        yield ("operation", "curtailment_cost_per_mwh"), "no generator is renewable"
    if grid.value_of_lost_load is None and changed(spec.operation, "max_unserved_share"):
        yield ("operation", "max_unserved_share"), "system.value_of_lost_load forbids unserved load"
    has_life = any(candidate.lifetime_years for _, candidate in keyed_candidates(spec))
    if spec.discount_rate is not None and not has_life and spec.planning_years is None:
        yield ("discount_rate",), "no candidate has a lifetime_years, and there is no planning_years"


_MOST_NAMES = 5


def uncounted(spec: ExpansionStudy, grid: Grid) -> Iterator[str]:
    """A sentence on plant that only a running cost keeps from counting as renewable."""
    units = [unit for unit in _units(spec, grid) if not (unit.is_renewable or unit.co2_t_per_mwh)]
    if doubtful := [unit for unit in units if unit.model_copy(update={"cost_per_mwh": 0}).is_renewable]:
        yield (
            "Plant with a cost_per_mwh does not count as renewable, though its availability varies: "
            f"{_listed(doubtful)}. Give it renewable: true, or false."
        )


def renewable_warnings(spec: ExpansionStudy, grid: Grid) -> Iterator[str]:
    margin, weather = spec.operation.reserve_margin, spec.weather
    rules = spec.policy.renewable_share, spec.operation.curtailment_cost_per_mwh, margin and margin.renewable_share
    if any(rules) or (weather and weather.draws):
        yield from uncounted(spec, grid)
    named = {name for scenario in (weather.scenarios if weather else ()) for name in scenario.availability}
    if steady := [unit for unit in _units(spec, grid) if unit.name in named and unit.availability.is_always(1)]:
        yield (
            f"Only weather.scenarios give an availability for {_listed(steady)}. A replay and the market scenario "
            "use a plant's own, which here is full power in every step. Give it one before relying on those."
        )


def _units(spec: ExpansionStudy, grid: Grid) -> list[Generator]:
    return [*grid.generators, *(plant.unit for plant in spec.candidates.generators)]


def _listed(units: list[Generator]) -> str:
    more = f" and {len(units) - _MOST_NAMES} more" if len(units) > _MOST_NAMES else ""
    return ", ".join(f"'{unit.name}'" for unit in units[:_MOST_NAMES]) + more
