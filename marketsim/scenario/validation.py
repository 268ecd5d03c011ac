"""Turning Pydantic's findings into messages that name the remedy."""

import math
import re
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from marketsim.scenario.document import Document, Fault, Key
from marketsim.spec.base import Spec

SpecType = TypeVar("SpecType", bound=Spec)

_WANTED = {
    "float_type": "a number, with a point for decimals and no unit",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text; put it in quotes",
    "list_type": "a list, in square brackets or with a dash before each item",
    "dict_type": "a section of keys and values",
    "model_type": "a section of keys and values",
    "too_short": "at least one item",
}
_PERCENT = re.compile(r"([0-9]+(\.[0-9]+)?) ?%")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_LARGEST = 1e15
_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}


def validated(
    spec_type: type[SpecType], data: Any, document: Document, at: Key = (), context: dict[str, Any] | None = None
) -> SpecType:
    try:
        return spec_type.model_validate(data, context=context)
    except ValidationError as error:
        raise document.error(_faults(error, at)) from None


def extreme_numbers(node: Any, key: Key = ()) -> Iterator[Fault]:
    """People write 1e30 for 'no limit', and no solver can work with it."""
    if isinstance(node, dict | list):
        for name, part in node.items() if isinstance(node, dict) else enumerate(node):
            if name not in ("seed", "where", "name") and not (type(part) is float and abs(part) < _LARGEST):
                yield from extreme_numbers(part, (*key, name))
    elif isinstance(node, int | float) and _LARGEST <= abs(node) < math.inf:
        yield Fault(key, f"The value is too large. Give a number below {_LARGEST:g}; for no limit, leave the key out.")


def _faults(error: ValidationError, at: Key) -> Iterator[Fault]:
    for details in error.errors():
        key = (*at, *details["loc"])
        if details["type"] == "fault_at":
            context = details["ctx"]
            for inner, message in [(context["key"], context["message"]), *context["also"]]:
                yield Fault((*key, inner), message)
        else:
            yield Fault(key, _message(details))


def _message(details: ErrorDetails) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind == "missing":
        return "Missing. Add this key."
    if kind == "value_error":
        return str(context["error"])
    if kind == "float_type" and isinstance(given, str) and (percent := _PERCENT.fullmatch(given)):
        return f"The value is '{given}', but shares are fractions. Write {float(percent[1]) / 100:g}."
    if kind in ("float_type", "int_type") and isinstance(given, str) and _PLAIN_NUMBER.fullmatch(given):
        return f"The value is the text '{given}'. Write the number without quotes or leading zeros."
    if given is None and kind in ("list_type", "dict_type", "model_type"):
        return f"The value is blank. Give {_WANTED[kind]}, indented under the key; or remove the key."
    shown = "blank" if given is None else repr(given) if len(repr(given)) < 60 else f"{repr(given)[:57]}..."
    bound = next((f"a number {words} {context[name]:g}" for name, words in _BOUNDS.items() if name in context), None)
    wanted = _WANTED.get(kind) or bound or context.get("expected")
    return f"The value is {shown}. Give {wanted}." if wanted else f"The value is {shown}. {details['msg']}."
