"""Excel workbooks."""

import io
import re
import zipfile

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from marketsim.core.errors import InputError
from marketsim.inputs.sheets.sheet import Sheet, SizeLimits

# A cell that closes itself has a format but no value.
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>]{0,200}(?<!/)>')
_PAST_COLUMN_Z = re.compile(rb' r="[A-Z][A-Z]')
_CHUNK, _OVERLAP = 2**22, 256


def workbook_sheets(content: bytes, file: str, limits: SizeLimits, has_errors: bool = False) -> list[Sheet]:
    warnings = (f"{file} has cells with errors such as #N/A, which count as blank. Check them.",) * has_errors
    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]:
            sheet = workbook.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.expect_cells((last_row + 1) * (last_column + 1))
            cells = limits.rectangle(sheet.to_python(skip_empty_area=False))
            filled = np.flatnonzero((cells != "").any(axis=1))
            sheets.append(Sheet(file, name, cells[filled], filled + 1, warnings=warnings))
    except BaseException as error:
        # Where the workbook reader gives up on a damaged file, it raises what is not even an Exception.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        problem = f"{file} cannot be read as a workbook ({str(error).rstrip('.'):.100})"
        raise InputError(f"{problem}. Save it again, without a password.") from None
    return sheets


def survey(archive: zipfile.ZipFile, limits: SizeLimits) -> bool:
    """Refuse a workbook that is too large, and say whether any of its cells holds an error.

    A few far-flung cells can stand for a huge rectangle, and the workbook reader would allocate all of it.
    """
    cells, has_errors = 0, False
    for member in archive.infolist():
        filled = rows = columns = 0
        with archive.open(member) as part:
            tail = b""
            while chunk := part.read(_CHUNK):
                filled += chunk.count(b"</c>")
                has_errors |= b' t="e"' in tail + chunk
                # Up to column Z even a sheet's last row is within the limit, which spares most sheets the search.
                if columns or _PAST_COLUMN_Z.search(tail + chunk):
                    found = _FILLED_CELL.findall(tail + chunk)
                    columns = max([columns, 1, *map(_column_number, {letters for letters, _ in found})])
                    rows = max([rows, *map(int, {row for _, row in found})])
                limits.expect_cells(cells + max(filled, rows * columns))
                tail = chunk[-_OVERLAP:]
        cells += max(filled, rows * columns)
    return has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
