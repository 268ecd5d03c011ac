"""Text files whose cells are separated by a mark or by spaces."""

import csv
import io
import re
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from marketsim.core.errors import InputError
from marketsim.inputs.sheets.sheet import Sheet, SizeLimits
from marketsim.inputs.text import decode

# The comma comes last, because it also turns up in numbers, dates and titles.
_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_MARKUP = re.compile(r"\s*(<[!?a-z]|[\[{]\s*[\[{]|\{\s*\")", re.IGNORECASE)
_QUOTED_CELL = re.compile(r'(?<![^\t;|,\n])"[^"]*"(?![^\t;|,\n])')  # It may span lines.
_TABS_BESIDE_A_MARK = re.compile(r"(?<!\t)\t+(?=[,;|])|(?<=[,;|])\t+")
_DECIMAL_COMMA = re.compile(r"(?<![\d.:,/-])-?\d+,\d+(?![\d.:,/-])")
_SPACES = (re.compile(r"\s+"), re.compile(r"(?<!\d)\s+|\s+(?!\s|\d\d?:\d\d)"), re.compile(r"\s\s+"))
"""Any space; any but the one between a date and its time; and two or more."""


def text_sheet(content: bytes, file: str, limits: SizeLimits, encoding: str | None) -> Sheet:
    line_ends = max(content.count(b"\n"), content.count(b"\r"))
    start = content[:100_000].decode("latin-1").replace("\0", "")
    limits.expect_cells(content.count((_separator(start) or ",").encode()) + line_ends)
    text, guess = decode(content, file, encoding)
    if _MARKUP.match(text):
        raise InputError(f"{file} holds HTML, XML or JSON. Save the table as CSV, Excel or Parquet.")
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else _separator(text)
    spaced = None if separator else _spaced_sheet(text, file, limits)
    sheet = spaced or _split(text, separator or ",", file, limits, skip=1 if declared else 0)
    warning = f"{file}: its encoding was guessed to be {guess}. If names look wrong, give it, as in `encoding: cp1252`."
    return replace(sheet, warnings=(warning,) if guess else ())


def split_again(sheet: Sheet, limits: SizeLimits) -> Sheet:
    """A spreadsheet that expects another separator keeps each line whole, in its first column, and saves it so."""
    lines = sheet.cells[:, 0].tolist()
    if sheet.cells.shape[1] > 1 or not all(isinstance(line, str) and "\n" not in line for line in lines):
        return sheet
    separator = _separator("\n".join(lines[:300]))
    # The header must hold the mark too, or a column of decimal commas would be split.
    if separator is None or not any(separator in line and re.search(r"[^\W\d]{2}", line) for line in lines[:10]):
        return sheet
    split = _split("\n".join(lines), separator, sheet.label, limits)
    return replace(sheet, cells=split.cells, row_numbers=sheet.row_numbers[split.row_numbers - 1], separator=separator)


def _separator(text: str) -> str | None:
    """The first mark that most lines hold, unless another splits more lines evenly: the header as well as the rows."""
    start = _QUOTED_CELL.sub("x", "".join(islice(io.StringIO(text[:1_000_000]), 300)))
    unquoted = (re.sub(r'"[^"]*"', "x", line).strip() for line in start.split("\n"))
    lines = [_TABS_BESIDE_A_MARK.sub("", line) for line in unquoted if line]
    split = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    marks = [mark for mark, count in split.items() if count > max(split.values()) / 2]
    if len(marks) > 1:
        lines = [_DECIMAL_COMMA.sub("0", line[:10_000]) for line in lines]
    even = (mark for mark in marks[1:] if _longest_run([line.count(mark) for line in lines]) > split[marks[0]])
    return next(even, marks[0] if marks else None)


def _longest_run(counts: list[int]) -> int:
    return max((len(list(run)) for count, run in groupby(counts) if count), default=0)


def _split(text: str, separator: str, file: str, limits: SizeLimits, skip: int = 0) -> Sheet:
    rows, numbers, line = [], [], 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
        for row in reader:
            if any(row) and line > skip:
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(f"{file}, row {line} cannot be split into cells ({error}). Close its open quote.") from None
    if separator == "\t" and len(set(map(len, rows))) > 1:
        rows = _without_padding(rows, numbers, file)
    return Sheet(file, None, limits.rectangle(rows), np.array(numbers, dtype=np.intp), separator)


def _without_padding(rows: list[list[str]], numbers: list[int], file: str) -> list[list[str]]:
    """Tabs that only line columns up on a screen show in full rows whose cells lie in different places."""
    places = [tuple(at for at, cell in enumerate(row) if cell.strip()) for row in rows]
    width = max(map(len, places))
    full = [at for at, own in enumerate(places) if len(own) == width]
    if len({places[at] for at in full}) == 1 or len({len(rows[at]) for at in full}) == 1 or places[full[0]][0]:
        return rows
    for at in range(full[0], len(rows)):
        if len(places[at]) < width and places[at] not in ((), (0,)):
            problem = f"{file}, row {numbers[at]} has {len(places[at])} cells between runs of tabs, but others {width}"
            raise InputError(f"{problem}. Write n/a for a blank, or put one tab between cells.")
    return [[row[at] for at in own] for row, own in zip(rows, places, strict=True)]


def _spaced_sheet(text: str, file: str, limits: SizeLimits) -> Sheet | None:
    """The table of a file that has no separator but spaces, if its first two lines agree on how many columns."""
    if '"' in text:
        return None
    limits.expect_cells(text.count(" ") // 8)
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), start=1) if line.strip()}
    header, first = [*islice(lines.values(), 2), "", ""][:2]
    if not re.search(r"\d", first):  # A title and a header, above a single column.
        return None
    for in_rows, in_header in ((rows, top) for rows in _SPACES[:2] for top in _SPACES):
        names = in_header.split(header[:10_000])
        if len(names) == len(in_rows.split(first[:10_000])) > 1:
            rows = [names, *(in_rows.split(" ".join(line.split())) for line in islice(lines.values(), 1, None))]
            # Spaces cannot show which cell is blank, so a short row would put values under the wrong headers.
            for number, row in zip(lines, rows, strict=True):
                if len(row) != len(names):
                    problem = f"{file}, row {number} has {len(row)} cells between spaces, but the header {len(names)}"
                    raise InputError(f"{problem}. Write n/a for a blank, or separate the cells with commas.")
            return Sheet(file, None, limits.rectangle(rows), np.array(list(lines), dtype=np.intp), " ")
    return None
