"""A few states' flexibility worked out again in plain lists, apart from the arrays that hold all states."""

from collections.abc import Iterable

import numpy as np

from marketsim.results.result import passed
from marketsim.studies.flexibility.keys import Transitions
from marketsim.studies.flexibility.states import OFF, OUT, PUMPING, Plant
from marketsim.studies.flexibility.survey import Survey

Band = tuple[float, float]
_ROUNDING_MW = 1e-5
"""For each unit, as the survey works in whole watts."""


def check_survey(found: Survey, transitions: Transitions, battery_mw: float) -> dict[str, float]:
    """All off, full output, and the least and most flexible states: their flexibility, and that they meet each target
    with the battery found for it."""
    plant, shares = found.plant, found.flexibility
    numbers = {0, plant.full_output, int(shares.argmin()), int(shares.argmax())}
    working = plant.modes(np.array([0]))[0] != OUT
    span_mw = sum(unit.ranges_mw[-1][1] for unit, works in zip(plant.units, working, strict=True) if works)
    allowed = _ROUNDING_MW * len(plant.units) / span_mw + 1e-6
    violation = max(abs(flexibility_of(plant, n, transitions, battery_mw) - shares[n]) for n in numbers)
    short = max(t - flexibility_of(plant, n, transitions, mw) for t, mw in found.battery_for.items() for n in numbers)
    return {
        "flexibility": passed("a state's flexibility", violation, allowed),
        "smallest_battery": passed("the smallest battery", short, allowed),
    }


def flexibility_of(plant: Plant, number: int, transitions: Transitions, battery_mw: float) -> float:
    modes = plant.modes(np.array([number]))[0].tolist()
    reached: list[Band] = []
    for direction in (1, -1):
        bands = [(-battery_mw, battery_mw)]
        for unit, now in zip(plant.units, modes, strict=True):
            if now != OUT:
                edge, (low_now, high_now) = OFF if transitions == "strict" else now, unit.ranges_mw[now]
                moves = [
                    (0.0, 0.0) if to == now else (low - high_now, high - low_now)
                    for to, (low, high) in enumerate(unit.ranges_mw)
                    if to >= PUMPING and direction * (to - edge) >= 0
                ]
                bands = _merged((low + least, high + most) for low, high in bands for least, most in moves)
        reached += bands
    reached = _merged(reached)
    return sum(high - low for low, high in reached) / (reached[-1][1] - reached[0][0])


def _merged(bands: Iterable[Band]) -> list[Band]:
    merged: list[Band] = []
    for low, high in sorted(bands):
        if merged and low <= merged[-1][1] + 1e-9:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged
