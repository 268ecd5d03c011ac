"""Working on every array in a nest of dataclasses, dictionaries and lists. Steps are always the last axis."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from marketsim.spec.base import Array

Nest = TypeVar("Nest")


def map_arrays(function: Callable[..., Array], first: Nest, *others: Nest) -> Nest:
    """Apply `function` to the matching arrays of nests that have one shape. Anything else is taken from the first."""
    mapped: Any = first
    rest: tuple[Any, ...] = others
    if isinstance(first, np.ndarray):
        mapped = function(first, *others)
    elif isinstance(first, dict):
        mapped = {key: map_arrays(function, part, *(other[key] for other in rest)) for key, part in first.items()}
    elif isinstance(first, list):
        mapped = [map_arrays(function, *parts) for parts in zip(first, *rest, strict=True)]
    elif is_dataclass(first) and not isinstance(first, type):
        parts = {
            field.name: map_arrays(function, *(getattr(nest, field.name) for nest in (first, *others)))
            for field in fields(first)
        }
        mapped = replace(first, **parts)
    return mapped


def first_steps(nest: Nest, steps: int) -> Nest:
    return map_arrays(lambda array: array[..., :steps], nest)


def joined(nests: Sequence[Nest]) -> Nest:
    """One after another in time."""
    return map_arrays(lambda *arrays: np.concatenate(arrays, axis=-1), *nests)


def in_finer_steps(nest: Nest, ratio: int) -> Nest:
    return map_arrays(lambda array: np.repeat(array, ratio, axis=-1), nest)


def added(nests: Sequence[Nest]) -> Nest:
    return map_arrays(lambda *arrays: np.sum(arrays, axis=0), *nests)
