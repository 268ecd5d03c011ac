"""Working on every array in a nest of dataclasses, dictionaries and lists. Steps are always the last axis."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Window

Nest = TypeVar("Nest")


def map_arrays(function: Callable[..., Array], first: Nest, *others: Nest) -> Nest:
    """Apply `function` to the matching arrays of nests that have one shape. Anything else is taken from the first."""
    return _mapped(function, (first, *others))


def _mapped(function: Callable[..., Array], nests: Sequence[Any]) -> Any:
    first = nests[0]
    if isinstance(first, np.ndarray):
        return function(*nests)
    if isinstance(first, dict):
        return {key: _mapped(function, [nest[key] for nest in nests]) for key in first}
    if isinstance(first, list):
        return [_mapped(function, parts) for parts in zip(*nests, strict=True)]
    if names := _field_names(first.__class__):
        return type(first)(**{name: _mapped(function, [getattr(nest, name) for nest in nests]) for name in names})
    return first


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def first_steps(nest: Nest, steps: int) -> Nest:
    return map_arrays(lambda array: array[..., :steps], nest)


def without_lookahead(nest: Nest, window: Window) -> Nest:
    return nest if window.end == window.stop else first_steps(nest, window.settled_steps)


def joined(nests: Sequence[Nest]) -> Nest:
    """One after another in time."""
    return map_arrays(lambda *arrays: np.concatenate(arrays, axis=-1), *nests)


def in_finer_steps(nest: Nest, ratio: int) -> Nest:
    return map_arrays(lambda array: np.repeat(array, ratio, axis=-1), nest)


def added(nests: Sequence[Nest]) -> Nest:
    return nests[0] if len(nests) == 1 else map_arrays(lambda *arrays: np.sum(arrays, axis=0), *nests)
