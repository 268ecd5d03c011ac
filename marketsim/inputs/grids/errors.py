"""Wording that the importers share: refusals that name a place, and lists for notes."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from marketsim.core.base import Spec
from marketsim.core.errors import InputError
from marketsim.core.messages import findings

AnySpec = TypeVar("AnySpec", bound=Spec)

MOST_NAMED = 6


def build(kind: type[AnySpec], place: str, values: Any) -> AnySpec:
    """A spec from `values`, or a refusal that starts with `place`."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        key, message = next(findings(error))
        raise InputError(f"{place}{', ' if key else ''}{'.'.join(map(str, key))}: {message}") from None


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def note_on(names: Sequence[str], opening: str) -> list[str]:
    """A note that ends with `names`, or none if there are no names."""
    return [f"{opening}: {listed(names)}."] if names else []
