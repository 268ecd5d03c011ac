"""Write scenario-reference.md from the specs. Run: python docs/write_reference.py"""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from marketsim.scenario.kinds import spec_of_kind
from marketsim.spec.agent import AgentSpec
from marketsim.spec.base import Efficiency, Share, Spec
from marketsim.spec.market import MarketStudy
from marketsim.spec.series import Series, Synthetic
from marketsim.spec.series_file import SeriesFile

PAGE = Path(__file__).with_name("scenario-reference.md")
KINDS = ("battery", "pumped_hydro", "hydrogen", "coalition")

_OPENING = """\
# Scenario reference

<!-- docs/write_reference.py writes this page from the specs. Change their docstrings, and run it. -->

A scenario is one YAML file. Give it either `market.energy_price`, to take given prices, or a `system`, to clear them.

- Key names carry their units. Shares and efficiencies are fractions, and money is in any one currency.
- An unknown or repeated key is an error. A key that other keys leave without effect is reported.
- A default of `null` means that the key is left out. A limit that is left out does not apply.
- Paths are relative to the scenario file.
- Only `true` and `false` are truth values, so `NO` and `on` are text. Anchors and `<<` merges work. Tags do not.

## Series

Wherever the type is *series*, give one of these:

| Form | Example |
|---|---|
| A number | `45` |
| A list, with one value for each step | `[30, 28, 95, 60]` |
| A [file](#series-file), read as [input-files.md](input-files.md) describes | `{file: prices.csv, column: price}` |
| A [generated profile](#synthetic) | `{synthetic: solar, seed: 2}` |
"""
_WORDS = {float: "number", int: "whole number", str: "text", bool: "`true` or `false`", Series: "[series](#series)"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_TITLES = {"MarketStudy": "Top level", "AgentSpec": "Agent"}


def title(spec: type[Spec]) -> str:
    spaced = "".join(f" {letter}" if letter.isupper() else letter for letter in spec.__name__)
    return _TITLES.get(spec.__name__) or spaced.strip().capitalize()


def _link(spec: type[Spec]) -> str:
    return f"[{title(spec).lower()}](#{title(spec).lower().replace(' ', '-')})"


def _is_spec(kind: Any) -> bool:
    return inspect.isclass(kind) and get_origin(kind) is None and issubclass(kind, Spec)


def _specs_in(kind: Any) -> Iterator[type[Spec]]:
    if _is_spec(kind):
        yield kind
    for inner in get_args(kind):
        yield from _specs_in(inner)


def sections() -> list[type[Spec]]:
    """Every section, each straight after the one that holds it."""
    found: list[type[Spec]] = []

    def visit(spec: type[Spec]) -> None:
        if spec in found:
            return
        found.append(spec)
        for field in spec.model_fields.values():
            for inner in _specs_in(field.annotation):
                visit(inner)
        for kind in KINDS if spec is AgentSpec else ():
            visit(spec_of_kind(kind))

    for root in (MarketStudy, SeriesFile, Synthetic):
        visit(root)
    return found


def _type(kind: Any, notes: tuple[Any, ...] = ()) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _type(arguments[0], (*notes, *arguments[1:]))
    if origin in (Union, UnionType):
        return " or ".join(_type(inner, notes) for inner in arguments if inner is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    if origin is list:
        return f"list of {_type(arguments[0])}"
    if origin is dict:
        return f"by name: {_type(arguments[1])}"
    if _is_spec(kind):
        return _link(kind)
    notes = tuple(part for note in notes for part in (note.metadata if isinstance(note, FieldInfo) else [note]))
    bounds = [
        f"{sign} {getattr(note, key):,g}" for note in notes for key, sign in _BOUNDS.items() if hasattr(note, key)
    ]
    is_fraction = any(get_args(fraction)[-1] in notes for fraction in (Share, Efficiency))
    return " ".join([_WORDS[kind], ", ".join([*bounds, *["≤ 1"] * is_fraction])]).strip()


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Spec):
        return "its defaults"
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _row(name: str, field: FieldInfo) -> str:
    meaning = " ".join((field.description or "").split()).replace("|", "\\|")
    kind = _type(field.annotation, tuple(field.metadata))
    return f"| `{field.alias or name}` | {kind} | {_default(field)} | {meaning} |"


def _section(spec: type[Spec]) -> Iterator[str]:
    rows = [_row(name, field) for name, field in spec.model_fields.items()]
    yield from (f"## {title(spec)}", "", " ".join((spec.__doc__ or "").split()))
    for kind in KINDS:
        if spec is spec_of_kind(kind):
            shared = [_row(name, field) for name, field in AgentSpec.model_fields.items()]
            rows = [row for row in rows if row not in shared]
            yield f"Write `kind: {kind}`. It also takes the keys of every {_link(AgentSpec)}."
    yield from ("", "| Key | Type | Default | Meaning |", "|---|---|---|---|", *rows, "")


def page() -> str:
    return "\n".join([_OPENING, *(line for spec in sections() for line in _section(spec))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
