"""A plan minimises true cost. So it takes a market's fuels, and leaves what only shapes an offer."""

from collections.abc import Iterator
from dataclasses import replace

from marketsim.core.series import Series
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Grid, System
from marketsim.inputs.periods import Periods
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.inputs.scenario.grid import idle_fuels
from marketsim.inputs.supply_curve import NOTHING, SupplyCurve
from marketsim.studies.expansion.keys import Candidates

_WITHOUT_OFFER = {"peak_markup_per_mwh": 0, "trough_discount_per_mwh": 0, "inflexible": None, "support": None}


def offer_errors(system: System, candidates: Candidates) -> Iterator[ScenarioError]:
    if not system.carbon_price.is_always(0):
        yield ScenarioError(("system", "carbon_price"), "A plan has one carbon price. Give it as policy.carbon_price.")
    if system.demand_bids:
        message = "A plan serves a given load. Add the demand to the load, or remove this key."
        yield ScenarioError(("system", "demand_bids"), message)
    for number, unit in enumerate(system.generators):
        if unit.fleet is not None:
            message = "A plan takes no fleets. List the blocks as generators, each with its efficiency."
            yield ScenarioError(("system", "generators", number, "fleet"), message)
    for number, plant in enumerate(candidates.generators):
        if plant.fuel in system.fuels:
            yield ScenarioError(
                ("candidates", "generators", number, "fuel"),
                f"A plan's candidate has no efficiency, so it would not pay for '{plant.fuel}' in system.fuels. Put "
                "its fuel in its own cost_per_mwh and co2_t_per_mwh, and use another name here.",
            )


def idle_offers(system: System) -> Iterator[tuple[Key, str]]:
    yield from idle_fuels(system)
    for number, unit in enumerate(system.generators):
        keys = [key for key in _WITHOUT_OFFER if getattr(unit, key)]
        for key in keys if unit.markup_per_mwh.is_always(0) else ["markup_per_mwh", *keys]:
            yield ("system", "generators", number, key), "a plan minimises true costs"


def at_true_cost(grid: Grid) -> Grid:
    """Each unit's fuel becomes part of its own cost and emissions."""
    return replace(grid, generators=[*map(_at_true_cost, grid.supply_curves)], fuels={})


def _at_true_cost(curve: SupplyCurve) -> Generator:
    changes: dict[str, object] = {**_WITHOUT_OFFER, "markup_per_mwh": NOTHING}
    if curve.unit.burns_fuel:
        changes |= {"cost_per_mwh": Series.of(curve.cost[0].squeeze()), "co2_t_per_mwh": float(curve.co2_t_per_mwh[0])}
        changes |= {"efficiency": None, "renewable": curve.unit.is_renewable}
    return curve.unit.model_copy(update=changes)


def varying_costs(grid: Grid, periods: Periods) -> Iterator[str]:
    if periods.kind == "representative" and not all(unit.cost_per_mwh.is_constant for unit in grid.generators):
        yield (
            "Costs vary in time, but the representative periods are chosen by load and availability alone. They keep "
            "each cost's mean, and may miss how it goes with the load. Check the plan with replay."
        )
