"""Survey the whole plant and each outage, and sum them up."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from marketsim.results.figures import Figures
from marketsim.results.result import Result
from marketsim.runtime.job import Job
from marketsim.studies.flexibility.checks import check_survey
from marketsim.studies.flexibility.keys import FlexibilityStudy
from marketsim.studies.flexibility.loading import FlexibilityScenario
from marketsim.studies.flexibility.survey import Survey, listing, survey
from marketsim.studies.study import finish, tidy

SHARES = ("lowest", "mean", "highest", "all_off", "full_output")
_MOST_RATINGS = 30
_LONG_STATES = 2_000_000
RULES = {
    "strict": "Any move counts if it ends in a legal state, with no unit pumping while another generates.",
    "one_way": "As in Feng et al., all moving units go the same way, and the end state is not checked. That counts "
    "moves which end with some units pumping and others generating.",
}


def run_flexibility(scenario: FlexibilityScenario, job: Job) -> Result:
    spec, plants = scenario.spec, scenario.plants
    states = sum(plant.states for plant in plants)
    if states > _LONG_STATES:
        job.announce(f"There are {states:,} states to survey, at a few seconds for each million.")
    ratings_mw, surveys = _ratings_mw(scenario), list[Survey]()
    targets = [1.0] if spec.target_flexibility is None else [1.0, spec.target_flexibility]
    for plant in plants:
        done = sum(found.plant.states for found in surveys)
        progress = partial(lambda before, count: job.progress("States", before + count, states), done)
        surveys.append(survey(plant, spec.transitions, spec.battery_mw, ratings_mw, targets, progress))
    by_outage = {out: list(found) for out, found in groupby(surveys, key=lambda found: sum(found.plant.out))}
    curves = {out: _by_rating(found) for out, found in by_outage.items()}
    whole, *outages = parts = [_figures(spec, found, curves[out]) for out, found in by_outage.items()]
    figures = {
        "transitions": spec.transitions,
        "battery_mw": spec.battery_mw,
        "target_flexibility": spec.target_flexibility,
        "lowest_flexibility": min(part["lowest"] for part in parts),
        "smallest_battery_mw": max(part["smallest_battery_mw"] for part in parts) if len(targets) > 1 else None,
        "flexibility": whole,
        "outages": {str(out): part for out, part in enumerate(outages, start=1)},
    }
    tables = _listings(spec, surveys, min(1, spec.max_listed_states / states))
    tables["battery_ratings"] = pd.concat(curves, names=["units_out"]).reset_index()
    checks = pd.DataFrame([check_survey(found, spec.transitions, spec.battery_mw) for found in surveys]).max()
    notes = _assumptions(spec, len(tables["states"]), states)
    return finish(scenario, figures, tables, checks=checks.to_dict(), assumptions=notes)


def _ratings_mw(scenario: FlexibilityScenario) -> list[float]:
    """Round steps, up to the battery that closes the widest gap between any unit's modes."""
    spec = scenario.spec
    top_mw = max(kind.widest_gap_mw for kind in scenario.plants[0].kinds) / 2
    top_mw = max(top_mw, spec.battery_mw) if spec.max_battery_mw is None else spec.max_battery_mw
    if top_mw == 0:
        return [0.0]
    decade = 10 ** math.floor(math.log10(top_mw / _MOST_RATINGS))
    step_mw = next(step * decade for step in (1, 2, 5, 10) if step * decade * _MOST_RATINGS >= top_mw)
    return sorted({*np.arange(0, top_mw, step_mw).round(9).tolist(), top_mw, spec.battery_mw, 0.0})


def _by_rating(surveys: list[Survey]) -> pd.DataFrame:
    """Over all ways of having the same number of units out. All off and full output show their worst."""
    states = sum(found.plant.states for found in surveys)
    frames = [f.by_rating.assign(mean=f.by_rating["mean"] * f.plant.states / states) for f in surveys]
    how = dict.fromkeys(SHARES, "min") | {"mean": "sum", "highest": "max", "most_covered_mw": "max"}
    return pd.concat(frames).groupby("battery_mw").agg(how)


def _figures(spec: FlexibilityStudy, surveys: list[Survey], curve: pd.DataFrame) -> Figures:
    target = spec.target_flexibility
    return {
        "states": sum(found.plant.states for found in surveys),
        **{name: tidy(curve.loc[spec.battery_mw, name]) for name in SHARES},
        "least_flexible_state": min(surveys, key=lambda found: found.flexibility.min()).least_flexible_state,
        "without_battery": {name: tidy(curve.loc[0.0, name]) for name in SHARES},
        "smallest_battery_mw": None if target is None else max(found.battery_for[target] for found in surveys),
        "full_cover_battery_mw": max(found.battery_for[1] for found in surveys),
    }


def _listings(spec: FlexibilityStudy, surveys: list[Survey], share: float) -> dict[str, pd.DataFrame]:
    """The least flexible `share` of each plant's states, with all off and full output, in order of power."""
    all_states, all_bands, listed = [], [], 0
    for found in surveys:
        plant = found.plant
        least = np.argsort(found.flexibility, kind="stable")[: math.ceil(share * plant.states)]
        states, bands = listing(plant, spec.transitions, spec.battery_mw, np.union1d(least, [0, plant.full_output]))
        states = states.sort_values(["lowest_power_mw", "highest_power_mw"], kind="stable")
        renumbered = listed + 1 + np.argsort(states["state"].to_numpy())
        states.insert(1, "units_out", sum(plant.out))
        all_states.append(states.assign(state=renumbered[states["state"]]))
        all_bands.append(bands.assign(state=renumbered[bands["state"]]).sort_values("state", kind="stable"))
        listed += len(states)
    return {"states": pd.concat(all_states), "bands": pd.concat(all_bands)}


def _assumptions(spec: FlexibilityStudy, listed: int, states: int) -> Iterator[str]:
    yield (
        "Flexibility is the share of the span of a state's changes of power that its bands cover. A unit that moves "
        "from the range [a, b] to [c, d] adds [c - b, d - a], and one that stays adds 0, even at variable speed."
    )
    yield RULES[spec.transitions]
    yield "Only power counts: the reservoir, the battery's energy and the time that a move takes set no limit."
    yield "Units with the same ranges are not told apart, and a mean weighs every state alike."
    if listed < states:
        yield (
            f"The tables list {listed:,} of the {states:,} states: the least flexible, with all off and full output. "
            "Raise max_listed_states for more. The summary and the battery ratings cover them all."
        )
