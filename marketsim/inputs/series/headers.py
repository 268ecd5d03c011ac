"""Finding the header, between any title rows and the data."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, takewhile

import numpy as np

from marketsim.inputs.memo import remembered
from marketsim.inputs.series.dates import parse_count, parse_stamp, split_range
from marketsim.inputs.series.table import TIME_WORDS, NoSeriesError, SeriesTable
from marketsim.inputs.sheets import Sheet
from marketsim.inputs.sheets.cells import distinct_texts, fold, says, text_of
from marketsim.inputs.sheets.numbers import is_number

_ROWS_SEARCHED, _ROWS_OF_HEADERS = 300, 20
_FEWEST_PERIODS = 23


def find_table(sheet: Sheet, known_headers: list[str]) -> SeriesTable:
    """The table in a sheet. It helps to know some of its headers."""
    if sheet.header_rows:
        if len(sheet.cells) == sheet.header_rows:
            raise NoSeriesError(f"{sheet.label} has no rows. It needs one for each time.")
        return table_under(sheet, 0, sheet.header_rows)
    known = [fold(header) for header in known_headers]
    header, first = _header_and_first_row(sheet, known)
    data = set(_data_rows(sheet)[0])
    naming = [row for row, names in enumerate(_folded_top(sheet)) if known and names >= set(known) and row not in data]
    own = header if header in naming or not naming else naming[0]
    if own is not None and (alone := _without_other_tables(sheet, own)) is not sheet:
        header, first = _header_and_first_row(alone, known)
        return table_under(alone, header, first, len(sheet.cells) - len(alone.cells))
    return table_under(sheet, header, first)


@remembered
def table_under(sheet: Sheet, header: int | None, first: int, rows_of_others: int = 0) -> SeriesTable:
    """The table whose header and first row of data are at these positions."""
    top, width = _top(sheet), sheet.cells.shape[1]
    headers = [""] * width if header is None else top[header]
    titles = [text for row in top[: first if header is None else header] for text in row if text]
    below = [] if header is None else top[header + 1 : first]
    subheaders = [" ".join(row[column] for row in below).strip() for column in range(width)]
    cells = sheet.cells[first:]
    if header is not None and _lacks_a_header_for_tags(headers, top[first:]):
        headers, subheaders = ["", *headers[:-1]], ["", *subheaders[:-1]]
    overflows = np.zeros(len(cells), dtype=bool)
    if header is not None and sheet.separator:
        named = max(column for column, text in enumerate(headers) if text) + 1
        for column in range(named, width):
            texts, positions = distinct_texts(cells[:, column])
            overflows |= np.array([bool(text) for text in texts], dtype=bool)[positions]
    return SeriesTable(sheet, headers, cells, sheet.row_numbers[first:], titles, subheaders, overflows, rows_of_others)


def _lacks_a_header_for_tags(headers: list[str], rows: list[list[str]]) -> bool:
    """Whether each row begins with its record type, and so has its date one place to the right of that header."""
    dates = [position for kind, position in _shapes(rows[0]) if kind == "date" and position] if rows else []
    is_moved = any(says(headers[at - 1], TIME_WORDS) and not says(headers[at], TIME_WORDS) for at in dates)
    return is_moved and _filled(rows[0]) == _filled(headers) + 1 and not headers[-1] and not _shapes(rows[0][:1])


@remembered
def _top(sheet: Sheet) -> list[list[str]]:
    return [[text_of(cell) for cell in row] for row in sheet.cells[: sheet.header_rows or _ROWS_SEARCHED]]


@remembered
def _folded_top(sheet: Sheet) -> list[set[str]]:
    """The names that each row would give its columns: by itself, and with the row under it."""
    rows = [[fold(text) for text in row] for row in _top(sheet)]
    names = [set(row) for row in rows]
    for own, row, below in zip(names[:_ROWS_OF_HEADERS], rows, rows[1:], strict=False):
        merged: Iterator[str] = accumulate(row, lambda left, text: text or left)
        own.update(upper + lower for upper, lower in zip(merged, below, strict=True) if upper)
    return names


@remembered
def _without_other_tables(sheet: Sheet, header: int) -> Sheet:
    """Some files hold several tables, whose headers all begin alike. Keep the rows under this header."""
    top = _top(sheet)
    tag = sheet.cells[header, 0]
    is_tag_of_data = any(row[0] == top[header][0] and _has_date(row) for row in top[header + 1 :])
    if not top[header][0] or _shapes(top[header][:1]) or is_tag_of_data:
        return sheet
    heads = np.flatnonzero(sheet.cells[:, 0] == tag)
    # A row of units or types may begin like its header. Its lack of numbers tells it from the next table's header.
    own = [top[header], *takewhile(lambda row: not _shapes(row), top[header + 1 :])]
    names = {tuple(map(fold, row)) for row in own}
    is_own = [tuple(fold(text_of(cell)) for cell in sheet.cells[row]) in names for row in heads]
    if all(is_own[np.searchsorted(heads, header) :]) and not any(map(_has_date, top[heads[0] + 1 : header])):
        return sheet
    # Rows above the first header are titles, and stay.
    return sheet.take(np.array([True, *is_own])[np.searchsorted(heads, np.arange(len(sheet.cells)), side="right")])


def _has_date(row: list[str]) -> bool:
    return any(kind == "date" for kind, _ in _shapes(row))


def _header_and_first_row(sheet: Sheet, known: list[str]) -> tuple[int | None, int]:
    """The header is the likeliest row above the data."""
    top, (data, width) = _top(sheet), _data_rows(sheet)

    def likelihood(row: int) -> tuple[bool, int, bool, int]:
        is_full = _filled(top[row]) >= min(width, 2) or (width == 2 and not top[row][0])
        return is_full, len(_folded_top(sheet)[row].intersection(known)), _speaks_of_time(sheet, row), row

    # A title can have the shape of data, but does not begin a run of such rows.
    in_data = set(data)
    first = next((row for row in data[:3] if row + 1 in in_data), data[0])
    above = [row for row in range(first) if row not in in_data and any(top[row])]
    header = max(above, key=likelihood, default=None)
    if header is None or not likelihood(header)[0]:
        return None, data[0]
    # A record such as "HDR,SYSTEM PRICES" is a title: it ends long before the rows do.
    if sheet.separator and not any(top[header][width // 2 :]) and not any(likelihood(header)[1:3]):
        return None, data[0]
    return header, next(row for row in data if row > header)


@remembered
def _data_rows(sheet: Sheet) -> tuple[list[int], int]:
    """The rows of the commonest shape, and how many cells most of them fill."""
    top = _top(sheet)
    shapes = [_shapes(row) for row in top]
    wide = next((row for row, texts in enumerate(top[:-1]) if _filled(texts) >= _FEWEST_PERIODS), None)
    if wide is not None and _counts_periods(top[wide]):
        shapes[: wide + 1] = [[]] * (wide + 1)
    counts = Counter(own[0] for own in reversed(shapes) if own)
    if not counts:
        needs = "It needs a header and a row for each time, with commas, semicolons, tabs or bars between the cells."
        raise NoSeriesError(f"{sheet.label} has no row of times and numbers. {needs}")
    usual = counts.most_common(1)[0][0]
    data = [row for row, own in enumerate(shapes) if usual in own]
    return data, Counter(_filled(top[row]) for row in data).most_common(1)[0][0]


def _counts_periods(row: list[str]) -> bool:
    """Whether a row is a header that numbers a day's hours or periods, and no row of values."""
    counts = [count for text in row if (count := parse_count(text)) >= 0]
    return len(counts) >= _FEWEST_PERIODS and counts[0] <= 1 and all(np.diff(counts) == 1) and not _has_date(row)


@remembered
def _speaks_of_time(sheet: Sheet, row: int) -> bool:
    return any(says(text, TIME_WORDS) for text in _top(sheet)[row]) or _counts_periods(_top(sheet)[row])


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _shapes(row: list[str]) -> list[tuple[str, int]]:
    """The kind and position of the row's first date, and then of its first time of day or number.

    Both count, because a date may be written in only the first row of its day.
    """
    dates: list[tuple[str, int]] = []
    others: list[tuple[str, int]] = []
    for position, text in enumerate(row[:40]):
        stamp = parse_stamp(text)
        if not stamp.has_clock and (halves := split_range(text)):
            stamp = parse_stamp(halves[0])
        if stamp.has_date and not text.isdigit():
            dates.append(("date", position))
        elif not others and (is_number(text) or stamp.has_clock):
            others.append(("number" if is_number(text) else "clock", position))
        if dates and others:
            break
    return dates[:1] + others
