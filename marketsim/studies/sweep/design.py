"""The points of a sweep: listed cases, crossed with a grid or a Latin hypercube."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from marketsim.core.randomness import random_stream
from marketsim.results.figures import significant
from marketsim.studies.sweep.keys import Range, Sweep

CASE = "case"
Level = tuple[Any, Any]
"""A value, and how results show it."""
_LONGEST_LABEL = 60
_UNLABELLED = ""


@dataclass(frozen=True)
class Point:
    case: str | None
    values: dict[str, Any]
    """By key of `vary`."""
    varied: dict[str, Any]
    """The case and the values as results show them: a section or a list goes by a short label."""


def points_of(sweep: Sweep, seed: int, whole_keys: Collection[str] = ()) -> list[Point]:
    """In grid order: cases change slowest, and the last key fastest. All cases share one hypercube."""
    if sweep.samples is None:
        combinations = list(product(*(_levels(values) for values in sweep.vary.values())))
    else:
        columns = (_drawn(key, values, sweep.samples, seed, key in whole_keys) for key, values in sweep.vary.items())
        combinations = list(zip(*columns, strict=True))
    points = []
    cases: list[str | None] = [*sweep.cases] or [None]
    for case in cases:
        for levels in combinations:
            values = {key: value for key, (value, _) in zip(sweep.vary, levels, strict=True)}
            shown = {key: label for key, (_, label) in zip(sweep.vary, levels, strict=True)}
            points.append(Point(case, values, shown if case is None else {CASE: case, **shown}))
    return points


def neat(value: float) -> float:
    """Without the arithmetic's last digits, and an integer if it is whole, since some keys take nothing else."""
    rounded = significant(value)
    return int(rounded) if rounded.is_integer() else rounded


def evenly_spaced(low: float, high: float, count: int) -> list[float]:
    steps = count - 1
    return [neat((low * (steps - step) + high * step) / steps) for step in range(count)]


def _levels(values: list[Any] | Range) -> list[Level]:
    if isinstance(values, Range):
        low, high = values.between
        return [(value, value) for value in evenly_spaced(low, high, values.count or 2)]
    for label in (_name, _spelt):
        labels = [value if _is_simple(value) else label(value) for value in values]
        if _UNLABELLED not in labels and len(set(labels)) == len(labels):
            return list(zip(values, labels, strict=True))
    return [(value, value if _is_simple(value) else f"value {number}") for number, value in enumerate(values, start=1)]


def _is_simple(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float)


def _name(value: Any) -> str:
    names = (value.get(key) for key in ("name", "kind", "method", "column", "file")) if isinstance(value, dict) else ()
    return next((name for name in names if isinstance(name, str)), _UNLABELLED)


def _spelt(value: Any) -> str:
    try:
        text = json.dumps(value, ensure_ascii=False).replace('"', "")
    except TypeError:  # It holds a pandas object.
        return _UNLABELLED
    return text if len(text) <= _LONGEST_LABEL else _UNLABELLED


def _drawn(key: str, values: list[Any] | Range, samples: int, seed: int, is_whole: bool) -> list[Level]:
    """One draw from each of `samples` equal slices of the key's values, in random order."""
    random = random_stream(seed, key)
    slices = random.permutation(samples).tolist()
    if isinstance(values, list):
        levels = _levels(values)
        return [levels[number * len(levels) // samples] for number in slices]
    (low, high), shares = values.between, (slices + random.random(samples)) / samples
    drawn = low + (np.floor(shares * (high - low + 1)) if is_whole else shares * (high - low))
    return [(value, value) for value in map(neat, drawn)]
