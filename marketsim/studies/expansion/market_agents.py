"""A plan's storage, old and new, as the agents of a market scenario."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from marketsim.agents.pumped_hydro import PumpedHydro
from marketsim.core.base import Array, Spec
from marketsim.inputs.periods import Periods
from marketsim.studies.expansion.assets.stores import StoreRun
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro, CandidateStore
from marketsim.studies.expansion.candidates import Candidate
from marketsim.studies.expansion.plan import Plan

Section = dict[str, Any]
NOTHING = 1e-6
"""A size up to this is the solver's rounding, and is not built."""


def written(spec: Spec) -> Section:
    """A section as its author would write it."""
    return spec.model_dump(exclude_defaults=True)


def investment_in(plan: Plan, name: str, candidate: Candidate, share: float = 1) -> Section | None:
    """The `investment` whose yearly cost is the one that the plan booked, or a share of it."""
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


def working_stores(plan: Plan) -> list[StoreRun]:
    """What exists, and the candidates that have all of a store's parts."""
    return [
        run
        for run in plan.stores
        if not isinstance(run.spec, CandidateStore) or min(plan.built[run.spec.name].values()) > NOTHING
    ]


def agents_of(plan: Plan) -> Iterator[Section]:
    stores = working_stores(plan)
    for run in stores:
        if run.level_mwh is None:
            continue
        spec, level_mwh = run.spec, _through_the_run(run.level_mwh, plan.case.periods)
        guests = [
            other.spec
            for other in stores
            if isinstance(other.spec, CandidatePumpedHydro) and other.spec.reservoir_of == spec.name
        ]
        if isinstance(spec, CandidateStore):
            yield _guided(_new_agent(plan, spec), level_mwh)
        elif isinstance(spec, PumpedHydro):
            yield from _sharing_a_reservoir(plan, spec, guests, level_mwh)
        else:
            yield _guided(written(spec), level_mwh)


def _through_the_run(level_mwh: Array, periods: Periods) -> Array:
    return level_mwh if periods.order else periods.spread(level_mwh)


def _guided(agent: Section, level_mwh: Array) -> Section:
    """The agent starts where the plan's cycle starts, and ends each horizon at the plan's level."""
    size, low, high = agent["energy_mwh"], agent.get("soc_min", 0), agent.get("soc_max", 1)
    fill = np.clip((level_mwh / size - low) / ((high - low) or 1), 0, 1).round(9) + 0.0
    bidding = {**agent.pop("bidding", {}), "terminal": "target", "target_fill": fill.tolist()}
    return {**agent, "soc_initial": min(high, low + float(fill[-1]) * (high - low)), "bidding": bidding}


def _new_agent(plan: Plan, store: CandidateStore) -> Section:
    size, (inward, outward) = plan.built[store.name], store.efficiencies
    agent: Section = {"name": store.name, "kind": "battery", "bus": store.bus}
    if isinstance(store, CandidatePumpedHydro):
        mw = size["power_mw"] / store.count
        units = {
            "count": store.count,
            "generating_zones_mw": [[store.min_generating_share * mw, mw]],
            "pumping_mw": [store.lowest_pumping_share * mw, mw],
            "start_cost": store.start_cost,
        }
        agent |= {"kind": "pumped_hydro", "units": [units]}
        agent |= {"pumping_efficiency": inward, "generating_efficiency": outward}
    else:
        sides = {"power_mw": "discharge_mw", "charge_mw": "charge_mw"} if "charge_mw" in size else {}
        agent |= {key: size[of] for key, of in (sides or {"power_mw": "power_mw"}).items()}
        agent |= {"charge_efficiency": inward, "discharge_efficiency": outward}
        agent["self_discharge_per_hour"] = store.self_discharge_per_hour
    agent |= {"energy_mwh": size.get("energy_mwh"), "soc_min": store.soc_min, "soc_max": store.soc_max}
    investment = investment_in(plan, store.name, store)
    return agent | {"wear_cost_per_mwh": store.wear_cost_per_mwh, "investment": investment}


def _sharing_a_reservoir(
    plan: Plan, host: PumpedHydro, guests: list[CandidatePumpedHydro], level_mwh: Array
) -> Iterator[Section]:
    """An agent has one store and one profit. So new units get a part of the reservoir, by their generating power."""
    floor_mwh, _, ceiling_mwh = host.levels_mwh
    old = {key: part for key, part in written(host).items() if key != "reservoir"}
    if host.investment is not None:  # Its cost must not shrink with its part of the reservoir.
        lump = {"capital_cost": host.investment.outlay(**host.sizes).capital}
        old["investment"] = {key: part for key, part in old["investment"].items() if "_per_mw" not in key} | lump
    parts = [(old, host.sizes["mw"]), *((_new_agent(plan, one), plan.built[one.name]["power_mw"]) for one in guests)]
    for agent, power_mw in parts:
        share = power_mw / sum(mw for _, mw in parts)
        store = {"energy_mwh": share * ceiling_mwh, "soc_min": floor_mwh / ceiling_mwh, "soc_max": 1}
        yield _guided(agent | store, share * level_mwh)
