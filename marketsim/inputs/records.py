"""A spreadsheet of named things, such as generators: one row for each, under headers that are their keys."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from marketsim.core.base import counted, nearest, repeated
from marketsim.core.errors import InputError
from marketsim.core.file_keys import TableFile
from marketsim.inputs.series.headers import table_under
from marketsim.inputs.series.table import SeriesTable
from marketsim.inputs.sheets import Sheet, named_sheet
from marketsim.inputs.sheets.cells import fold, quoted, says, text_of
from marketsim.inputs.sheets.numbers import is_number, parse_numbers

_ROWS_SEARCHED = 30
_SUMS = {"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt", "合计", "总计", "小计"}
_UNIT = re.compile(r"\D*?(?:(?<![a-z])(?:[kmg]wh?|p\.?u|h|hours)(?![a-z])|[%瓦])", re.IGNORECASE)
_OTHER_POWER = re.compile(r"(?<![a-z])[kg]wh?(?![a-z])|千瓦", re.IGNORECASE)


@dataclass(frozen=True)
class Records:
    table: SeriesTable
    columns: dict[str, int]
    """By key: the column that gives it."""
    warnings: list[str]


def find_records(sheets: list[Sheet], source: TableFile, kind: str, keys: Collection[str]) -> Records:
    """The rows of `kind`, such as generators. A header may be any of `keys`, in any case and with any punctuation."""
    known = {_bare(name) for name in (*keys, *source.columns.values(), *source.ignore, *source.where)}
    sheet = _sheet(sheets, source, kind, known)
    header = _header_row(sheet, known)
    whole, warnings = _without_notes(table_under(sheet, header, header + (sheet.header_rows or 1)))
    whole, units = _without_units(whole)
    table = whole.where(source.where)
    if not len(table.cells):
        raise InputError(f"{table.label} has a header but no rows. Add a row for each of the {kind}.")
    table.refuse_overflows()
    columns = _columns(table, source, keys)
    for row in range(len(table.cells)) if "name" in columns else ():
        if fold(table.text(row, columns["name"])) in _SUMS:
            name = table.text(row, columns["name"])
            raise InputError(f"{table.place(row)}: '{name}' looks like a sum of other rows. Delete it, or rename it.")
    return Records(table, columns, [*sheet.warnings, *units, *warnings])


def _bare(header: str) -> str:
    """'Max (MW)' and max_mw are the same header."""
    return re.sub(r"[\W_]", "", fold(header))


def _sheet(sheets: list[Sheet], source: TableFile, kind: str, known: set[str]) -> Sheet:
    if source.sheet is not None:
        sheets = named_sheet(sheets, source.sheet, source.file)
    named = [sheet for sheet in sheets if fold(sheet.title).partition(".")[0] == kind]
    sheets = named or [sheet for sheet in sheets if any(row & known for row in _top(sheet))] or sheets
    if len(sheets) > 1:
        raise InputError(f"{source.file} has the sheets {quoted(it.title for it in sheets)}. Choose one with `sheet`.")
    return sheets[0]


def _top(sheet: Sheet) -> list[set[str]]:
    return [{_bare(text_of(cell)) for cell in row} - {""} for row in sheet.cells[: sheet.header_rows or _ROWS_SEARCHED]]


def _header_row(sheet: Sheet, known: set[str]) -> int:
    """The first of the full rows that name the most keys."""
    top = _top(sheet)
    fullest = max(map(len, top))
    return max(range(len(top)), key=lambda row: (len(top[row]) > fullest / 2, len(top[row] & known)))


def _without_notes(table: SeriesTable) -> tuple[SeriesTable, list[str]]:
    """Rows at the end that fill only their first cell are notes, if an empty row sets them off."""
    filled = np.array([[bool(text_of(cell)) for cell in row] for row in table.cells], dtype=bool)
    if not filled.size:
        return table, []
    rows = np.flatnonzero(filled.any(axis=1))
    table, filled = table.take(rows), filled[rows]
    last_full = max(np.flatnonzero(filled.sum(axis=1) > 1), default=len(filled))
    after_gaps = np.flatnonzero(np.diff(table.row_numbers) > 1) + 1
    first = int(min(after_gaps[after_gaps > last_full], default=len(filled)))
    if first == len(filled):
        return table, []
    warning = f"{table.place(first)}: passed over {counted(len(filled) - first, 'row')} of notes under the table."
    return table.take(np.arange(first)), [warning]


def _without_units(table: SeriesTable) -> tuple[SeriesTable, list[str]]:
    """A first row without numbers gives units, if it has one above a column of numbers."""
    texts = [text_of(cell) for row in table.cells[:1] for cell in row]
    if any(map(is_number, texts)) or not any(
        _UNIT.match(text) and parse_numbers(table.cells[1:, column]).is_number.any()
        for column, text in enumerate(texts)
    ):
        return table, []
    warning = f"{table.place(0)} is read as units ({quoted(filter(None, texts))}). No number is converted."
    return replace(table.take(np.arange(1, len(table.cells))), subheaders=texts), [warning]


def _columns(table: SeriesTable, source: TableFile, keys: Collection[str]) -> dict[str, int]:
    named = [(key, table.find(header, "columns")) for key, header in source.columns.items()]
    taken = {column for _, column in named} | {table.find(header, "ignore") for header in source.ignore}
    filters = {table.find(header, "where") for header in source.where}
    by_header, unknown = {_bare(key): key for key in keys}, []
    for column in sorted(set(range(len(table.headers))) - taken):
        if key := by_header.get(_bare(table.headers[column])):
            named.append((key, column))
        elif column not in filters and not _is_filler(table, column):
            unknown.append(table.name(column))
    if unknown:
        raise InputError(f"{table.label}: {_unknown_columns(unknown, [key for key in keys if key not in dict(named)])}")
    if twice := repeated(key for key, _ in named):
        both = table.names([column for key, column in named if key == twice[0]])
        raise InputError(f"{table.label}: {both} each give {twice[0]}. Delete one, or list it under `ignore`.")
    for key, column in named:
        if _has_another_unit(table, column, key):
            header = f"{table.name(column)} {table.subheaders[column]}".strip()
            raise InputError(f"{table.label}: '{header}' is not in the unit of {key}. Convert the column.")
    return dict(named)


def _has_another_unit(table: SeriesTable, column: int, key: str) -> bool:
    unit = table.subheaders[column]
    is_percent = "%" in unit and not any("%" in text_of(cell) for cell in table.cells[:, column])
    is_by_minute = "hour" in key and says(unit, "min mins minute minutes 分钟")
    return is_percent or is_by_minute or bool("mw" in key and _OTHER_POWER.search(f"{table.headers[column]} {unit}"))


def _is_filler(table: SeriesTable, column: int) -> bool:
    """A column without a header that is empty, or that only counts the rows, as pandas writes it."""
    texts = [table.text(row, column) for row in range(len(table.cells))]
    return not table.headers[column] and (not any(texts) or (column == 0 and all(map(str.isdigit, texts))))


def _unknown_columns(headers: list[str], free_keys: list[str]) -> str:
    meant = {header: key for header in headers[:20] if (key := nearest(header.replace(" ", "_"), free_keys))}
    hints = [f"Did you mean '{key}' by '{header}'?" for header, key in meant.items()]
    header, key = next(iter(meant.items()), (headers[0], "KEY"))
    remedy = f"Say what each is, as in `columns: {{{key}: '{header}'}}`, or list it under `ignore`."
    return " ".join([f"no key is called {quoted(headers, most=20)}.", *hints, remedy])
