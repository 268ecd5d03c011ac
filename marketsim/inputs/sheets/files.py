"""From a file to its sheets. Its content tells its format, because downloads are often misnamed."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from marketsim.core.errors import InputError
from marketsim.inputs.memo import remembered
from marketsim.inputs.sheets.delimited import split_again, text_sheet
from marketsim.inputs.sheets.frames import parquet_sheet
from marketsim.inputs.sheets.sheet import Sheet, SizeLimits
from marketsim.inputs.sheets.workbooks import survey, workbook_sheets
from marketsim.inputs.text import check_size, read_bytes

MOST_NESTED_ARCHIVES = 3
MOST_ARCHIVED_FILES = 10_000

_ZIP, _GZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_NOT_TABLES = {".pdf", ".doc", ".docx", ".png", ".jpg", ".htm", ".html", ".xml", ".xsd", ".json", ".md"}
_CHUNK = 2**22


@remembered
def read_sheets(path: Path, file: str, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything, of the file that messages call `file`."""
    limits = SizeLimits(file)
    sheets = [sheet for sheet in _sheets(read_bytes(path, file), file, limits, encoding, 0) if sheet.cells.size]
    if not sheets:
        raise InputError(f"{file} is empty. It needs a header, and rows under it.")
    if encoding and not any(sheet.separator for sheet in sheets):
        raise InputError(f"{file} is not a text file. Drop `encoding`.")
    return [split_again(sheet, limits) for sheet in sheets]


def _sheets(content: bytes, file: str, limits: SizeLimits, encoding: str | None, depth: int) -> list[Sheet]:
    if content.startswith(_PARQUET):
        return [parquet_sheet(content, file, limits)]
    if not content.startswith((_ZIP, _GZIP, _OLD_EXCEL)):
        return [text_sheet(content, file, limits, encoding)]
    if depth >= MOST_NESTED_ARCHIVES:
        raise InputError(f"{file} lies inside more than {MOST_NESTED_ARCHIVES} archives. Unpack it.")
    try:
        if content.startswith(_GZIP):
            return _sheets(_gunzipped(content, file, limits), file, limits, encoding, depth + 1)
        if content.startswith(_OLD_EXCEL):
            return workbook_sheets(content, file, limits)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.take_bytes(sum(member.file_size for member in archive.infolist()))
            if _PARTS_OF_A_WORKBOOK.isdisjoint(archive.namelist()):
                return list(_archived_sheets(archive, file, limits, encoding, depth))
            has_errors = survey(archive, limits)
        return workbook_sheets(content, file, limits, has_errors)
    except (InputError, MemoryError):
        raise
    except Exception:  # A damaged archive fails in as many ways as it has layers.
        remedy = "Download or save it again, without a password."
        raise InputError(f"{file} cannot be read as a workbook or an archive. {remedy}") from None


def _gunzipped(content: bytes, file: str, limits: SizeLimits) -> bytes:
    """The format does not say how much it holds, so a first pass measures that and keeps nothing."""
    with gzip.open(io.BytesIO(content)) as packed:
        while packed.read(_CHUNK):
            check_size(packed.tell(), f"{file}, unpacked,")
        limits.take_bytes(packed.tell())
    return gzip.decompress(content)


def _archived_sheets(
    archive: zipfile.ZipFile, file: str, limits: SizeLimits, encoding: str | None, depth: int
) -> Iterator[Sheet]:
    if (count := len(archive.infolist())) > MOST_ARCHIVED_FILES:
        raise InputError(f"{file} holds {count:,} files, and the limit is {MOST_ARCHIVED_FILES:,}. Split it.")
    members = {
        PurePosixPath(member.filename): member
        for member in archive.infolist()
        if not (member.is_dir() or PurePosixPath(member.filename).name.startswith("."))
    }
    for path, member in sorted(members.items()):
        name = f"{file}/{path}"
        if path.suffix.lower() in _NOT_TABLES:
            # It stays as a sheet without a table, so that a reader can say that it was passed over.
            yield Sheet(name, None, np.array([[path.name]], dtype=object), np.array([1]))
        else:
            check_size(member.file_size, name)
            yield from _sheets(archive.read(member), name, limits, encoding, depth + 1)
