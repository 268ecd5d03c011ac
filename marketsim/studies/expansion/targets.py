"""Saying which policy target, or which other limit, a plan cannot meet."""

from dataclasses import replace

import numpy as np

from marketsim.market.solves import explain
from marketsim.solver.diagnosis import conflicts
from marketsim.solver.highs import InfeasibleError, interruptible
from marketsim.solver.modelling import Expr
from marketsim.solver.problem import Problem
from marketsim.solver.staged import solve_in_stages
from marketsim.studies.expansion.accounts import PlanAccounts
from marketsim.studies.expansion.case import CARBON_CAP, RENEWABLE_SHARE, PlanningCase
from marketsim.studies.expansion.consistency import uncounted
from marketsim.studies.expansion.model import PlanModel
from marketsim.studies.expansion.solving import integers_of, solve_limits_for

_ROUGH_GAP = 0.01
_NO_SHARE = 1e-7


def key_of(case: PlanningCase, target: str) -> str:
    """A target as the scenario gives it."""
    key = case.policy.cap_key if target == CARBON_CAP else RENEWABLE_SHARE
    return f"policy.{key} ({getattr(case.policy, key or ''):,.10g})"


def reached(case: PlanningCase, target: str, violation: float) -> str:
    """What a plan achieves that misses a target's allowance by `violation`."""
    used, load_mwh = case.allowances[target] + violation, case.over_run(case.load_mw) or np.nan
    if target == RENEWABLE_SHARE:
        return f"a renewable share of {1 - used / load_mwh:.4g}"
    return f"emissions of {used:,.6g} t ({used / load_mwh:.4g} t/MWh)"


def why_infeasible(case: PlanningCase) -> str:
    """Sentences on a case that has no solution."""
    model = PlanModel(case)
    limits = replace(solve_limits_for(model), gap=_ROUGH_GAP)

    def without_targets() -> Problem:
        problem = Problem(model.program)
        problem.bound(model.program.columns(model.violations.values()), 0, np.inf)
        return problem

    def least(expression: Expr) -> float:
        problem = without_targets()
        problem.minimise([expression])
        return solve_in_stages(problem, integers_of(model), model.layout, limits).objective

    hard = [target for target in model.violations if target != CARBON_CAP or case.policy.carbon_excess_price is None]
    try:
        violations = {target: least(model.violations[target]) for target in hard}
    except InfeasibleError:
        hard = []
    if not hard:
        found = conflicts(without_targets, limits, integers_of(model))
        return f"No plan is feasible, whatever is built. {explain(found)}"
    if alone := [target for target in hard if violations[target] > _NO_SHARE * max(case.allowances[target], 1)]:
        return " ".join(_unreachable(case, target, violations[target], "") for target in alone)
    return f"{' and '.join(key_of(case, target) for target in hard)} cannot be met together. Loosen one of them."


def met_by_shedding(accounts: PlanAccounts) -> str | None:
    """Any cap can be met by leaving load unserved. If this one can only be met so, sentences that say it.

    They rest on the relaxation, so no plan with whole units does better.
    """
    case, slack_mwh = accounts.plan.case, _NO_SHARE * max(accounts.load_mwh, 1)
    is_binding = accounts.plan.shadow_prices.get(CARBON_CAP) and case.policy.carbon_excess_price is None
    if not is_binding or accounts.unserved_mwh <= slack_mwh:
        return None
    model = PlanModel(case)
    problem, violation = Problem(model.program), model.violations[CARBON_CAP]
    problem.minimise([model.unserved_mwh])
    with interruptible(problem.highs):
        with_cap_mwh = problem.solve_cold().objective
    if with_cap_mwh <= slack_mwh:
        return None
    problem.bound(model.program.columns([violation]), 0, np.inf)
    least_mwh = problem.solve().objective
    if with_cap_mwh <= least_mwh + slack_mwh:
        return None
    unserved = model.program.linear([model.unserved_mwh]).matrix()
    problem.add_rows(np.zeros(1), unserved, np.array([least_mwh * (1 + 1e-9) + 1e-9]))
    problem.minimise([violation])
    how = f" unless {with_cap_mwh - least_mwh:,.6g} MWh of load or more go unserved for its sake"
    return _unreachable(case, CARBON_CAP, problem.solve().objective, how)


def _unreachable(case: PlanningCase, target: str, violation: float, condition: str) -> str:
    remedy = "Loosen it, or allow more clean plant or storage"
    remedy += ", or give policy.carbon_excess_price." if target == CARBON_CAP else "."
    nearest = f"The nearest that a plan comes is {reached(case, target, violation)}."
    hints = uncounted(case.scenario.spec, case.grid) if target == RENEWABLE_SHARE else ()
    return " ".join([f"{key_of(case, target)} cannot be reached{condition}.", nearest, remedy, *hints])
