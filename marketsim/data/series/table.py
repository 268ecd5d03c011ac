"""The table in a sheet: its header, the rows below it, and the rows that `where` keeps."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation

import numpy as np

from marketsim.data.series.cells import Cells, Mask, Positions, distinct_texts, fold, quoted, says, text_of
from marketsim.data.series.dates import parse_stamp, split_range
from marketsim.data.series.numbers import is_number
from marketsim.data.series.sheets import Sheet
from marketsim.errors import InputError
from marketsim.spec.base import suggest

TIME_WORDS = (
    "time times timestamp datetime date day hour period interval mtu utc gmt epoch unix ts dt settlementdate "
    "datum zeit zeitstempel uhrzeit stunde heure fecha hora 日期 时间 时刻 时段 时点"
)
_ROWS_SEARCHED = 300


class NoSeriesError(InputError):
    """A sheet does not hold the series, though another sheet of the workbook may."""


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of cells under headers."""

    sheet: Sheet
    headers: list[str]
    cells: Cells
    row_numbers: Positions
    titles: list[str]
    """The text above the header."""
    subheaders: list[str]
    """For each column, the text between the header and the data, such as a unit."""
    overflows: Mask
    """The rows that have more cells than the header has."""

    @property
    def label(self) -> str:
        return self.sheet.label

    def place(self, row: int) -> str:
        return f"{self.label}, row {self.row_numbers[row]}"

    def text(self, row: int, column: int) -> str:
        return text_of(self.cells[row, column])

    def name(self, column: int) -> str:
        """A header for messages and keys. A column without one goes by its position."""
        return " ".join(self.headers[column].split()) or f"column {column + 1}"

    def names(self, columns: list[int]) -> str:
        return quoted(self.name(column) for column in columns)

    def find(self, header: str, key: str) -> int:
        """The column that `key` calls `header`."""
        names = [self.name(column) for column in range(len(self.headers))]
        found = [column for column, name in enumerate(names) if name == header]
        found = found or [column for column, name in enumerate(names) if fold(name) == fold(header)]
        if not found:
            raise NoSeriesError(f"{self.label} has no column '{header}', which `{key}` names. {suggest(header, names)}")
        if any((self.cells[:, column] != self.cells[:, found[0]]).any() for column in found[1:]):
            raise InputError(f"{self.label} has {len(found)} different columns called '{header}'. Rename all but one.")
        return found[0]

    def take(self, rows: Mask | Positions) -> "Table":
        return replace(self, cells=self.cells[rows], row_numbers=self.row_numbers[rows], overflows=self.overflows[rows])

    def where(self, wanted: Mapping[str, str | float]) -> "Table":
        """The rows that hold all the wanted values."""
        table = self
        for header, value in wanted.items():
            texts, positions = distinct_texts(table.cells[:, self.find(header, "where")])
            matches = _matches(texts, text_of(value))
            if not matches.any():
                among = "" if table is self else " among the rows that the rest of `where` keeps"
                hint = suggest(text_of(value), sorted(set(texts) - {""}))
                raise NoSeriesError(f"{self.label} has no row with '{text_of(value)}' in '{header}'{among}. {hint}")
            table = table.take(matches[positions])
        return table


def _matches(texts: list[str], wanted: str) -> Mask:
    """The strictest comparison that finds anything, so that '007' and '7' stay apart where a file has both."""
    for key in (str, fold, _as_number):
        target = key(wanted)
        matches = np.array([key(text) == target for text in texts], dtype=bool)
        if matches.any():
            break
    return matches


def _as_number(text: str) -> Decimal | str:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    return number if number.is_finite() else text


def find_table(sheet: Sheet, known_headers: list[str]) -> Table:
    """Find the header, between any title rows and the data. It helps to know some of its names."""
    top = [[text_of(cell) for cell in row] for row in sheet.cells[:_ROWS_SEARCHED]]
    header, first = _header_and_first_row(top, known_headers, sheet)
    width = sheet.cells.shape[1]
    headers = [""] * width if header is None else top[header]
    titles = [text for row in top[: first if header is None else header] for text in row if text]
    below = [] if header is None else top[header + 1 : first]
    subheaders = [" ".join(row[column] for row in below).strip() for column in range(width)]
    cells = sheet.cells[first:]
    overflows = np.zeros(len(cells), dtype=bool)
    if header is not None and sheet.separator:
        named = max(column for column, text in enumerate(headers) if text) + 1
        for column in range(named, width):
            texts, positions = distinct_texts(cells[:, column])
            overflows |= np.array([bool(text) for text in texts])[positions]
    return Table(sheet, headers, cells, sheet.row_numbers[first:], titles, subheaders, overflows)


def _header_and_first_row(top: list[list[str]], known_headers: list[str], sheet: Sheet) -> tuple[int | None, int]:
    """The data are the rows of the commonest shape, and the header is the likeliest row above them."""
    shapes = [_shapes(row) for row in top]
    counts = Counter(own[0] for own in reversed(shapes) if own)
    if not counts:
        needs = "It needs a header and a row for each time, with commas, semicolons, tabs or bars between the cells."
        raise NoSeriesError(f"{sheet.label} has no row of times and numbers. {needs}")
    usual = counts.most_common(1)[0][0]
    data = [row for row, own in enumerate(shapes) if usual in own]
    width = Counter(_filled(top[row]) for row in data).most_common(1)[0][0]
    known = {fold(header) for header in known_headers}

    def likelihood(row: int) -> tuple[bool, int, bool, int]:
        named = len(known & {fold(text) for text in top[row]})
        is_full = _filled(top[row]) >= min(width, 2) or (width == 2 and not top[row][0])
        return is_full, named, any(says(text, TIME_WORDS) for text in top[row]), row

    # A title can have the shape of data, but does not begin a run of such rows.
    in_data = set(data)
    first = next((row for row in data[:3] if row + 1 in in_data), data[0])
    above = [row for row in range(first) if row not in in_data and any(top[row])]
    header = max(above, key=likelihood, default=None)
    if header is None or not likelihood(header)[0]:
        return None, data[0]
    return header, next(row for row in data if row > header)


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
