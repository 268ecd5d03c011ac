"""Weighted wind and solar scenarios: as given, or reduced from Monte Carlo draws."""

from collections.abc import Mapping, Sequence

import numpy as np

from marketsim.core.base import Array, counted
from marketsim.core.clock import Clock
from marketsim.core.randomness import seeded_errors
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.periods import Period, Periods
from marketsim.studies.expansion.keys import WeatherScenario


def given_weather(scenarios: Sequence[WeatherScenario], clock: Clock, plants: Sequence[Generator]) -> Periods:
    run, total = clock.whole_run, sum(scenario.weight for scenario in scenarios)
    replaced = {
        (plant.name, "availability"): np.concatenate(
            [scenario.availability.get(plant.name, plant.availability).over(run.span) for scenario in scenarios]
        )
        for plant in plants
        if any(plant.name in scenario.availability for scenario in scenarios)
    }
    # Thirds written to six places still weigh to exactly one run.
    periods = tuple(Period(scenario.name, run, scenario.weight / total) for scenario in scenarios)
    return Periods("weather", clock, periods, (), replaced=replaced)


def drawn_weather(
    by_fuel: Mapping[str, Sequence[Generator]], clock: Clock, *, draws: int, keep: int, error_share: float, seed: int
) -> Periods:
    """availability * (1 + error_share * e), held from 0 to 1, where e is normal, persists, and is shared by a fuel."""
    run = clock.whole_run
    factors = {
        fuel: 1
        + error_share
        * np.array([seeded_errors(seed, f"weather {fuel} {n}", clock.steps, clock.step_hours) for n in range(draws)])
        for fuel in sorted(by_fuel)
    }

    def drawn(plant: Generator, factor: Array) -> Array:
        return np.clip(plant.availability.over(run.span) * factor, 0, 1)

    power_mw = np.hstack(
        [np.sum([plant.max_mw * drawn(plant, factors[fuel]) for plant in by_fuel[fuel]], axis=0) for fuel in factors]
    )
    chosen, weights = forward_selection(power_mw, keep)
    replaced = {
        (plant.name, "availability"): drawn(plant, factors[fuel][chosen]).ravel()
        for fuel, plants in by_fuel.items()
        for plant in plants
    }
    periods = tuple(Period(f"draw {n + 1}", run, weight) for n, weight in zip(chosen, weights.tolist(), strict=True))
    note = (
        f"{counted(draws, 'draw')} of {', '.join(factors)} were reduced to {counted(len(chosen), 'weather scenario')}. "
        f"Drawn availability is held from 0 to 1.{_spread_kept(power_mw, chosen, weights)}"
    )
    return Periods("weather", clock, periods, (), replaced=replaced, notes=(note,))


def forward_selection(draws: Array, keep: int) -> tuple[list[int], Array]:
    """Pick rows one by one, each time the one that most shortens the distance from every row to its nearest pick.

    A pick weighs as much as the rows that are nearest to it. Picking stops early once every row has its equal.
    """
    from scipy.spatial.distance import pdist, squareform

    distances = squareform(pdist(draws))
    distances = (distances / (distances.max() or 1)).round(12)  # so that ties fall the same way on every machine
    nearest = np.full(len(draws), np.inf)
    chosen: list[int] = []
    while len(chosen) < keep and nearest.any():
        chosen.append(int(np.argmin(np.minimum(distances, nearest).sum(axis=1))))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    chosen.sort()
    return chosen, np.bincount(distances[chosen].argmin(axis=0), minlength=len(chosen)) / len(draws)


def _spread_kept(power_mw: Array, chosen: list[int], weights: Array) -> str:
    """Reduction favours middling draws, which understates the need for flexibility. Say by how much."""
    if len(chosen) == len(power_mw) or not np.ptp(power_mw, axis=0).any():
        return ""
    kept = weights @ (power_mw[chosen] - weights @ power_mw[chosen]) ** 2
    return (
        f" The scenarios keep {np.sqrt(kept.sum() / power_mw.var(axis=0).sum()):.0%} of the draws' standard deviation."
    )
