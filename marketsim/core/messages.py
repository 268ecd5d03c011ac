"""Turning Pydantic's findings into messages that name the remedy."""

import re
from collections.abc import Iterator

from pydantic import ValidationError
from pydantic_core import ErrorDetails

Finding = tuple[tuple[str | int, ...], str]
"""The path to a key, and what is wrong with it."""

MISSING = "Missing. Add this key."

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
_TRUTHS = dict.fromkeys(["true", "yes", "y", "on"], "true") | dict.fromkeys(["false", "no", "n", "off"], "false")
_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}


def findings(error: ValidationError) -> Iterator[Finding]:
    for details in error.errors(include_url=False):
        if details["type"] == "error_at":
            for inner, message in details["ctx"]["findings"]:
                yield (*details["loc"], *inner), message
        else:
            yield details["loc"], _message(details)


def _message(details: ErrorDetails) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind == "missing":
        return MISSING
    if kind == "value_error":
        return str(context["error"])
    if kind == "float_type" and isinstance(given, str) and (percent := _PERCENT.fullmatch(given)):
        return f"The value is '{given}', but shares are fractions. Write {float(percent[1]) / 100:g}."
    if kind in ("float_type", "int_type") and isinstance(given, str) and _PLAIN_NUMBER.fullmatch(given):
        return f"The value is the text '{given}'. Write the number without quotes or leading zeros."
    if given is None and kind in ("list_type", "dict_type", "model_type"):
        return f"The value is blank. Give {_WANTED[kind]}, indented under the key; or remove the key."
    if kind == "bool_type" and isinstance(given, str) and given.lower() in _TRUTHS:
        return f"The value is the text '{given}'. Write {_TRUTHS[given.lower()]}, without quotes."
    shown = "blank" if given is None else repr(given) if len(repr(given)) < 60 else f"{repr(given)[:57]}..."
    bound = next((f"a number {words} {context[name]:g}" for name, words in _BOUNDS.items() if name in context), None)
    wanted = _WANTED.get(kind) or bound or context.get("expected")
    return f"The value is {shown}. Give {wanted}." if wanted else f"The value is {shown}. {details['msg']}."
