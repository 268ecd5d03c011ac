"""A YAML file as plain values, with the line of every key, and checking a part of it against its spec."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from marketsim.core.base import LARGEST, Spec
from marketsim.core.errors import InputError
from marketsim.core.messages import MISSING, findings
from marketsim.inputs.scenario.yaml_text import Dumper, read_yaml

Key = tuple[str | int, ...]
"""A path into the document: keys of sections, and positions in lists."""

MOST_SCENARIO_BYTES = 64 * 2**20
MOST_ERRORS = 50


@dataclass(frozen=True)
class ScenarioError:
    key: Key
    message: str


class Refusal(InputError):
    """The errors of a document, which a caller may add to."""

    errors: Sequence[ScenarioError] = ()
    document_id = 0


@dataclass(frozen=True)
class RowOrigin:
    """The row of a table that an item of a list came from."""

    place: str
    headers: dict[str, str]
    """By dotted key: its column."""


@dataclass(frozen=True)
class TableUsed:
    key: str
    path: Path | None
    description: str
    warnings: list[str]


@dataclass
class Document:
    name: str
    """How to call the file in a message."""
    data: Any
    lines: dict[Key, int] = field(default_factory=dict)
    overridden: list[Key] = field(default_factory=list)
    repeats: list[ScenarioError] = field(default_factory=list)
    """Keys that the file gives twice."""
    origins: dict[Key, RowOrigin] = field(default_factory=dict)
    tables: list[TableUsed] = field(default_factory=list)

    def copy(self, without: Collection[str] = ()) -> "Document":
        data = {key: deepcopy(part) for key, part in self.data.items() if key not in without}
        return replace(self, data=data, overridden=[*self.overridden], origins={**self.origins}, tables=[*self.tables])

    def renumber(self, at: Key, moves: Mapping[int, int]) -> None:
        """Follow the items of the list `at` to their new positions. What is not in `moves` is gone."""

        def moved(key: Key) -> Key | None:
            if key[: len(at)] != at or key == at:
                return key
            position, *inner = key[len(at) :]
            return (*at, moves[position], *inner) if isinstance(position, int) and position in moves else None

        self.lines = {new: line for key, line in self.lines.items() if (new := moved(key)) is not None}
        self.overridden = [new for key in self.overridden if (new := moved(key)) is not None]

    def error(self, errors: Iterable[ScenarioError]) -> Refusal:
        """One line for each error, in the order of the file."""
        # A suggestion takes time to find, so errors beyond those that are shown are not even made.
        found = list(islice(errors, MOST_ERRORS + 1))
        ordered = sorted(found[:MOST_ERRORS], key=lambda error: self._line(error.key) or math.inf)
        lines = list(dict.fromkeys(f"{self._place(error.key)}: {self._remedy(error)}" for error in ordered))
        refusal = Refusal("\n".join([*lines, *["... and more."] * (len(found) > MOST_ERRORS)]))
        refusal.errors, refusal.document_id = found, id(self)
        return refusal

    def _remedy(self, error: ScenarioError) -> str:
        origin = self.origins.get(error.key[:-1])
        if origin is None or error.message != MISSING:
            return error.message
        return "Missing. Fill in the cell." if error.key[-1] in origin.headers else "Missing. Add a column for it."

    def _line(self, key: Key) -> int | None:
        return next((self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines), None)

    def _place(self, key: Key) -> str:
        if not key:
            return self.name
        row = next((n for n in range(len(key) + 1) if key[:n] in self.origins), 0)
        if any(key[: len(changed)] == changed and len(changed) >= row for changed in self.overridden):
            return f"{self.name}, as overridden: {self.spell(key)}"
        if row:
            origin = self.origins[key[:row]]
            dotted = [".".join(map(str, key[row:end])) for end in range(len(key), row, -1)]
            place = [origin.place, *[f"column '{origin.headers[it]}'" for it in dotted if it in origin.headers][:1]]
        else:
            place = [self.name, *[f"line {self._line(key)}"] * (self._line(key) is not None)]
        is_changed_inside = any(changed[: len(key)] == key for changed in self.overridden)
        return f"{', '.join(place + ['as overridden'] * is_changed_inside)}: {self.spell(key)}"

    def spell(self, key: Key) -> str:
        """A key as a user would write it, with agents and generators called by their names."""
        words, node = [], self.data
        for part in key:
            is_listed = isinstance(node, list) and isinstance(part, int) and part < len(node)
            node = node[part] if is_listed else node.get(part) if isinstance(node, dict) else None
            name = node.get("name") if is_listed and isinstance(node, dict) else None
            words.append(str(name if type(name) in (str, int) and str(name).isprintable() and name != "" else part))
        return ".".join(words)


def parse(text: str, name: str, *, keep_repeats: bool = False) -> Document:
    """With `keep_repeats`, the caller refuses the document's `repeats` along with its other errors."""
    parsed = read_yaml(text, name)
    repeats = [
        ScenarioError(key, f"The key '{key[-1]}' is already on line {line}. Keep one of them.")
        for key, line in parsed.repeats
    ]
    document = Document(name, parsed.data, parsed.lines, repeats=repeats)
    if repeats and not keep_repeats:
        raise document.error(repeats)
    return document


def to_yaml(data: Any) -> str:
    """Text that `parse` reads back as the same values."""
    return yaml.dump(data, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=120)


SpecType = TypeVar("SpecType", bound=Spec)


def validated(
    spec_type: type[SpecType], data: Any, document: Document, at: Key = (), context: dict[str, Any] | None = None
) -> SpecType:
    try:
        return spec_type.model_validate(data, context=context)
    except ValidationError as error:
        raise document.error(ScenarioError((*at, *key), message) for key, message in findings(error)) from None


def extreme_numbers(node: Any, key: Key = ()) -> Iterator[ScenarioError]:
    """People write 1e30 for 'no limit', and no solver can work with it."""
    if isinstance(node, dict | list):
        for name, part in node.items() if isinstance(node, dict) else enumerate(node):
            if name not in ("seed", "where", "name") and not (type(part) is float and abs(part) < LARGEST):
                yield from extreme_numbers(part, (*key, name))
    elif isinstance(node, int | float) and LARGEST <= abs(node) < math.inf:
        remedy = f"Give a number below {LARGEST:g}; for no limit, leave the key out."
        yield ScenarioError(key, f"The value is too large. {remedy}")
