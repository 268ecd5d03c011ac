"""Putting the rows of tables in the place of the sections that point at them."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from marketsim.core.base import Spec, keys_of, suggest
from marketsim.core.errors import InputError
from marketsim.core.file_keys import Frame, TableFile
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.offers import DemandBid
from marketsim.inputs.keys.system import Bus, Line, Link
from marketsim.inputs.memo import once, reading_once
from marketsim.inputs.records import find_records
from marketsim.inputs.scenario.document import Document, Key, Refusal, ScenarioError, TableUsed, validated
from marketsim.inputs.scenario.table_rows import TableRows, as_sections, column_types
from marketsim.inputs.sheets import frame_sheet, naming_warnings, read_sheets

TABLES: dict[str, type[Spec]] = {
    "buses": Bus,
    "lines": Line,
    "links": Link,
    "generators": Generator,
    "demand_bids": DemandBid,
}
"""The lists of `system` that a table can fill."""


def expand_tables(document: Document, folder: Path) -> list[ScenarioError]:
    """Read every table, and return the errors of those that cannot be read."""
    return [error for kind in TABLES for error in _expand(document, folder, kind)]


def expand_for(dotted_key: str, document: Document, folder: Path) -> None:
    """Read the table into whose rows an override reaches, as system.generators.coal.max_mw does."""
    section, kind, first, second = [*dotted_key.split("."), "", "", ""][:4]
    is_about_the_table = (second if first.isdigit() else first) in keys_of(TableFile)
    reaches_rows = section == "system" and kind in TABLES and first and not is_about_the_table
    if reaches_rows and (errors := _expand(document, folder, kind)):
        raise document.error(errors)


def unread_tables(data: dict[str, Any]) -> set[Key]:
    """The lists that still point at a table."""
    system = data["system"] if isinstance(data.get("system"), dict) else {}
    parts = {kind: part if isinstance(part, list) else [part] for kind, part in system.items() if kind in TABLES}
    return {("system", kind) for kind in parts if any(map(_is_table, parts[kind]))}


def _is_table(written: Any) -> bool:
    return isinstance(written, Frame) or (isinstance(written, dict) and bool(written.keys() & {"file", "frame"}))


def _expand(document: Document, folder: Path, kind: str) -> list[ScenarioError]:
    system, at = document.data.get("system"), ("system", kind)
    written = system.get(kind) if isinstance(system, dict) else None
    if isinstance(written, str):
        return [ScenarioError(at, f"To read a table, write {{file: {written}}}.")]
    parts = written if isinstance(written, list) else [written]
    errors: list[ScenarioError] = []
    tables = {}
    for position, part in enumerate(parts):
        if _is_table(part):
            key = (*at, position) if parts is written else at
            try:
                tables[position] = _read(part, key, kind, document, folder)
            except InputError as error:
                errors += error.errors if isinstance(error, Refusal) else [ScenarioError(key, str(error))]
    if errors or not tables:
        return errors
    items: list[Any] = []
    moves = {}
    for position, part in enumerate(parts):
        if position not in tables:
            moves[position] = len(items)
            items.append(part)
            continue
        rows, path = tables[position]
        document.origins |= {(*at, len(items) + row): origin for row, origin in enumerate(rows.origins)}
        document.tables.append(TableUsed(".".join(at), path, rows.description, rows.warnings))
        items += deepcopy(rows.items)
    system[kind] = items
    document.renumber(at, moves)
    return []


def _read(written: Any, key: Key, kind: str, document: Document, folder: Path) -> tuple[TableRows, Path | None]:
    keys = {"frame": written} if isinstance(written, Frame) else dict(written)
    frame = keys.pop("frame") if isinstance(keys.get("frame"), Frame) and "file" not in keys else None
    source = validated(TableFile, {"file": frame.name, **keys} if frame else keys, document, key)
    known = column_types(TABLES[kind])
    if unknown := [name for name in source.columns if name not in known]:
        raise document.error(
            ScenarioError((*key, "columns", name), f"Unknown key '{name}'. {suggest(name, known)}") for name in unknown
        )

    def read() -> TableRows:
        file, encoding = source.file, source.encoding
        sheets = [frame_sheet(frame, encoding)] if frame else read_sheets(folder / file, file, encoding)
        with naming_warnings(sheets):
            return as_sections(find_records(sheets, source, kind, known), TABLES[kind], file)

    with reading_once():
        return once((kind, frame or folder, source.model_dump_json()), read), None if frame else folder / source.file
