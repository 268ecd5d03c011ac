"""What a generator or an agent is, apart from what it is called."""

from typing import Any

import numpy as np

from marketsim.core.base import Spec
from marketsim.core.series import Series

_LABELS = {"name", "bus", "fuel", "owner"}
Traits = tuple[Any, ...]


def traits_of(value: Any) -> Traits:
    """Equal for things that differ only in their labels."""
    if isinstance(value, Series):
        return "series", float(np.mean(value.values)), value.values.tobytes()
    if isinstance(value, Spec):
        return "section", *((key, traits_of(part)) for key, part in value if key not in _LABELS)
    if isinstance(value, list | tuple):
        is_unordered = all(isinstance(part, Spec) and "name" in type(part).model_fields for part in value)
        parts = [*map(traits_of, value)]
        return "list", *(sorted(parts) if is_unordered else parts)
    if isinstance(value, int | float):
        return "number", value
    if value is None:
        return ("nothing",)
    return "text", value if isinstance(value, str) else ""


def place_in_line(party: Any) -> tuple[Traits, str, str]:
    """A key to sort by. A search that stops at a gap follows the order of its variables, so that order must depend on
    neither names nor units."""
    return traits_of(party), party.bus or "", party.name
