"""From a scenario's `periods` or `weather`, and its system, to the time that a plan is made on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marketsim.core.base import Array, counted, suggest
from marketsim.core.clock import Clock
from marketsim.inputs.clustering import cut, representative_periods
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Bus
from marketsim.inputs.periods import Periods
from marketsim.studies.expansion.keys import RepresentativePeriods, Weather
from marketsim.studies.expansion.weather import drawn_weather, given_weather

MOST_DRAWN_VALUES = 20_000_000
MOST_PERIODS = 4_000

Groups = dict[str, list[Array]]
"""Series in MW that are of one kind, under the word that messages use for it."""


class ReductionError(ValueError):
    """The scenario's `key` asks for something that its run or its system cannot give."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key, self.message = key, message


def reduce_time(
    periods: RepresentativePeriods | None,
    weather: Weather | None,
    clock: Clock,
    *,
    buses: Sequence[Bus],
    plants: Sequence[Generator],
    seed: int,
) -> Periods:
    """`plants` are the generators and the candidates, each candidate at a size that says how much it matters."""
    if periods and weather:
        raise ReductionError("weather", "A plan is made on periods or on weather scenarios, not both. Remove one.")
    plants = sorted(plants, key=lambda plant: plant.name)
    if periods:
        return _representative(periods, clock, buses, plants)
    if weather:
        return _weather(weather, clock, plants, seed)
    return Periods.whole(clock)


def _representative(
    spec: RepresentativePeriods, clock: Clock, buses: Sequence[Bus], plants: Sequence[Generator]
) -> Periods:
    whole = len(cut(clock, spec.hours))
    if whole < 2:
        remedy = "Lengthen the run, " + ("set length: day, " if spec.length == "week" else "") + "or remove periods."
        raise ReductionError("periods", f"The run has only one {spec.length} to choose from. {remedy}")
    if whole > MOST_PERIODS:
        message = f"The run has {whole:,} {spec.length}s, and the limit is {MOST_PERIODS:,}. Shorten the run."
        raise ReductionError("periods", message)
    renewables, others = _plant_groups(plants, clock)
    load = [bus.load_mw.over(clock.whole_run.span) for bus in sorted(buses, key=lambda bus: bus.name)]
    series, importance = _members([load, *renewables.values(), *others.values()])
    found = representative_periods(
        clock,
        series,
        period_hours=spec.hours,
        count=spec.count or 1,
        similarity=spec.similarity,
        importance=importance,
        kept=_extremes(spec, clock, np.sum(load, axis=0), renewables),
    )
    return replace(found, notes=(_describe(found, spec),))


def _plant_groups(plants: Sequence[Generator], clock: Clock) -> tuple[Groups, Groups]:
    """The varying power of renewables by fuel, and all else that varies about plants."""
    run = clock.whole_run.span
    renewables: Groups = {}
    others: Groups = {}
    for plant in plants:
        if not plant.availability.is_constant:
            groups, word = (renewables, plant.fuel or plant.name) if plant.is_renewable else (others, "availability")
            groups.setdefault(word, []).append(plant.max_mw * plant.availability.over(run))
        if not plant.must_take.is_constant:
            others.setdefault("must take", []).append(plant.max_mw * plant.must_take.over(run))
        if plant.reservoir:
            others.setdefault("inflow", []).append(plant.reservoir.inflow_mw.over(run))
    return renewables, others


def _members(groups: list[list[Array]]) -> tuple[dict[str, Array], dict[str, float]]:
    """Every series with its importance: each kind counts the same, and its members by their range in MW."""
    series, importance = {}, {}
    for group, members in enumerate(groups):
        total = sum(float(np.ptp(values)) for values in members)
        for member, values in enumerate(members):
            if np.ptp(values) > 0:
                series[f"{group}.{member}"] = values
                importance[f"{group}.{member}"] = float(np.ptp(values)) / total
    return series, importance


def _extremes(spec: RepresentativePeriods, clock: Clock, load_mw: Array, renewables: Groups) -> dict[int, str]:
    """A step of each extreme period. Load is extreme in one step; a fuel over a period, since every night is dark."""
    if spec.extremes == "none":
        return {}
    windows = cut(clock, spec.hours)
    # A few days left over are more often extreme than a week is, and are kept anyway.
    windows = [window for window in windows if window.steps == windows[0].steps]
    totals = {fuel: np.sum(members, axis=0) for fuel, members in renewables.items()}
    found: list[tuple[int, str]] = []
    if np.ptp(load_mw) > 0:
        found.append((int(load_mw.argmax()), "highest load"))
        if spec.extremes == "all":
            found.append((int(load_mw.argmin()), "lowest load"))
    if totals and np.ptp(net_mw := load_mw - np.sum(list(totals.values()), axis=0)) > 0:
        found.append((int(net_mw.argmax()), "highest net load"))
    for fuel, power_mw in totals.items():
        means = np.array([power_mw[window.span].mean() for window in windows]).round(9)
        if np.ptp(means) > 0:
            found.append((windows[int(means.argmin())].start, f"least {fuel}"))
            if spec.extremes == "all":
                found.append((windows[int(means.argmax())].start, f"most {fuel}"))
    return {step: ", ".join(reason for at, reason in found if at == step) for step, _ in found}


def _describe(found: Periods, spec: RepresentativePeriods) -> str:
    kept = sum(bool(period.kept_for) for period in found.periods)
    typical = len(found.periods) - kept
    fewer = f", as the run has no more that differ (count is {spec.count})" if typical < (spec.count or 0) else ""
    return (
        f"The plan sees {found.steps:,} of the run's {found.clock.steps:,} steps: "
        f"{counted(typical, f'typical {spec.length}')}{fewer}, and {kept} kept as extreme or left over. "
        f"The least similarity of a {spec.length} to its representative is {found.similarity:.3f}. "
        f"Typical {spec.length}s are scaled so that every series keeps its sum over the run."
    )


def _weather(spec: Weather, clock: Clock, plants: Sequence[Generator], seed: int) -> Periods:
    names = [plant.name for plant in plants]
    for number, scenario in enumerate(spec.scenarios):
        for name in scenario.availability:
            if name not in names:
                message = f"There is no generator or candidate '{name}'. {suggest(name, names)}"
                raise ReductionError(f"weather.scenarios.{number}.availability", message)
    if spec.draws is None or spec.keep is None or spec.error_share is None:
        return given_weather(spec.scenarios, clock, plants)
    by_fuel: dict[str, list[Generator]] = {}
    for plant in plants:
        if plant.is_renewable:
            by_fuel.setdefault(plant.fuel or plant.name, []).append(plant)
    if not by_fuel:
        raise ReductionError("weather", "There is no renewable plant to draw weather for. Add one, or remove weather.")
    for fuel in spec.fuels or ():
        if fuel not in by_fuel:
            raise ReductionError("weather.fuels", f"No renewable plant has the fuel '{fuel}'. {suggest(fuel, by_fuel)}")
    by_fuel = {fuel: by_fuel[fuel] for fuel in spec.fuels or by_fuel}
    if (size := spec.draws * clock.steps * len(by_fuel)) > MOST_DRAWN_VALUES:
        message = f"Draws x steps x fuels is {size:,}, and the limit is {MOST_DRAWN_VALUES:,}. Make fewer draws."
        raise ReductionError("weather.draws", message)
    return drawn_weather(by_fuel, clock, draws=spec.draws, keep=spec.keep, error_share=spec.error_share, seed=seed)
