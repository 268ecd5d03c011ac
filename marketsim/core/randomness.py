"""Random numbers that do not depend on the order in which they are drawn."""

import hashlib
from itertools import accumulate

import numpy as np

from marketsim.core.base import Array

_CORRELATION_HOURS = 3


def random_stream(seed: int, label: str) -> np.random.Generator:
    """Each label has a stream of its own, so adding or reordering agents or keys leaves the others' draws alone."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(label.encode()).digest()[:8], "big")])


def seeded_errors(seed: int, label: str, steps: int, step_hours: float) -> Array:
    """Standard normal errors that persist: their correlation falls by a factor of e every three hours."""
    draws = random_stream(seed, label).normal(size=steps).tolist()
    kept = float(np.exp(-step_hours / _CORRELATION_HOURS))
    fresh = (1 - kept**2) ** 0.5
    return np.array(list(accumulate(draws, lambda last, draw: kept * last + fresh * draw)))
