"""From an opened file to a checked hybrid sizing scenario. Every order of the run is checked, typical day or not."""

from collections.abc import Iterator

import numpy as np

from marketsim.core.base import counted
from marketsim.core.clock import Clock
from marketsim.inputs.clustering import cut
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.market.policy.price_levers import shaping_errors
from marketsim.studies.flexibility.loading import out_of_reach
from marketsim.studies.flexibility.states import kinds_of, outages
from marketsim.studies.flexibility.survey import smallest_battery_mw
from marketsim.studies.hybrid_sizing.following import MOST_STATES, follow, plant_of
from marketsim.studies.hybrid_sizing.keys import HybridStudy
from marketsim.studies.hybrid_sizing.notes import warnings
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


def load_hybrid(draft: Draft) -> HybridScenario:
    clock = draft.clock(HybridStudy)
    spec = draft.validate(HybridStudy, clock)
    draft.refuse(_errors(spec, clock))
    units, floor_mw = spec.pumped_hydro.units, 0.0
    if spec.target_flexibility is not None:
        plant = next(outages(kinds_of(units), 0))
        floor_mw = smallest_battery_mw(plant, spec.transitions, spec.target_flexibility)
        if floor_mw > spec.battery.most_mw:
            why = out_of_reach(
                [plant], spec.transitions, spec.target_flexibility, spec.battery.most_mw, _power_key(spec)
            )
            draft.refuse([ScenarioError(("target_flexibility",), why)])
    alone = follow(
        units, spec.orders_mw.over(clock.whole_run.span), spec.tolerance_mw, spec.short_runs, clock.step_hours
    )
    scenario = HybridScenario(spec=spec, folder=draft.folder, clock=clock, alone=alone, flexibility_floor_mw=floor_mw)
    draft.refuse(_power_errors(scenario))
    draft.refuse([*_water_errors(scenario), *_duration_errors(scenario)])
    draft.record(scenario).warnings.extend(warnings(scenario))
    return scenario


def _power_key(spec: HybridStudy) -> str:
    return "battery.max_power_mw" if spec.battery.power_mw is None else "battery.power_mw"


def _errors(spec: HybridStudy, clock: Clock) -> Iterator[ScenarioError]:
    if (states := plant_of(spec.pumped_hydro.units).states) > MOST_STATES:
        size = f"The plant has {states:,} states, and this study's limit is {MOST_STATES:,}."
        yield ScenarioError(("pumped_hydro", "units"), f"{size} Put nearly equal units in one group.")
    if spec.extra_relief_mw < 0:
        less = f"This is {-spec.extra_relief_mw:g} MW less than tolerance_mw, which applies anyway."
        yield ScenarioError(("short_runs", "relief_mw"), f"{less} Raise it, or remove it.")
    if spec.energy_price is not None:
        errors = shaping_errors(spec.policy, spec.energy_price.over(clock.whole_run.span), clock)
        yield from (ScenarioError(("policy", key), message) for key, message in errors)


def _power_errors(scenario: HybridScenario) -> Iterator[ScenarioError]:
    spec, left_mw = scenario.spec, np.abs(scenario.left_to_battery_mw)
    beyond_mw = left_mw - spec.battery.most_mw
    if count := int((beyond_mw > 1e-9).sum()):
        step = int(beyond_mw.argmax())
        with_pv = " and the PV" if left_mw[step] < abs(scenario.alone.missed_mw[step]) else ""
        yield ScenarioError(
            ("orders_mw",),
            f"The plant misses the order of {scenario.orders_mw[step]:,.6g} MW at {scenario.clock.label(step)} by "
            f"{beyond_mw[step]:,.6g} MW{f', the worst of {count:,} such orders' * (count > 1)}. The nearest that its "
            f"units can run at is {scenario.alone.power_mw[step]:,.6g} MW. After the tolerance{with_pv}, that leaves "
            f"{left_mw[step]:,.6g} MW to a battery of {spec.battery.most_mw:,g} MW. Correct the order, or raise "
            f"tolerance_mw or {_power_key(spec)}.",
        )


def _water_errors(scenario: HybridScenario) -> Iterator[ScenarioError]:
    if (size_mwh := scenario.spec.pumped_hydro.energy_mwh) is not None:
        days = cut(scenario.clock, 24)
        swings_mwh = np.array([np.ptp(scenario.water_mwh(day)) for day in days])
        if count := int((swings_mwh > size_mwh + 1e-6).sum()):
            yield ScenarioError(
                ("pumped_hydro", "energy_mwh"),
                f"The orders of the day from {days[swings_mwh.argmax()].label} move the reservoir through "
                f"{swings_mwh.max():,.6g} MWh, which is {swings_mwh.max() - size_mwh:,.6g} MWh more than it holds. It "
                f"is too small on {counted(count, 'day')}. Correct the orders, or raise this.",
            )


def _duration_errors(scenario: HybridScenario) -> Iterator[ScenarioError]:
    battery, power_mw = scenario.spec.battery, max(scenario.power_floors_mw.values())
    needed_mwh = battery.min_duration_hours * power_mw
    if battery.most_mwh is not None and needed_mwh > battery.most_mwh + 1e-9:
        key = "max_energy_mwh" if battery.energy_mwh is None else "energy_mwh"
        yield ScenarioError(
            ("battery", key),
            f"The battery must have {power_mw:,.6g} MW, so min_duration_hours calls for {needed_mwh:,.6g} MWh. That is "
            f"{needed_mwh - battery.most_mwh:,.6g} MWh more than this. Change one of them.",
        )
