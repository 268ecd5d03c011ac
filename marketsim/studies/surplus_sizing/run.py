"""He et al.'s eqs. (3)-(7): the equivalent load in each case of the coal fleet, and the store that it calls for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.core.base import Array, counted
from marketsim.results.figures import Figures
from marketsim.results.result import Result, passed
from marketsim.runtime.job import Job
from marketsim.studies.study import finish, tidy
from marketsim.studies.surplus_sizing.keys import CoalUnits, SurplusScenario, SurplusStudy
from marketsim.studies.surplus_sizing.storage_need import Need, storage_need, unabsorbed_mwh

SHUTDOWNS = "after_shutdowns"
_BY_CASE = ("storage_mw", "storage_mwh", "surplus_mwh", "surplus_hours", "peak_shortage_mw")


@dataclass(frozen=True)
class CoalCase:
    """The coal fleet in one condition."""

    case: str
    units_shut_down: int
    last_shut_down: str
    start_cost: float
    """Of starting again all the units that are shut down."""
    coal_min_mw: float
    coal_max_mw: float


def cases_of(coal: Sequence[CoalUnits]) -> Iterator[CoalCase]:
    named = [(units.name or f"group {n}", units) for n, units in enumerate(coal, start=1) for _ in range(units.count)]
    named.sort(key=lambda pair: pair[1].start_cost)
    fleet = [units for _, units in named]

    def retrofitted(case: str, stopped: int, last: str = "") -> CoalCase:
        running, start_cost = fleet[stopped:], sum(unit.start_cost for unit in fleet[:stopped])
        min_mw, max_mw = sum(unit.retrofitted_min_mw for unit in running), sum(unit.max_mw for unit in running)
        return CoalCase(case, stopped, last, start_cost, min_mw, max_mw)

    yield retrofitted("coal_off", len(fleet))
    min_mw, max_mw = sum(unit.min_share * unit.max_mw for unit in fleet), sum(unit.max_mw for unit in fleet)
    yield CoalCase("before_retrofit", 0, "", 0, min_mw, max_mw)
    yield retrofitted("after_retrofit", 0)
    yield from (retrofitted(SHUTDOWNS, stopped, name) for stopped, (name, _) in enumerate(named, start=1))


def run_surplus(scenario: SurplusScenario, job: Job) -> Result:
    spec, clock = scenario.spec, scenario.clock
    span, hours = clock.whole_run.span, clock.step_hours
    efficiencies = spec.pumping_efficiency, spec.generating_efficiency
    load_mw, output_mw = spec.load_mw.over(span), {name: mw.over(span) for name, mw in spec.must_take_mw.items()}
    residual_mw = load_mw - sum(output_mw.values())
    cases, rows, levels, violation = list(cases_of(spec.coal)), [], {}, 0.0
    for done, case in enumerate(cases):
        job.progress("Cases", done, len(cases))
        equivalent_mw = np.round(residual_mw - case.coal_min_mw, 9)
        need = storage_need(equivalent_mw, hours, efficiencies, spec.cyclic)
        rows.append(vars(case) | _measures(equivalent_mw, hours, case, need))
        if case.case != SHUTDOWNS:
            levels[case.case] = need.level_mwh[1:]
            lost_mwh = unabsorbed_mwh(equivalent_mw, hours, efficiencies, need)
            violation = max(violation, passed("the surplus absorbed", lost_mwh, 1e-5 + 1e-9 * rows[-1]["surplus_mwh"]))
    table = pd.DataFrame(rows).astype(dict.fromkeys(("start_cost", "coal_min_mw", "coal_max_mw", *_BY_CASE), float))
    figures = {
        "lowest_residual_load_mw": tidy(residual_mw.min()),
        "lowest_residual_load_time": clock.times[int(residual_mw.argmin())].isoformat(),
        **{column: _by_case(table, column) for column in _BY_CASE},
    }

    def stacked(series: dict[str, Array], label: str, column: str) -> pd.DataFrame:
        times = clock.times[np.tile(np.arange(clock.steps), len(series))]
        labels = pd.Categorical(list(series)).repeat(clock.steps)
        return pd.DataFrame({"time": times, label: labels, column: np.concatenate([[], *series.values()])})

    tables = {
        "cases": table,
        "balance": pd.DataFrame({"time": clock.times, "load_mw": load_mw, "residual_load_mw": residual_mw}),
        "must_take": stacked(output_mw, "name", "output_mw"),
        "levels": stacked(levels, "case", "level_mwh"),
    }
    notes, warnings, checks = _assumptions(spec), _warnings(table, spec), {"surplus_absorbed": violation}
    return finish(scenario, figures, tables, clock=clock, checks=checks, assumptions=notes, warnings=warnings)


def _measures(equivalent_mw: Array, hours: float, case: CoalCase, need: Need) -> Figures:
    return {
        "storage_mw": need.power_mw,
        "storage_mwh": need.energy_mwh,
        "surplus_mwh": float(np.maximum(-equivalent_mw, 0).sum() * hours),
        "surplus_hours": float((equivalent_mw < 0).sum() * hours),
        "final_level_mwh": float(need.level_mwh[-1]),
        "peak_shortage_mw": max(0.0, float(equivalent_mw.max()) + case.coal_min_mw - case.coal_max_mw),
    }


def _by_case(table: pd.DataFrame, column: str) -> Figures:
    figures: Figures = {}
    shutdowns = {}
    for case, stopped, value in zip(table["case"], table["units_shut_down"], table[column], strict=True):
        figure = None if pd.isna(value) else tidy(value)
        if case == SHUTDOWNS:
            shutdowns[str(stopped)] = figure
        else:
            figures[case] = figure
    return figures | {SHUTDOWNS: {"0": figures["after_retrofit"], **shutdowns}}


def _warnings(table: pd.DataFrame, spec: SurplusStudy) -> Iterator[str]:
    if endless := int(table["storage_mwh"].isna().sum()):
        yield (
            f"In {counted(endless, 'case')} the surplus is more than the rest of the run can take back, by up to "
            f"{table.loc[table['storage_mwh'].isna(), 'final_level_mwh'].max():,.0f} MWh from an empty store. No "
            "store is large enough if the run repeats, so no energy is given there."
        )
    elif not spec.cyclic and (table["final_level_mwh"] > 1e-6).any():
        yield (
            f"The run ends with up to {table['final_level_mwh'].max():,.0f} MWh still in the store, so a longer one "
            "may need more energy. Lengthen it, or set cyclic: true if it is a typical day."
        )


def _assumptions(spec: SurplusStudy) -> Iterator[str]:
    yield (
        "The equivalent load is the load, less must-take output, less the minimum of the coal units that run. The "
        "store takes all of it that is below zero: nothing is curtailed, and there is no network."
    )
    yield "A unit that is shut down stays down for the whole run. The units that run are all retrofitted."
    yield (
        "The store releases energy as soon as the equivalent load is above zero, at no more than its rating. The "
        "energy needed is its highest level, all of which must be usable. "
        + ("The run repeats, so it starts as it ends." if spec.cyclic else "It starts empty.")
    )
    if spec.pumping_efficiency == spec.generating_efficiency == 1:
        yield "The store has no losses. Give pumping_efficiency and generating_efficiency to include them."
