"""Checking a part of a document against its spec."""

import math
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import ValidationError

from marketsim.core.base import LARGEST, Spec
from marketsim.core.messages import findings
from marketsim.inputs.scenario.document import Document, Fault, Key

SpecType = TypeVar("SpecType", bound=Spec)


def validated(
    spec_type: type[SpecType], data: Any, document: Document, at: Key = (), context: dict[str, Any] | None = None
) -> SpecType:
    try:
        return spec_type.model_validate(data, context=context)
    except ValidationError as error:
        raise document.error(Fault((*at, *key), message) for key, message in findings(error)) from None


def extreme_numbers(node: Any, key: Key = ()) -> Iterator[Fault]:
    """People write 1e30 for 'no limit', and no solver can work with it."""
    if isinstance(node, dict | list):
        for name, part in node.items() if isinstance(node, dict) else enumerate(node):
            if name not in ("seed", "where", "name") and not (type(part) is float and abs(part) < LARGEST):
                yield from extreme_numbers(part, (*key, name))
    elif isinstance(node, int | float) and LARGEST <= abs(node) < math.inf:
        yield Fault(key, f"The value is too large. Give a number below {LARGEST:g}; for no limit, leave the key out.")
