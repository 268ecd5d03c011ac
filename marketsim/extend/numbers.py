"""The one gate through which a plug-in's numbers come in."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.base import LARGEST, Array
from marketsim.core.series import Series


def per_step(given: ArrayLike, steps: int, what: str) -> Array:
    """A copy with a finite number for each step. One number stands for them all."""
    if isinstance(given, Series):
        raise TypeError(f"{what} is a Series. Take its numbers with model.array()")
    try:
        numbers = np.array(given)
    except ValueError:  # Ragged
        numbers = np.array(None)
    if numbers.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be a number or an array of numbers, and is of type {type(given).__name__}")
    if numbers.shape not in ((), (steps,)):
        raise ValueError(f"{what} has the shape {numbers.shape}. Give one number, or one for each of the {steps} steps")
    if (wrong := np.flatnonzero(~(np.abs(numbers.astype(float)) < LARGEST))).size:
        place = f" in step {wrong[0] + 1}" if numbers.ndim else ""
        raise ValueError(f"{what} is {numbers.flat[wrong[0]]:g}{place}. Give a finite number")
    return np.full(steps, numbers, dtype=float)
