"""Working on every series in a nest of specs, dataclasses, dictionaries and lists."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from marketsim.core.base import Spec
from marketsim.core.series import Series

Nest = TypeVar("Nest")
Place = tuple[str, str]
"""The name of the nearest named section around a series, and the series' own key: ("wind", "availability")."""


def map_series(function: Callable[[Place, Series], Series], nest: Nest, owner: str = "", key: str = "") -> Nest:
    """A copy of the nest in which `function` has replaced each series. Nothing is validated again."""
    mapped: Any = nest
    owner = getattr(nest, "name", None) or owner
    if isinstance(nest, Series):
        mapped = function((owner, key), nest)
    elif isinstance(nest, Spec):
        mapped = nest.model_copy(update={name: map_series(function, part, owner, name) for name, part in nest})
    elif isinstance(nest, dict):
        mapped = {name: map_series(function, part, owner, str(name)) for name, part in nest.items()}
    elif isinstance(nest, list | tuple):
        mapped = type(nest)(map_series(function, part, owner, key) for part in nest)
    elif is_dataclass(nest) and not isinstance(nest, type):
        parts = {part.name: map_series(function, getattr(nest, part.name), owner, part.name) for part in fields(nest)}
        mapped = replace(nest, **parts)
    return mapped
