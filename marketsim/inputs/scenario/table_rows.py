"""The rows of a table as the sections that a scenario would have listed."""

import math
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from marketsim.core.base import Spec, counted, keys_of, types_in
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.core.series import Series, Synthetic
from marketsim.inputs.records import Records
from marketsim.inputs.scenario.document import RowOrigin, parse
from marketsim.inputs.scenario.paths import rewrite_paths
from marketsim.inputs.sheets.numbers import Numbers, parse_numbers

_FLAGS = dict.fromkeys(["true", "yes", "y", "1", "wahr", "是"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "falsch", "否"], False)


@dataclass(frozen=True)
class TableRows:
    items: list[dict[str, Any]]
    origins: list[RowOrigin]
    description: str
    warnings: list[str]


@cache
def column_types(spec_type: type[Spec]) -> dict[str, set[Any]]:
    """The keys that can head a column, with their types. Those of an inner section are dotted: `load_mw.file`."""
    return dict(_dotted_keys(spec_type))


def _dotted_keys(spec_type: type[Spec]) -> Iterator[tuple[str, set[Any]]]:
    for key, field in keys_of(spec_type).items():
        types = types_in(field.annotation)
        yield key, types
        for inner in (SeriesFile, Synthetic) if Series in types else types:
            if isinstance(inner, type) and issubclass(inner, Spec):
                yield from ((f"{key}.{name}", own) for name, own in _dotted_keys(inner))


def as_sections(records: Records, spec_type: type[Spec], file: str) -> TableRows:
    """A cell that does not suit its key stays as text, for the key's own check to refuse."""
    table, types = records.table, column_types(spec_type)
    numbers = {key: parse_numbers(table.cells[:, at]) for key, at in records.columns.items() if str not in types[key]}
    mark = _decimal_mark(records, numbers)
    headers = {key: table.name(column) for key, column in records.columns.items()}
    items: list[dict[str, Any]] = [{} for _ in table.cells]
    blanks = 0
    for key, column in sorted(records.columns.items()):
        for row, item in enumerate(items):
            # A name stays as it is written, full-width brackets and all, so that it matches the scenario's.
            cell = table.cells[row, column]
            text = cell.strip() if isinstance(cell, str) and key not in numbers else table.text(row, column)
            if not text or (key in numbers and numbers[key].is_blank[row] and not text.startswith("#")):
                blanks += 1
                continue
            number = numbers[key].under(mark)[row] if key in numbers else math.nan
            place = f"{table.place(row)}, column '{headers[key]}'"
            _put(item, key, _value(text, number, types[key], place), place)
    rewrite_paths(items, lambda path: posixpath.join(posixpath.dirname(file), path))
    read_as = ", ".join(key if header == key else f"'{header}' as {key}" for key, header in headers.items())
    left_out = f"; {counted(blanks, 'key')} left out by a blank cell" if blanks else ""
    description = f"{table.label}: {counted(len(items), 'row')}; {read_as}{left_out}"
    origins = [RowOrigin(table.place(row), headers) for row in range(len(items))]
    return TableRows(items, origins, description, records.warnings)


def _decimal_mark(records: Records, numbers: dict[str, Numbers]) -> str:
    table = records.table
    marks = {column.evident_mark for column in numbers.values()} - {None}
    ambiguous = [(int(own.depends_on_mark.argmax()), key) for key, own in numbers.items() if own.depends_on_mark.any()]
    texts = [table.text(row, records.columns[key]) for row, key in ambiguous]
    if len(marks) == 1:
        return "." if "." in marks else ","
    if not ambiguous or (table.sheet.separator == "," and not any("," in text for text in texts)):
        return "."
    row, key = ambiguous[0]
    readings = f"'{texts[0]}' could be {numbers[key].with_point[row]:g} or {numbers[key].with_comma[row]:g}"
    remedy = "Remove any thousands mark, or add a 0 after the decimals."
    raise InputError(f"{table.place(row)}, column '{table.name(records.columns[key])}': {readings}. {remedy}")


def _value(text: str, number: float, types: set[Any], place: str) -> Any:
    if text.startswith(("[", "{")) and (str not in types or list in types):
        try:
            return parse(text, place).data
        except InputError:
            raise InputError(f"{place}: '{text:.60}' is not valid YAML. Check its brackets and quotes.") from None
    if str in types:
        return text
    if list in types:
        return [name.strip() for name in re.split("[,;|、]", text) if name.strip()]
    if math.isnan(number) or bool in types:
        return _FLAGS.get(text.lower(), text)
    return float(number)


def _put(item: dict[str, Any], dotted_key: str, value: Any, place: str) -> None:
    *outer, key = dotted_key.split(".")
    for word in outer:
        item = item.setdefault(word, {})
        if not isinstance(item, dict):
            raise InputError(f"{place}: the row also gives {word} as a whole. Leave one of the two cells blank.")
    item[key] = value
