"""Checks on a plan, by arithmetic that is apart from the solver."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marketsim.agents.pumped_hydro import CONVERTER
from marketsim.assets.audit import Violation, audit_range, audit_store
from marketsim.results.result import passed
from marketsim.studies.hybrid_sizing.battery_day import battery_asset
from marketsim.studies.hybrid_sizing.hydro_day import hydro_asset
from marketsim.studies.hybrid_sizing.plan import DayPlan, HybridPlan
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


def check_plans(scenario: HybridScenario, alone: HybridPlan, hybrid: HybridPlan) -> dict[str, float]:
    checks: dict[str, float] = {}
    allowed = 1e-5 + 1e-7 * (float(np.abs(scenario.orders_mw).max()) + hybrid.power_mw)
    for plan in (alone, hybrid):
        for each in plan.days:
            storage = [*_hydro(scenario, each), *_battery(scenario, each, plan)]
            for kind, violations in (("orders", _orders(scenario, each)), ("storage_limits", storage)):
                for rule, violation in violations:
                    where = f"{rule}, on the day from {each.day.window.label}"
                    worst = passed(where, float(np.max(violation)), allowed)
                    checks[kind] = max(worst, checks.get(kind, 0))
    replaced = sum(each.day.weight * len(each.replaced) for each in hybrid.days)
    avoided = alone.operation["generating_starts"] - hybrid.operation["generating_starts"]
    checks["starts"] = passed("one start less for each replaced run", abs(avoided - replaced), 1e-6)
    gain = hybrid.net_profit - alone.net_profit
    apart = max(abs(alone.net_profit - alone.answer.gain), abs(gain - hybrid.answer.gain))
    turnover = sum(abs(amount) for amount in hybrid.accounts.values())
    checks["accounts"] = passed("the accounts against the model's objective", apart, 0.01 + 1e-7 * turnover)
    return checks


def _orders(scenario: HybridScenario, each: DayPlan) -> Iterator[Violation]:
    spec, span = scenario.spec, each.day.window.span
    orders_mw, excused_mw = scenario.orders_mw[span], np.abs(scenario.alone.missed_mw[span]) * (each.battery is None)
    above_mw = each.total_mw - orders_mw
    beyond_mw = np.maximum(above_mw, -above_mw - spec.extra_relief_mw * each.is_relieved) - spec.tolerance_mw
    yield "the orders", np.where(orders_mw == 0, np.abs(each.hydro_mw), beyond_mw - excused_mw)
    yield "the PV's output", np.maximum(-each.pv_mw, each.pv_mw - scenario.pv_mw[span])


def _hydro(scenario: HybridScenario, each: DayPlan) -> Iterator[Violation]:
    asset, window = hydro_asset(scenario, each.day), each.day.window
    # The asset counts starts from rest, but a day may begin with units running. The accounts check the starts.
    violations = asset.audit(each.hydro, replace(window.clock, steps=window.steps), {})
    yield from (violation for violation in violations if violation[0] != "start_cost")
    for part in each.hydro.ranges[CONVERTER]:
        yield from audit_range(part, {}, slice(0, window.steps))
    yield from audit_store(each.hydro, asset.store, asset.converters, {})
    least_mwh = scenario.water_mwh(window)[-1:] - scenario.extra_water_mwh(window) * (each.battery is not None)
    yield "the water used", least_mwh - scenario.water_mwh(window, each.hydro_mw)[-1:]


def _battery(scenario: HybridScenario, each: DayPlan, plan: HybridPlan) -> Iterator[Violation]:
    if (schedule := each.battery) is None:
        return
    spec, window = scenario.spec.battery, each.day.window
    asset = battery_asset(spec, power_mw=plan.power_mw, energy_mwh=plan.energy_mwh)
    yield from asset.audit(schedule, replace(window.clock, steps=window.steps), {})
    yield "the depth of discharge", np.maximum(asset.store.floor - schedule.level, schedule.level - asset.store.ceiling)
    yield "the battery ends as it starts", np.abs(schedule.level[-1:] - schedule.level_before[:1])
    if spec.max_cycles_per_day is not None:
        taken_mwh = np.maximum(schedule.level_before - schedule.level, 0).sum(keepdims=True)
        yield "max_cycles_per_day", taken_mwh - spec.max_cycles_per_day * each.day.hours / 24 * plan.energy_mwh
