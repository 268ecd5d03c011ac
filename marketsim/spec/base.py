"""What every section of a scenario has in common."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Spec(BaseModel):
    """A section of a scenario: frozen, finite, and with no keys but its own."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        validate_default=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, data: Any) -> Any:
        # Pydantic's own error cannot suggest a spelling, and would also call the misspelt key missing.
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            unknown = [(str(key), _unknown(str(key), data[key], known)) for key in data if key not in known]
            if unknown:
                raise fault_at(*unknown[0], also=unknown[1:])
        return data


def _unknown(key: str, value: Any, known: list[str]) -> str:
    if ":" in key or "\uff1a" in key or ("=" in key and value is None):
        remedy = "Write 'key: value', with a plain colon and a space after it."
    elif key.isdigit() and value is None:
        remedy = "A comma separates keys. Write numbers with a point for decimals, and no commas."
    else:
        remedy = suggest(key, known)
    return f"Unknown key '{key}'. {remedy}"


def fault_at(key: str, message: str, also: Iterable[tuple[str, str]] = ()) -> PydanticCustomError:
    """An error for a validator to raise, so that the loader points at the line of `key` in the section.

    `also` holds further keys of the section, each with its message.
    """
    return PydanticCustomError("fault_at", "{message}", {"key": key, "message": message, "also": list(also)})


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    # A key is often written without its unit.
    longer = [choice for choice in by_lower_case if choice.startswith(f"{word.lower()}_")]
    nearest = longer if len(longer) == 1 else nearest
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    if not choices:
        return "There are none to choose from."
    return f"Choose from: {', '.join(choices[:30])}{', ...' if len(choices) > 30 else '.'}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def repeated(names: Iterable[str]) -> list[str]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _printable(name: str) -> str:
    if not name.strip() or any(ord(character) < 32 or 127 <= ord(character) < 160 for character in name):
        raise ValueError("A name must be one line of text, and not blank.")
    return name


def _fraction(value: float) -> float:
    if value > 1:
        remedy = f" For {value:g}% write {value / 100:g}." if value <= 100 else ""
        raise ValueError(f"{value:g} is above 1, but shares and efficiencies are fractions.{remedy}")
    return value


Name = Annotated[str, BeforeValidator(_whole_number_as_text), AfterValidator(_printable)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0), AfterValidator(_fraction)]
Efficiency = Annotated[float, Field(gt=0), AfterValidator(_fraction)]


def changed(spec: Spec, *keys: str) -> list[str]:
    """The keys that differ from their defaults. A saved scenario spells out the defaults too."""
    return [key for key in keys if getattr(spec, key) != type(spec).model_fields[key].default]


def require_order(spec: Spec, *keys: str) -> None:
    """Refuse a section in which the values of `keys` do not rise in the order given."""
    for position, lower in enumerate(keys):
        for upper in keys[position + 1 :]:
            low, high = getattr(spec, lower), getattr(spec, upper)
            if low is not None and high is not None and low > high:
                raise fault_at(lower, f"{lower} ({low:g}) is above {upper} ({high:g}). Change one of them.")
