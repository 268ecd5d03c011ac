"""A file as rectangles of cells, before anything is known about what they mean."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from marketsim.data.series.cells import Cells, Positions
from marketsim.data.text import decode, read_bytes
from marketsim.errors import InputError

MOST_CELLS = 30_000_000
MOST_UNPACKED_BYTES = 2**30

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_LAST_CELL = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a text file, a Parquet file or one sheet of a workbook."""

    file: str
    """The path as the user wrote it."""
    name: str | None
    cells: Cells
    row_numbers: Positions
    """Where an editor or spreadsheet shows each row."""
    separator: str | None = None

    @property
    def label(self) -> str:
        return self.file if self.name is None else f"{self.file}, sheet '{self.name}'"


def read_sheets(path: Path, file: str) -> list[Sheet]:
    """The sheets of a file that hold anything. Its content tells its format, because downloads are often misnamed."""
    content = read_bytes(path, file)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        sheets = list(_workbook_sheets(content, file))
    elif content.startswith(_PARQUET):
        sheets = [_parquet_sheet(content, file)]
    else:
        sheets = [_text_sheet(decode(content, file), file)]
    if not any(sheet.cells.size for sheet in sheets):
        raise InputError(f"{file} is empty. It needs a header, and a row for each time.")
    return [sheet for sheet in sheets if sheet.cells.size]


def _check_size(cells: int, file: str) -> None:
    if cells > MOST_CELLS:
        remedy = "Split it, or delete the rows and columns that are not used."
        raise InputError(f"{file} spans {cells:,} cells, and the limit is {MOST_CELLS:,}. {remedy}")


def _rectangle(rows: Sequence[Sequence[object]], file: str) -> Cells:
    width = max(map(len, rows), default=0)
    _check_size(width * len(rows), file)
    padded = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
    return np.array(padded, dtype=object).reshape(len(rows), width)


def _text_sheet(text: str, file: str) -> Sheet:
    if re.match(r"\s*(<[!?a-z]|[\[{]\s*[\[{]|\{\s*\")", text, re.IGNORECASE):
        raise InputError(f"{file} holds HTML, XML or JSON. Save the table as CSV, Excel or Parquet.")
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else _separator(text)
    _check_size(text.count(separator) + text.count("\n"), file)
    rows, numbers, line = [], [], 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
        for row in reader:
            if any(row) and not (declared and line == 1):
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(f"{file}, row {line} cannot be split into cells ({error}). Close its open quote.") from None
    return Sheet(file, None, _rectangle(rows, file), np.array(numbers, dtype=np.intp), separator)


def _separator(text: str) -> str:
    """The comma comes last, because it also turns up in numbers, dates and titles."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in islice(io.StringIO(text[:1_000_000]), 300) if line.strip()]
    split = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    return next((mark for mark, count in split.items() if count > max(split.values()) / 2), ",")


def _workbook_sheets(content: bytes, file: str) -> Iterator[Sheet]:
    try:
        if content.startswith(_ZIP):
            _check_archive(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                cells = _rectangle(rows, file)
                filled = np.flatnonzero((cells != "").any(axis=1))
                yield Sheet(file, sheet.name, cells[filled], filled + 1)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in as many ways as it has layers.
        reason = str(error).rstrip(".") if isinstance(error, CalamineError) else "it is damaged"
        remedy = "If it is a zip archive, unpack it. Otherwise save it again, without a password."
        raise InputError(f"{file} cannot be read as a workbook ({reason}). {remedy}") from None


def _check_archive(content: bytes, file: str) -> None:
    """A small workbook can stand for a huge rectangle, and the workbook reader would allocate all of it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{file} unpacks to more than {MOST_UNPACKED_BYTES / 2**30:g} GB. Split it.")
        for member in archive.infolist():
            with archive.open(member) as part:
                corner = _LAST_CELL.search(part.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                _check_size(columns * int(corner[2]), file)


def _parquet_sheet(content: bytes, file: str) -> Sheet:
    # Imported here because it is slow to load, and most runs never need it.
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        parquet = pq.ParquetFile(io.BytesIO(content))
        _check_size(parquet.metadata.num_rows * parquet.metadata.num_columns, file)
        table = parquet.read()
        flat = [index for index, field in enumerate(table.schema) if not pa.types.is_nested(field.type)]
        cells = np.empty((table.num_rows + 1, len(flat)), dtype=object)
        for position, index in enumerate(flat):
            header = re.sub(r"__index_level_\d+__", "", table.column_names[index])
            cells[:, position] = [header, *table.column(index).to_pylist()]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(f"{file} cannot be read as Parquet. Write or download it again.") from None
    return Sheet(file, None, cells, np.arange(len(cells)))
