"""Flexibility over all of a plant's states, taken a batch at a time so that memory stays flat."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.core.base import Array
from marketsim.core.errors import InputError
from marketsim.studies.flexibility.bands import MOST_BANDS, Bands, TooManyBandsError, reach
from marketsim.studies.flexibility.keys import Transitions
from marketsim.studies.flexibility.states import Numbers, Plant

_BATCH = 20_000


def batches(plant: Plant, transitions: Transitions, numbers: Numbers | None = None) -> Iterator[tuple[Numbers, Bands]]:
    """The states with these numbers (by default all), in batches, each with its bands."""
    numbers = np.arange(plant.states) if numbers is None else numbers
    done, size = 0, _BATCH
    while len(batch := numbers[done : done + size]):
        try:
            bands = reach(plant, plant.modes(batch), transitions)
        except TooManyBandsError:
            if len(batch) == 1:
                raise InputError(
                    f"units: One state has more than {MOST_BANDS:,} bands, as so many units differ and their zones are "
                    "so narrow. Give nearly equal units the same ratings, or give each zone its real width."
                ) from None
            size = len(batch) // 2
        else:
            yield batch, bands
            done += len(batch)


def smallest_battery_mw(plant: Plant, transitions: Transitions, target: float) -> float:
    return whole_watts(max(bands.gaps.battery_for(target) for _, bands in batches(plant, transitions)))


def whole_watts(mw: float) -> float:
    """Rounded up, so that a battery of this size still meets its target."""
    return math.ceil(round(mw * 1e6, 3)) / 1e6


@dataclass(frozen=True, eq=False)
class Survey:
    """One plant with one set of units out."""

    plant: Plant
    flexibility: Array
    """Of each state, with the battery."""
    by_rating: pd.DataFrame
    """For each battery rating: the lowest, mean and highest flexibility over the states, that of all off and of full
    output, and the most MW that any state covers."""
    battery_for: dict[float, float]
    """For each target, the smallest battery that lifts every state to it."""

    @property
    def least_flexible_state(self) -> str:
        return self.plant.labels(self.plant.modes(np.array([self.flexibility.argmin()])))[0]


def survey(
    plant: Plant,
    transitions: Transitions,
    battery_mw: float,
    ratings_mw: Sequence[float],
    targets: Sequence[float],
    progress: Callable[[int], None] = lambda _: None,
) -> Survey:
    """`progress` is told how many states are done."""
    flexibility, rows, battery_for = [], [], dict.fromkeys(targets, 0.0)
    for batch, bands in batches(plant, transitions):
        progress(int(batch[0]))
        gaps = bands.gaps
        flexibility.append(gaps.with_battery(battery_mw).flexibility)
        battery_for = {target: max(mw, whole_watts(gaps.battery_for(target))) for target, mw in battery_for.items()}
        for rating_mw in ratings_mw:
            rated = gaps.with_battery(rating_mw)
            shares = rated.flexibility
            rows.append((rating_mw, shares.min(), shares.sum() / plant.states, shares.max(), rated.covered_mw.max()))
    by_batch = pd.DataFrame(rows, columns=["battery_mw", "lowest", "mean", "highest", "most_covered_mw"])
    how = {"lowest": "min", "mean": "sum", "highest": "max", "most_covered_mw": "max"}
    by_rating = by_batch.groupby("battery_mw").agg(how)
    for name, number in (("all_off", 0), ("full_output", plant.full_output)):
        gaps = next(batches(plant, transitions, np.array([number])))[1].gaps
        by_rating[name] = [gaps.with_battery(rating_mw).flexibility[0] for rating_mw in ratings_mw]
    return Survey(plant, np.concatenate(flexibility), by_rating, battery_for)


def listing(
    plant: Plant, transitions: Transitions, battery_mw: float, numbers: Numbers
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of states and a table of their bands. `state` is the place in `numbers`."""
    states, all_bands, done = [], [], 0
    for batch, own in batches(plant, transitions, numbers):
        modes, gaps, widened = plant.modes(batch), own.gaps.with_battery(battery_mw), own.widened(battery_mw)
        power_mw, (low_mw, high_mw) = plant.power_mw(modes).round(6), widened.ends_mw
        columns = {
            "state": done + np.arange(len(batch)),
            "units": plant.labels(modes),
            "lowest_power_mw": power_mw[:, 0],
            "highest_power_mw": power_mw[:, 1],
            "span_mw": gaps.span_mw.round(6),
            "covered_mw": gaps.covered_mw.round(6),
            "flexibility": gaps.flexibility,
            "flexibility_without_battery": own.gaps.flexibility,
        }
        states.append(pd.DataFrame(columns))
        all_bands.append(pd.DataFrame({"state": done + widened.state, "from_mw": low_mw, "to_mw": high_mw}))
        done += len(batch)
    return pd.concat(states, ignore_index=True), pd.concat(all_bands, ignore_index=True)
