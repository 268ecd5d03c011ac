"""Turning Pydantic's findings into messages that name the remedy."""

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
_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}


def validated(
    spec_type: type[SpecType], data: Any, document: Document, at: Key = (), context: dict[str, Any] | None = None
) -> SpecType:
    try:
        return spec_type.model_validate(data, context=context)
    except ValidationError as error:
        raise document.error(_faults(error, at)) from None


def _faults(error: ValidationError, at: Key) -> Iterator[Fault]:
    for details in error.errors():
        key = (*at, *details["loc"])
        if details["type"] == "fault_at":
            yield Fault((*key, details["ctx"]["key"]), details["ctx"]["message"])
        else:
            yield Fault(key, _message(details))


def _message(details: ErrorDetails) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind == "missing":
        return "Missing. Add this key."
    if kind == "value_error":
        return str(context["error"])
    shown = "blank" if given is None else repr(given) if len(repr(given)) < 60 else f"{repr(given)[:57]}..."
    bound = next((f"a number {words} {context[name]:g}" for name, words in _BOUNDS.items() if name in context), None)
    wanted = _WANTED.get(kind) or bound or context.get("expected")
    return f"The value is {shown}. Give {wanted}." if wanted else f"The value is {shown}. {details['msg']}."
