"""Statistics of a sweep: confidence intervals over seeds, and the keys ranked by their effect, after Fang et al."""

import json
import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

import numpy as np
from scipy.special import stdtrit

from marketsim.core.base import Array
from marketsim.results.figures import is_number, significant

CONFIDENCE = 0.95
INTERVAL_NAMES = ("mean", "low", "high", "change", "change_low", "change_high")


def effects_on(results: Sequence[float | None], varied: Sequence[Mapping[str, Any]]) -> dict[str, Any] | None:
    """Fits result = a + sum over keys of b x value, by least squares over the points that have a result.

    A key's `effect` is its standardised coefficient, b x sd(value) / sd(result), which is free of units. A key whose
    values are not numbers has one term for each value but the first, and its effect is sd(their sum) / sd(result).
    There is no ranking with fewer than two keys, with a constant result, or with too few points to tell keys apart.
    """
    kept = [position for position, result in enumerate(results) if result is not None]
    observed = np.array([results[position] for position in kept], dtype=float)
    values = {key: [varied[position][key] for position in kept] for key in varied[0]}
    terms = {key: found for key in values if (found := _terms(values[key])) is not None}
    if len(terms) < 2 or np.ptp(observed) == 0:
        return None
    matrix = np.hstack([(columns - columns.mean(axis=0)) / columns.std(axis=0) for columns in terms.values()])
    if len(kept) <= matrix.shape[1] + 1:
        return None
    standardised = (observed - observed.mean()) / observed.std()
    weights, _, rank, _ = np.linalg.lstsq(matrix, standardised)
    if rank < matrix.shape[1]:
        return None
    ranking: list[dict[str, Any]] = []
    start = 0
    for key, columns in terms.items():
        own, start = slice(start, start + columns.shape[1]), start + columns.shape[1]
        is_numeric = all(map(is_number, values[key]))
        effect = weights[own][0] if is_numeric else (matrix[:, own] @ weights[own]).std()
        per_unit = float(f"{_rounded(effect, 12) * observed.std() / columns.std():.6g}") if is_numeric else None
        ranking.append({"key": key, "effect": _rounded(effect), "per_unit": per_unit})
    ranking.sort(key=lambda entry: -abs(entry["effect"]))
    return {"points": len(kept), "r_squared": _rounded((matrix @ weights).var()), "ranking": ranking}


def _terms(values: list[Any]) -> Array | None:
    """One row for each point. None for a key that took a single value."""
    if all(map(is_number, values)):
        return np.array(values, dtype=float)[:, None] if len(set(values)) > 1 else None
    _, levels = np.unique([json.dumps(value, sort_keys=True) for value in values], return_inverse=True)
    return (levels[:, None] == np.arange(1, levels.max() + 1)).astype(float) if levels.max() else None


def _rounded(number: Any, decimals: int = 6) -> float:
    return round(float(number), decimals) + 0.0


def interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and Student's interval around it: mean -+ t(0.975, n - 1) x s / sqrt(n)."""
    mean, count = fmean(values), len(values)
    half_width = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * stdev(values) / math.sqrt(count)
    return significant(mean), significant(mean - half_width), significant(mean + half_width)


def with_change(values: Sequence[float], base: Sequence[float] | None) -> dict[str, float | None]:
    """The interval of a point's result, and of its change from the first point's.

    The change is taken seed by seed. Both points drew the same random numbers, so much of the noise cancels.
    """
    changes = (None,) * 3 if base is None else interval([a - b for a, b in zip(values, base, strict=True)])
    return dict(zip(INTERVAL_NAMES, (*interval(values), *changes), strict=True))
