"""Finding generators that the clearing cannot tell apart."""

from collections.abc import Hashable
from typing import Any

from marketsim.market.balances import PowerSystem
from marketsim.spec.base import Spec
from marketsim.spec.series import Series

_LABELS = {"name", "bus", "fuel"}


def first_twins(system: PowerSystem, is_relaxed: bool) -> list[int]:
    """For each unit, the first that is the same in every way, and that can stand for it in the model.

    Where nothing about them must be whole, identical units have an optimum in which they all do the same. Modelling
    them once is exact and quicker, and it shares a tie equally between them.
    """
    first: dict[Hashable, int] = {}
    return [
        first.setdefault((place, _fingerprint(unit)), number) if is_relaxed or not unit.has_status else number
        for number, (place, unit) in enumerate(zip(system.unit_places, system.grid.generators, strict=True))
    ]


def _fingerprint(value: Any) -> Hashable:
    if isinstance(value, Series):
        return value.values.tobytes()
    if isinstance(value, Spec):
        return tuple(_fingerprint(part) for key, part in value if key not in _LABELS)
    return tuple(map(_fingerprint, value)) if isinstance(value, list) else value
