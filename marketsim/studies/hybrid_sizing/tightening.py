"""Rows that no whole solution breaks. They bring the relaxation near enough to the answer for it to be proven."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from marketsim.core.base import Array
from marketsim.solver.modelling import Block, Expr, constrain, sub_block, total, variables
from marketsim.studies.hybrid_sizing.battery_day import BatteryDay, SharedSize
from marketsim.studies.hybrid_sizing.day_model import DayModel
from marketsim.studies.hybrid_sizing.following import ShortRun
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


def tighten(block: Block, scenario: HybridScenario, size: SharedSize, days: Sequence[DayModel]) -> list[Expr]:
    """Returns the integers that it adds."""
    spec, choices, needs_mw, rows = scenario.spec.battery, [], [], list[Expr]()
    for each in days:
        if battery := each.battery:
            rows += _room_under_orders(scenario, each, battery)
            for run, choice in zip(each.day.replaceable, each.replaced, strict=True):
                choices.append(choice)
                needs_mw.append(_need_mw(scenario, run))
                # discharge >= need x replaced
                discharge_mw = battery.discharge_mw[run.first - each.day.window.start :]
                rows += [mw >= need * choice for mw, need in zip(discharge_mw, needs_mw[-1].tolist(), strict=False)]
    constrain(block, "days", rows)
    mwh_per_mw = scenario.clock.step_hours / spec.discharge_efficiency / (spec.soc_max - spec.soc_min)
    power_mw = [need.max() for need in needs_mw]
    energy_mwh = [max(need.sum() * mwh_per_mw, need.max() * spec.min_duration_hours) for need in needs_mw]
    return [
        *_ladder(sub_block(block, "power"), size.power_mw, choices, power_mw),
        *_ladder(sub_block(block, "energy"), size.energy_mwh, choices, energy_mwh),
    ]


def _need_mw(scenario: HybridScenario, run: ShortRun) -> Array:
    """If the run is replaced: what is left of each order after the relief, the PV and the other units at their most."""
    spec = scenario.spec
    ratings_mw = np.array([units.max_generating_mw for units in spec.pumped_hydro.units])
    others_mw = scenario.alone.generating[run.span] @ ratings_mw - ratings_mw[run.group]
    least_mw = scenario.orders_mw[run.span] - spec.tolerance_mw - spec.extra_relief_mw
    return least_mw - others_mw - scenario.pv_mw[run.span]


def _ladder(block: Block, size: Expr, choices: Sequence[Expr], needs: Sequence[float]) -> list[Expr]:
    """With a rung for each need, in rising order:

    replaced <= reached[its rung] <= reached[the rung below]
    size >= its floor + sum over rungs of the rise x reached
    """
    rungs = [float(np.floor(need * 1e6) / 1e6) for need in needs]
    heights = sorted({rung for rung in rungs if rung > size.lb})
    reached = dict(zip(heights, variables(block, "reached", len(heights), 0, 1, integer=True), strict=True))
    constrain(block, "needs", (choice <= reached[r] for choice, r in zip(choices, rungs, strict=True) if r in reached))
    constrain(block, "in_order", (reached[upper] <= reached[lower] for lower, upper in pairwise(heights)))
    rises = ((upper - lower) * reached[upper] for lower, upper in pairwise([size.lb, *heights]))
    constrain(block, "height", [size >= size.lb + total(rises)])
    return list(reached.values())


def _room_under_orders(scenario: HybridScenario, each: DayModel, battery: BatteryDay) -> Iterator[Expr]:
    """Where the units' zones are fixed, an order leaves the battery little room:

    charge    <= (units' most + PV - order + tolerance) x charging
    discharge <= (order + tolerance - units' least) x (1 - charging)
    """
    span, tolerance_mw = each.day.window.span, scenario.spec.tolerance_mw
    (low_mw, high_mw), orders_mw = scenario.alone.ranges_mw[span].T, scenario.orders_mw[span]
    most_charge_mw = (high_mw + scenario.pv_mw[span] - orders_mw + tolerance_mw).tolist()
    most_discharge_mw = (orders_mw + tolerance_mw - low_mw).tolist()
    for t in each.ordered:
        if not each.hydro.zones_are_free[t]:
            yield battery.charge_mw[t] <= max(0, most_charge_mw[t]) * battery.charging[t]
            yield battery.discharge_mw[t] <= max(0, most_discharge_mw[t]) * (1 - battery.charging[t])
