"""Keys that are valid, and change nothing in a plan."""

from collections.abc import Iterator

from marketsim.core.base import changed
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
