"""Wording that the importers share: refusals that name a place, and lists for notes."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from marketsim.errors import InputError
from marketsim.spec.base import Spec

AnySpec = TypeVar("AnySpec", bound=Spec)

MOST_NAMED = 6


def build(kind: type[AnySpec], place: str, values: Any) -> AnySpec:
    """A spec from `values`, or a refusal that starts with `place`."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(str(part) for part in fault["loc"])
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            message = "The key is missing. Add it."
        elif fault["type"] == "model_type":
            message = "This should be a set of keys and values. Correct it in the file."
        elif fault["type"] not in ("value_error", "fault_at"):
            message = f"{message}, but is {fault['input']!r:.40}. Correct it in the file."
        raise InputError(f"{place}{', ' + key if key else ''}: {message}") from None


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def note_on(names: Sequence[str], opening: str) -> list[str]:
    """A note that ends with `names`, or none if there are no names."""
    return [f"{opening}: {listed(names)}."] if names else []
