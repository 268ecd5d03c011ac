"""A table as one value to a row, however it was laid out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from marketsim.core.base import suggest
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile, listed
from marketsim.inputs.memo import remembered
from marketsim.inputs.series.dates import numbers_as_clocks, parse_count, parse_stamp, split_range
from marketsim.inputs.series.table import NoSeriesError, SeriesTable
from marketsim.inputs.series.time_columns import counts_in, kind_of, time_parts
from marketsim.inputs.sheets.cells import Positions, distinct_texts, fold, sample, says, text_of
from marketsim.inputs.sheets.numbers import is_number

_CORNER = "hour time utc gmt"
_TIMES_OF_DAY = {"stamp", "clock", "hour", "period"}


@dataclass(frozen=True)
class Layout:
    """A table with one value to a row, and the part that each of its time columns plays."""

    table: SeriesTable
    value: int
    parts: dict[str, int]
    """Keys: stamp, date, year, month, day, clock, end, hour, minute, period, count, zone, repeat."""

    @property
    def time_columns(self) -> list[int]:
        return sorted(self.parts.values())


def find_layout(table: SeriesTable, source: SeriesFile) -> Layout:
    if len(table.cells) == 1 and sum(parse_stamp(text_of(cell)).has_clock for cell in table.cells[0]) > 4:
        raise NoSeriesError(f"{table.place(0)} lists times, but no row of values follows. Add one.")
    named = [table.find(header, "time_columns") for header in listed(source.time_columns)]
    times, days = _times_across(table), _days_across(table)
    value = None
    if times and source.column and (label := _column_of_labels(table, times, source.column)) is not None:
        table = table.where({table.name(label): source.column})
    elif source.column:
        value = table.find(source.column, "column")
    others = [column for column in _columns_of_time(table) if column != value]
    parts = time_parts(table, named or others, are_named=bool(named))
    is_row_a_day = times and not parts.keys() & _TIMES_OF_DAY
    is_column_a_day = days and value is None and parts and not parts.keys() & {"stamp", "date", "year"}
    if is_row_a_day:
        if value is not None:
            raise InputError(f"{table.label} has a column for each time. Leave out `column`; `where` picks the rows.")
        layout = _from_a_row_a_day(table, times, parts)
        # A row's label says what a header would, such as the unit.
        layout.table.headers[layout.value] = source.column or "values"
        return layout
    if is_column_a_day:
        return _from_a_column_a_day(table, days, parts)
    return Layout(table, _only_numbers(table, source, parts) if value is None else value, parts)


def _column_of_labels(table: SeriesTable, times: dict[int, str], name: str) -> int | None:
    """Where times run across and each row is a series, `column` names a row. This finds the column of such names."""
    others = [column for column in range(len(table.headers)) if column not in times]
    is_header = any(fold(table.name(column)) == fold(name) for column in range(len(table.headers)))
    if is_header or any(kind_of(table, column, False) in _TIMES_OF_DAY for column in others):
        return None
    labels = {text: column for column in others for text in distinct_texts(table.cells[:, column])[0] if text}
    found = next((column for text, column in labels.items() if fold(text) == fold(name)), None)
    if found is None:
        hint = suggest(name, [text for text in labels if not parse_stamp(text).has_date])
        raise NoSeriesError(f"{table.label} has a column for each time, and no row called '{name}'. {hint}")
    return found


@remembered
def _columns_of_time(table: SeriesTable) -> list[int]:
    across = _times_across(table) | _days_across(table)
    return [column for column in range(len(table.headers)) if column not in across and kind_of(table, column, False)]


@remembered
def _times_across(table: SeriesTable) -> dict[int, str]:
    """The headers of a table that has one row a day, and a column for each of the day's times or periods."""
    headers = dict(enumerate(table.headers))
    counts = {column: count for column, header in headers.items() if (count := parse_count(header)) >= 0}
    if len(counts) >= 23 and min(counts.values()) <= 1 and max(counts.values()) <= len(counts):
        return {column: headers[column] for column in counts}
    if spelt := numbers_as_clocks([headers[column] for column in counts]):
        return dict(zip(counts, spelt, strict=True))
    stamps = {column: parse_stamp((split_range(header) or [header])[0]) for column, header in headers.items()}
    clocks = {column: headers[column] for column, stamp in stamps.items() if stamp.has_clock and not stamp.has_date}
    return clocks if len(clocks) >= 4 else {}


@remembered
def _days_across(table: SeriesTable) -> dict[int, str]:
    """The headers of a table that has a column for each day."""
    stamps = {column: parse_stamp(header) for column, header in enumerate(table.headers)}
    return {column: table.headers[column] for column, stamp in stamps.items() if stamp.has_date and not stamp.seconds}


def _from_a_row_a_day(table: SeriesTable, times: dict[int, str], parts: dict[str, int]) -> Layout:
    labels = list(times.values())
    kind = "clock" if math.isnan(parse_count(labels[0])) else "hour" if len(labels) <= 25 else "period"
    # What the corner cell says, such as "Hour ending" or "UTC", holds for the times in the header.
    corner = [text for column, text in enumerate(table.headers) if column not in times and says(text, _CORNER)]
    rows, columns = np.divmod(np.arange(len(table.cells) * len(times)), len(times))
    days = {part: column for part, column in parts.items() if part != "count"}
    return _stacked(table, times, rows, columns, days, (kind, " ".join([*corner, labels[0], "...", labels[-1]])))


def _from_a_column_a_day(table: SeriesTable, days: dict[int, str], parts: dict[str, int]) -> Layout:
    labels = list(days.values())
    columns, rows = np.divmod(np.arange(len(table.cells) * len(days)), len(table.cells))
    return _stacked(table, days, rows, columns, parts, ("date", f"{labels[0]} ... {labels[-1]}"))


def _stacked(
    table: SeriesTable,
    across: dict[int, str],
    rows: Positions,
    columns: Positions,
    parts: dict[str, int],
    new: tuple[str, str],
) -> Layout:
    """The cells at `rows` and `columns` of `across`, one under another. `new` is the part and name of their headers."""
    kept = [column for column in range(len(table.headers)) if column not in across]
    labels, wide = np.array(list(across.values()), dtype=object), np.array(list(across))
    long = replace(
        table,
        headers=[*(table.headers[column] for column in kept), new[1], "values"],
        subheaders=[*(table.subheaders[column] for column in kept), "", table.subheaders[wide[0]]],
        cells=np.column_stack([table.cells[:, kept][rows], labels[columns], table.cells[rows, wide[columns]]]),
        row_numbers=table.row_numbers[rows],
        overflows=table.overflows[rows],
    )
    moved = {part: kept.index(column) for part, column in parts.items()}
    return Layout(long, len(kept) + 1, moved | {new[0]: len(kept)})


def _only_numbers(table: SeriesTable, source: SeriesFile, parts: dict[str, int]) -> int:
    """The one column that could hold the values."""
    taken = {*parts.values(), *(table.find(header, "where") for header in source.where)}
    columns = [
        column
        for column in range(len(table.headers))
        if column not in taken
        and (table.headers[column] or not any(table.headers))
        and not (says(table.headers[column], "minute interval") and counts_in(table, column) == {0})
        and kind_of(table, column, False) in (None, "count")
        and any(is_number(text) for text in sample(distinct_texts(table.cells[:, column])[0]))
    ]
    if not columns:
        free = [column for column in range(len(table.headers)) if column not in taken]
        hint = f"Its other columns are {table.names(free)}." if free else "Separate cells with commas or semicolons."
        raise NoSeriesError(f"{table.label} has no column of numbers beside its times. {hint}")
    if len(columns) > 1:
        error_type = InputError if parts else NoSeriesError
        raise error_type(f"{table.label} has numbers in {table.names(columns)}. Choose one with `column`.")
    return columns[0]
