"""A header and the rows below it, and the rows that `where` keeps."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from functools import cached_property

import numpy as np

from marketsim.core.base import suggest
from marketsim.core.errors import InputError
from marketsim.inputs.memo import remembered
from marketsim.inputs.sheets import Sheet
from marketsim.inputs.sheets.cells import Cells, Mask, Positions, distinct_texts, fold, quoted, text_of

TIME_WORDS = (
    "time times timestamp datetime date day hour period interval mtu utc gmt epoch unix ts dt settlementdate "
    "datum zeit zeitstempel uhrzeit stunde heure fecha hora 日期 时间 时刻 时段 时点 日時 時間 時刻 時段"
)


class NoSeriesError(InputError):
    """A sheet does not hold the series, though another sheet of the workbook may."""


@dataclass(frozen=True, eq=False)
class SeriesTable:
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
    rows_of_others: int
    """How many rows of the sheet stand under other headers."""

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
        named = self._columns_by_name
        found = named.get(header) or named.get(fold(header))
        if not found:
            hint = suggest(header, dict.fromkeys(map(self.name, range(len(self.headers)))))
            raise NoSeriesError(f"{self.label} has no column '{header}', which `{key}` names. {hint}")
        if any((self.cells[:, column] != self.cells[:, found[0]]).any() for column in found[1:]):
            longer = {self._full_name(column) for column in found}
            remedy = f"Name one of {quoted(sorted(longer))}." if len(longer) > 1 else "Rename all but one."
            raise InputError(f"{self.label} has {len(found)} different columns called '{header}'. {remedy}")
        return found[0]

    def _full_name(self, column: int) -> str:
        """The header with what stands under it. A header that is merged over several columns is in the first only."""
        owner = next((left for left in range(column, -1, -1) if self.headers[left]), column)
        return f"{self.name(owner)} {self.subheaders[column]}" if self.subheaders[column] else self.name(column)

    @cached_property
    def _columns_by_name(self) -> dict[str, list[int]]:
        """Each way to name a column. The more exact ways come last, and so prevail."""
        named: dict[str, list[int]] = {}
        for naming in (lambda column: fold(self._full_name(column)), lambda column: fold(self.name(column)), self.name):
            columns = defaultdict(list)
            for column in range(len(self.headers)):
                columns[naming(column)].append(column)
            named |= columns
        return named

    def refuse_overflows(self, among: Mask | bool = True) -> None:
        if (rows := np.flatnonzero(self.overflows & among)).size:
            remedy = f"Put quotes around any cell with '{self.sheet.separator}' in it, or give each column a header."
            raise InputError(f"{self.place(int(rows[0]))} has more cells than the header. {remedy}")

    def take(self, rows: Mask | Positions) -> "SeriesTable":
        return replace(self, cells=self.cells[rows], row_numbers=self.row_numbers[rows], overflows=self.overflows[rows])

    def where(self, wanted: Mapping[str, str | float]) -> "SeriesTable":
        """The rows that hold all the wanted values."""
        table = self
        for header, value in wanted.items():
            table = _rows_with(table, header, text_of(value), table is self)
        return table


@remembered
def _rows_with(table: SeriesTable, header: str, value: str, is_whole: bool) -> SeriesTable:
    texts, positions = _column_texts(table, table.find(header, "where"))
    matches = _matches(texts, value)
    if not matches.any():
        among = "" if is_whole else " among the rows that the rest of `where` keeps"
        hint = suggest(value, sorted(set(texts) - {""}))
        raise NoSeriesError(f"{table.label} has no row with '{value}' in '{header}'{among}. {hint}")
    return table.take(matches[positions])


@remembered
def _column_texts(table: SeriesTable, column: int) -> tuple[list[str], Positions]:
    return distinct_texts(table.cells[:, column])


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
