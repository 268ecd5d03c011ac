"""The same plant, larger or smaller. Keys carry their units, so their names say which of them grow with it."""

import re
from typing import Any, TypeVar

from marketsim.core.base import Spec
from marketsim.core.series import Series

SpecType = TypeVar("SpecType", bound=Spec)

_SIZE = re.compile(r"(^|(?<!per)_)(mw|mwh|kg|m3)(_per_hour)?$")
_SUMS = re.compile(r"(^|start_|stop_|capital_)cost$|(cost|co2_t)_per_hour$|^upkeep_per_year$")


def scaled(spec: SpecType, factor: float) -> SpecType:
    """Every power, store and flow times `factor`, which is above 0, and with them every cost that is not per unit.
    There are as many machines as before, so each is larger."""
    changes = {key: _scaled(value, factor, bool(_SIZE.search(key) or _SUMS.search(key))) for key, value in spec}
    return spec.model_copy(update={key: value for key, value in changes.items() if value is not getattr(spec, key)})


def _scaled(value: Any, factor: float, grows: bool) -> Any:
    if isinstance(value, Spec):
        return scaled(value, factor)
    if isinstance(value, list):
        return [_scaled(part, factor, grows) for part in value]
    if not grows or value is None:
        return value
    return Series.of(factor * value.values) if isinstance(value, Series) else factor * value
