"""Wind and sun that a planning scenario may not treat as its author expects."""

from collections.abc import Iterator

from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Grid
from marketsim.studies.expansion.keys import ExpansionStudy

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
