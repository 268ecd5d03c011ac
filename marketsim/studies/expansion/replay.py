"""Running a finished plan through every step of the scenario's own series."""

from dataclasses import replace

from marketsim.core.series import Series
from marketsim.inputs.keys.system import System
from marketsim.inputs.periods import Periods
from marketsim.inputs.supply_curve import OfferTerms, supply_curve
from marketsim.studies.expansion.candidates import NOTHING
from marketsim.studies.expansion.case import CARBON_CAP, RENEWABLE_SHARE, PlanningCase
from marketsim.studies.expansion.keys import Candidates, Commitment
from marketsim.studies.expansion.plan import Plan

_SHARE_OF_LOST_LOAD = 0.1


def replay_of(plan: Plan, commitment: Commitment) -> PlanningCase:
    """What is built can no longer change, so the replay must be able to miss anything that the plan could not.

    A target is kept as far as running the plant differently can keep it: a miss is priced above any fuel, and below
    what shedding load would cost. Lost load and a short margin get their usual prices if the scenario forbids them,
    raised by powers of ten until they are above every fuel, in whatever currency.
    """
    scenario, operation = plan.case.scenario, plan.case.operation
    terms = OfferTerms(Series.of(plan.case.policy.carbon_price))
    dearest = max((supply_curve(run.unit, None, terms).dearest_mwh for run in plan.fleet), default=0)
    usual = System().value_of_lost_load or 0
    while _SHARE_OF_LOST_LOAD * usual <= dearest:
        usual *= 10
    lost_load = scenario.grid.value_of_lost_load or usual
    margin = operation.reserve_margin
    if margin is not None and margin.shortage_price is None:
        margin = margin.model_copy(update={"shortage_price": _SHARE_OF_LOST_LOAD * usual})
    rules = operation.model_copy(update={"commitment": commitment, "reserve_margin": margin, "max_unserved_share": 1})
    prices = {RENEWABLE_SHARE: _SHARE_OF_LOST_LOAD * lost_load}
    if plan.case.policy.carbon_excess_price is None:
        prices[CARBON_CAP] = _SHARE_OF_LOST_LOAD * lost_load / (_dirtiest_t_per_mwh(plan) or 1)
    steering = {name: max(prices[name], shadow) for name, shadow in plan.shadow_prices.items() if name in prices}
    grid = replace(scenario.grid, value_of_lost_load=lost_load)
    candidates = _in_whole_units(plan) if commitment == "integer" else scenario.spec.candidates
    return PlanningCase(scenario, Periods.whole(scenario.clock), grid, candidates, rules, plan.built, steering)


def _in_whole_units(plan: Plan) -> Candidates:
    """A plan without integer commitment may build 1.4 units, of which only one could ever be wholly on."""
    candidates, plants = plan.case.scenario.spec.candidates, []
    for plant in candidates.generators:
        power_mw = plan.built[plant.name]["power_mw"]
        plants.append(plant.in_units(plant.whole_units(power_mw), power_mw) if power_mw > NOTHING else plant)
    return candidates.model_copy(update={"generators": plants})


def _dirtiest_t_per_mwh(plan: Plan) -> float:
    return max(
        unit.co2_t_per_mwh + max((point.co2_t_per_hour / point.mw for point in unit.cost_curve if point.mw), default=0)
        for unit in (run.unit for run in plan.fleet)
    )
