"""Cells as text, whether they come from a text file, a workbook or Parquet."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[np.object_]
Texts = NDArray[np.str_]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-zäöüéèí]+")


def text_of(cell: object) -> str:
    """A cell as plain text: no padding, no full-width forms, and dates and times in ISO form."""
    if isinstance(cell, str):
        text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_INVISIBLE)).strip()
        # A spreadsheet is told to keep a value as text by writing it as ="007".
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, time):
        return _clock_text(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        return _clock_text(cell.total_seconds())
    if isinstance(cell, date):
        return _date_text(cell)
    return "" if cell is None else str(cell)


def _clock_text(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _date_text(cell: date) -> str:
    # Excel keeps 24:00 as the first day of its calendar.
    if (cell.year, cell.month, cell.day) in ((1899, 12, 31), (1900, 1, 1)):
        return "24:00:00"
    return cell.isoformat(sep=" ") if isinstance(cell, datetime) else cell.isoformat()


def distinct_texts(cells: Cells) -> tuple[list[str], Positions]:
    """The text of each different cell, and each cell's position in that list. Most columns repeat a few values."""
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    return [text_of(cell) for cell in distinct], positions


def sample(texts: list[str]) -> list[str]:
    """Enough of the texts that are not blank to tell what a column holds."""
    filled = [text for text in texts if text]
    return filled[:30] + filled[30 :: max(1, len(filled) // 30)]


def fold(name: str) -> str:
    """A name without the differences of case and spacing that a reader would not notice."""
    return "".join(text_of(name).casefold().split())


def words_in(header: str) -> set[str]:
    """The Latin words of 'DeliveryHour' or 'delivery_hour', in lower case."""
    return {word.lower() for word in _WORD.findall(header)}


def says(header: str, vocabulary: str) -> bool:
    """Whether a header holds one of the space-separated words. Chinese has no spaces, so it matches anywhere."""
    words = words_in(header)
    return any(word in words or (ord(word[0]) > 0x2E80 and word in header) for word in vocabulary.split())


def quoted(names: Iterable[str], most: int = 8) -> str:
    """Names for a message."""
    shown = [f"'{' '.join(name.split())[:60]}'" for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
