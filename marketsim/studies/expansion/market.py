"""The market scenario that a plan leads to: the planned system, with its storage bidding as agents."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from marketsim.core.base import Array, Spec
from marketsim.inputs.scenario.paths import make_absolute
from marketsim.studies.expansion.assets.stores import StoreRun
from marketsim.studies.expansion.candidates import NOTHING, Candidate, CandidateGenerator
from marketsim.studies.expansion.case import CARBON_CAP, RENEWABLE_SHARE
from marketsim.studies.expansion.plan import Plan

Section = dict[str, Any]
MARKET = "market"


def market_scenario(plan: Plan, replay: Plan | None) -> dict[str, Section]:
    """By name, for `Result.derived`. A plan without any generator leads to no market."""
    operated, scenario = replay or plan, plan.case.scenario
    spec, is_integer = scenario.spec, operated.case.is_integer
    system = _written(spec.system)
    investments: dict[str, Section | None] = {}
    system.setdefault("generators", [])
    for plant in spec.candidates.generators:
        units = _units(plant, plan.built[plant.name]["power_mw"], is_whole=is_integer)
        system["generators"] += units
        investments |= {unit["name"]: _investment_in(plan, plant.name, plant, 1 / len(units)) for unit in units}
    for corridor in plan.case.corridors:
        if count := round(plan.built[name := corridor.name or ""]["count"]):
            system.setdefault("lines", []).append(_written(corridor.as_line(count)))
            investments[name] = _investment_in(plan, name, corridor)
    if not system["generators"] and not scenario.grid.generators:
        return {}
    if scenario.products:
        system["source_products"] = False
    carbon_price = spec.policy.carbon_price + plan.shadow_prices.get(CARBON_CAP, 0)
    agents = list(_agents_of(operated))
    market = {
        "name": f"{scenario.name} in the market",
        "description": " ".join(["The system as the plan builds it.", *differences(plan, replay)]),
        "currency": spec.currency,
        "seed": spec.seed,
        "time": _written(spec.time),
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
    unit = _written(plant.in_units(count, power_mw).unit)
    if count == 1:
        return [unit]
    return [unit | {"name": f"{plant.name} #{n + 1}", "fuel": plant.fuel or plant.name} for n in range(count)]


def _written(spec: Spec) -> Section:
    """A section as its author would write it."""
    return spec.model_dump(exclude_defaults=True)


def _investment_in(plan: Plan, name: str, candidate: Candidate, share: float = 1) -> Section | None:
    """The `investment` whose yearly cost is the one that the plan counted, or a share of it."""
    scenario = plan.case.scenario
    parts = [(sizing, share * plan.built[name][key]) for key, sizing in candidate.sizings.items()]
    capital = sum(sizing.cost * size for sizing, size in parts)
    upkeep = sum(sizing.upkeep_per_year * size for sizing, size in parts)
    if not capital and not upkeep:
        return None
    terms = {"lifetime_years": candidate.lifetime_years or 1, "discount_rate": scenario.spec.discount_rate or 0}
    if candidate.lifetime_years is None:  # Its cost is a rent for the run's span.
        return {"upkeep_per_year": upkeep + capital / scenario.years, **terms}
    return {"capital_cost": capital, "upkeep_per_year": upkeep, **terms}


def _working_stores(plan: Plan) -> list[StoreRun]:
    """What exists, and the candidates that have all of a store's parts."""
    return [run for run in plan.stores if all(size > NOTHING for size in plan.built.get(run.store.name, {}).values())]


def _agents_of(plan: Plan) -> Iterator[Section]:
    """An agent has one store and one profit. So plants that share a reservoir each get a part, by their power."""
    runs, periods = _working_stores(plan), plan.case.periods
    new = {one.name: {"investment": _investment_in(plan, one.name, one)} for one in plan.case.candidates.stores}
    for run in runs:
        if run.level_mwh is None:
            continue
        host = run.store.as_agent(plan.built)
        level_mwh = run.level_mwh if periods.order else periods.spread(run.level_mwh)
        limits = {key: host[key] for key in ("soc_min", "soc_max") if key in host}
        users = [other.store for other in runs if other.store.reservoir == run.store.name]
        powers_mw = [user.ratings(plan.built, periods).discharge_mw for user in users]
        for user, power_mw in zip(users, powers_mw, strict=True):
            share, agent = power_mw / sum(powers_mw), user.as_agent(plan.built) | new.get(user.name, {})
            yield _guided(agent | limits | {"energy_mwh": share * host["energy_mwh"]}, share * level_mwh)


def _guided(agent: Section, level_mwh: Array) -> Section:
    """The agent starts where the plan's cycle starts, and ends each horizon at the plan's level."""
    size, low, high = agent["energy_mwh"], agent.get("soc_min", 0), agent.get("soc_max", 1)
    fill = np.clip((level_mwh / size - low) / ((high - low) or 1), 0, 1).round(9) + 0.0
    bidding = {**agent.pop("bidding", {}), "terminal": "target", "target_fill": fill.tolist()}
    return {**agent, "soc_initial": min(high, low + float(fill[-1]) * (high - low)), "bidding": bidding}


def differences(plan: Plan, replay: Plan | None) -> Iterator[str]:
    """Whole sentences on what the market takes over from the plan, and on what it cannot."""
    case, stores = plan.case, _working_stores(plan)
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
    for run in stores:
        yield from run.store.market_differences()
