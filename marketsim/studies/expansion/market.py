"""The market scenario that a plan leads to: the planned system, with its storage bidding as agents."""

from collections.abc import Iterator

from marketsim.inputs.scenario.paths import make_absolute
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro
from marketsim.studies.expansion.candidates import CandidateGenerator
from marketsim.studies.expansion.case import CARBON_CAP, RENEWABLE_SHARE
from marketsim.studies.expansion.market_agents import (
    NOTHING,
    Section,
    agents_of,
    investment_in,
    working_stores,
    written,
)
from marketsim.studies.expansion.plan import Plan

MARKET = "market"


def market_scenario(plan: Plan, replay: Plan | None) -> dict[str, Section]:
    """By name, for `Result.derived`. A plan without any generator leads to no market."""
    operated, scenario = replay or plan, plan.case.scenario
    spec, is_integer = scenario.spec, operated.case.is_integer
    system = written(spec.system)
    investments: dict[str, Section | None] = {}
    system.setdefault("generators", [])
    for plant in spec.candidates.generators:
        units = _units(plant, plan.built[plant.name]["power_mw"], is_whole=is_integer)
        system["generators"] += units
        investments |= {unit["name"]: investment_in(plan, plant.name, plant, 1 / len(units)) for unit in units}
    for corridor in plan.case.corridors:
        if count := round(plan.built[name := corridor.name or ""]["count"]):
            system.setdefault("lines", []).append(written(corridor.as_line(count)))
            investments[name] = investment_in(plan, name, corridor)
    if not system["generators"] and not scenario.grid.generators:
        return {}
    if scenario.products:
        system["source_products"] = False
    carbon_price = spec.policy.carbon_price + plan.shadow_prices.get(CARBON_CAP, 0)
    agents = list(agents_of(operated))
    market = {
        "name": f"{scenario.name} in the market",
        "description": " ".join(["The system as the plan builds it.", *differences(plan, replay)]),
        "currency": spec.currency,
        "seed": spec.seed,
        "time": written(spec.time),
        "market": {"commitment": "integer" if is_integer else "relaxed"},
        **({"policy": {"carbon_price": carbon_price, "base_case": False}} if carbon_price else {}),
        "investments": {name: investment for name, investment in investments.items() if investment},
        "system": system,
        "agents": agents,
    }
    make_absolute(market, scenario.folder)
    return {MARKET: market}


def _units(plant: CandidateGenerator, power_mw: float, *, is_whole: bool) -> list[Section]:
    """Units that may be partly on are together the same as one large one, which is much quicker to clear."""
    if power_mw <= NOTHING:
        return []
    count = plant.whole_units(power_mw) if is_whole else 1
    unit = written(plant.in_units(count, power_mw).unit)
    if count == 1:
        return [unit]
    return [unit | {"name": f"{plant.name} #{n + 1}", "fuel": plant.fuel or plant.name} for n in range(count)]


def differences(plan: Plan, replay: Plan | None) -> Iterator[str]:
    """Whole sentences on what the market takes over from the plan, and on what it cannot."""
    case, stores = plan.case, working_stores(plan)
    if stores:
        yield (
            f"Each store ends each horizon at the {'replay' if replay else 'plan'}'s level, since a daily auction "
            "cannot see a season. The levels were chosen knowing the whole run, which flatters them."
        )
    if stores and replay is None and case.periods.kind != "full":
        yield (
            "Those levels belong to reduced time, whose weather is not the run's, so a store may have to charge in "
            "a shortage. Set replay in the plan before relying on these figures."
        )
    if shadow := plan.shadow_prices.get(CARBON_CAP):
        yield f"The carbon cap becomes its shadow price, {shadow:,.6g} a tonne, so emissions may differ from it."
    unpaid = {
        "the renewable share": plan.shadow_prices.get(RENEWABLE_SHARE),
        "the reserve margin": case.operation.reserve_margin,
        "avoiding curtailment": case.operation.curtailment_cost_per_mwh,
    }
    if aims := [aim for aim, is_planned in unpaid.items() if is_planned]:
        yield f"Nothing in the market pays for {' or '.join(aims)}, though the plan built for that."
    units = [*case.grid.generators, *(plant.unit for plant in case.candidates.generators)]
    if (replay or plan).case.operation.commitment == "none" and any(u.has_status or u.ramp_mw_per_hour for u in units):
        yield "The market applies the minimums, starts and ramps that the plan left out."
    if any(unit.reservoir for unit in case.grid.generators):
        yield "Reservoirs with an inflow keep their starting level in each horizon, and lose their seasonal course."
    for site in (run.spec for run in stores if isinstance(run.spec, CandidatePumpedHydro)):
        if site.reservoir_of is not None:
            yield f"'{site.name}' bids alone, with a part of the reservoir of '{site.reservoir_of}' by its power."
        if site.self_discharge_per_hour:
            yield f"'{site.name}' loses no water by the hour, as pumped hydro in the market does not."
