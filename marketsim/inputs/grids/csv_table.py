"""A CSV table whose every cell knows its line and column."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from marketsim.core.base import Array, repeated, suggest
from marketsim.core.errors import InputError
from marketsim.inputs.text import read_text

BLANKS = ("", "NA")
_DECIMAL_POINT, _DECIMAL_COMMA = re.compile(r"-?\d*\.\d+"), re.compile(r"^(-?\d+),(\d+(?:[eE][-+]?\d+)?)$")


def _key(header: str) -> str:
    return " ".join(header.lower().split())


class CsvTable:
    """Rows under one header line. Headers match whatever their letter case and spacing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines, self.cells = _split(path)
        if not self.cells:
            raise InputError(f"{path} is empty. Restore its header and rows.")
        self.header_line = self.lines.pop(0)
        self.headers = [header.strip() for header in self.cells.pop(0)]
        self._positions = {_key(header): position for position, header in enumerate(self.headers)}
        if twice := repeated(_key(header) for header in self.headers if header):
            raise InputError(f"{path}, line {self.header_line}: two columns are headed '{twice[0]}'. Remove one.")
        for line, cells in zip(self.lines, self.cells, strict=True):
            if len(cells) != len(self.headers):
                raise InputError(
                    f"{path}, line {line}: the row has {len(cells)} cells, but the header in line {self.header_line} "
                    f"has {len(self.headers)}. Put the header first, and give each row one cell for each column."
                )

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self.cells)))

    def has(self, column: str) -> bool:
        return _key(column) in self._positions

    def position(self, column: str) -> int:
        if not self.has(column):
            hint = suggest(column, filter(None, self.headers))
            raise InputError(f"{self.path}, line {self.header_line}: the header needs a column '{column}'. {hint}")
        return self._positions[_key(column)]

    def numbers(self, column: str, rows: Iterable[int]) -> Array:
        """A column's numbers in the given rows."""
        position, wanted = self.position(column), list(rows)
        values = np.array([_number(self.cells[row][position]) for row in wanted])
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            raise Row(self, wanted[bad[0]]).not_a_number(column)
        return values

    def by(self, column: str) -> dict[str, "Row"]:
        """The rows by their name in `column`, which must be unique."""
        rows: dict[str, Row] = {}
        for row in self:
            name = row.text(column)
            if name in rows:
                raise row.error(column, f"'{name}' is also in line {self.lines[rows[name].index]}. Rename one.")
            rows[name] = row
        return rows


@dataclass(frozen=True)
class Row:
    table: CsvTable
    index: int

    @property
    def place(self) -> str:
        return f"{self.table.path}, line {self.table.lines[self.index]}"

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.place}, column '{column}': {message}")

    def not_a_number(self, column: str) -> InputError:
        remedy = "Write one with a decimal point and no thousands separator."
        return self.error(column, f"'{self._cell(column):.40}' is not a number. {remedy}")

    def gives(self, column: str) -> bool:
        """Whether the column exists and the cell is filled."""
        return self.table.has(column) and self._cell(column) not in BLANKS

    def text(self, column: str) -> str:
        if not (text := self._cell(column)):
            raise self.error(column, "The cell is blank. Fill it in.")
        return text

    def number(self, column: str) -> float:
        if not math.isfinite(value := _number(self._cell(column))):
            raise self.not_a_number(column)
        return value

    def amount(self, column: str) -> float:
        """A number that cannot be negative."""
        if (value := self.number(column)) < 0:
            raise self.error(column, f"{value:g} is negative. Give 0 or more.")
        return value

    def _cell(self, column: str) -> str:
        return self.table.cells[self.index][self.table.position(column)].strip()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _split(path: Path) -> tuple[list[int], list[list[str]]]:
    """The line numbers and cells of the rows that are not blank."""
    text = read_text(path)
    text = re.sub(r'^"?sep=."?(?=\n)', "", text)
    first_line = next(iter(text.lstrip()[:10_000].splitlines()), "")
    delimiter = max(",;\t", key=first_line.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    lines, rows = [], []
    try:
        for cells in reader:
            if "".join(cells).strip():
                lines.append(reader.line_num)
                rows.append(cells)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save the file again as CSV.") from None
    # A spreadsheet that separates cells with semicolons writes decimal commas, unless the file shows otherwise.
    if delimiter == ";" and not any(_DECIMAL_POINT.fullmatch(cell) for cells in rows for cell in cells):
        rows = [[_DECIMAL_COMMA.sub(r"\1.\2", cell) for cell in cells] for cells in rows]
    return lines, rows
