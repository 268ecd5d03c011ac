"""What every section of a scenario has in common."""

import re
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from marketsim.core.messages import Finding, findings

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

LARGEST = 1e15
"""No solver can work with a number beyond this."""

_EXCLUSIVE = (
    "min/minimum/lowest/lower/low/floor max/maximum/highest/upper/high/cap initial/start final/end/stop",
    "up/upward down/downward",
    "charge/charging/pumping discharge/discharging/generating",
    "inflow/import/bought/purchases outflow/export/sold/sales",
    "second/seconds minute/minutes hour/hours day/days week/weeks month/months year/years",
    "kw/kwh mw/mwh gw/gwh kg t/tonne/tonnes",
)
"""Names that differ in these are spelt alike, but one in place of the other models something else. A slash joins words
of one sense."""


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

    @model_validator(mode="wrap")
    @classmethod
    def _name_unknown_keys(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        # Pydantic's own error cannot suggest a spelling, and would also call the misspelt key missing.
        if not isinstance(data, dict):
            return validate(data)
        known, whole = keys_of(cls), _whole_number_keys(cls)
        data = {key: _as_whole(value) if key in whole else value for key, value in data.items()}
        if data.keys() <= known.keys():
            return validate(data)
        found: list[Finding] = [((str(key),), _unknown(str(key), data[key], known)) for key in data if key not in known]
        meant = {(nearest(str(key), known),) for key in data if key not in known}
        try:
            validate({key: value for key, value in data.items() if key in known})
        except ValidationError as error:
            found += [(key, message) for key, message in findings(error) if key and key not in meant]
        raise _errors(found)


@cache
def keys_of(spec_type: type[Spec]) -> dict[str, FieldInfo]:
    """A section's keys, as a scenario spells them."""
    return {field.alias or name: field for name, field in spec_type.model_fields.items()}


def types_in(annotation: Any) -> set[Any]:
    """The types that a key takes, without their bounds and without what a list or dictionary holds."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return types_in(arguments[0])
    if origin in (Union, UnionType):
        return set().union(*map(types_in, arguments))
    return set(map(type, arguments)) if origin is Literal else {origin or annotation}


@cache
def _whole_number_keys(spec_type: type[Spec]) -> set[str]:
    return {key for key, field in keys_of(spec_type).items() if types_in(field.annotation) & {int, float} == {int}}


def _as_whole(value: Any) -> Any:
    """YAML reads 1e3 as a decimal, and so does a spreadsheet any number."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < LARGEST else value


def _unknown(key: str, value: Any, known: Iterable[str]) -> str:
    if ":" in key or "\uff1a" in key or ("=" in key and value is None):
        remedy = "Write 'key: value', with a plain colon and a space after it."
    elif key.isdigit() and value is None:
        remedy = "A comma separates keys. Write numbers with a point for decimals, and no commas."
    else:
        remedy = suggest(key, known)
    return f"Unknown key '{key}'. {remedy}"


def error_at(key: str, message: str) -> PydanticCustomError:
    """An error for a validator to raise, so that the loader points at the line of `key` in the section."""
    return _errors([((key,), message)])


def _errors(found: list[Finding]) -> PydanticCustomError:
    return PydanticCustomError("error_at", "{message}", {"message": found[0][1], "findings": found})


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant. None if the nearest means something else."""
    by_lower_case = {choice.lower(): choice for choice in known}
    # A key is often written without its unit, or runs on into its value.
    bare = re.split("[:=\uff1a]", word.lower()[:100])[0]
    longer = [choice for choice in by_lower_case if choice.startswith(f"{bare}_")]
    found = longer if len(longer) == 1 else get_close_matches(bare, by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[found[0]] if found and not _contradict(bare, found[0]) else None


def _contradict(*names: str) -> bool:
    """Whether each has a word that excludes one of the other's."""
    words = [set(re.findall("[a-z]+", name)) for name in names]
    for senses in _EXCLUSIVE:
        first, second = ({sense for sense in senses.split() if own & set(sense.split("/"))} for own in words)
        if first - second and second - first:
            return True
    return False


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the choices."""
    choices = list(known)
    if (meant := nearest(word, choices)) is not None:
        return f"Did you mean '{meant}'?"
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


Name = Annotated[
    str, BeforeValidator(_whole_number_as_text, json_schema_input_type=str | int), AfterValidator(_printable)
]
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
                raise error_at(lower, f"{lower} ({low:g}) is above {upper} ({high:g}). Change one of them.")
