"""One table as a CSV or Parquet file, written so that it reads back unchanged."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from pandas.api import types

_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_TYPES = {
    "time": pa.timestamp("us", "UTC"),
    "text": pa.dictionary(pa.int32(), pa.string()),
    "number": pa.float64(),
    "whole_number": pa.int64(),
    "flag": pa.bool_(),
}


def as_text(label: str) -> str:
    """A label that a spreadsheet will show as text, and not run as a formula."""
    return f"'{label}" if label.lstrip(" ").startswith(_GUARDED) else label


def column_kinds(frame: pd.DataFrame) -> dict[str, str]:
    return {name: _kind(column) for name, column in frame.items()}


def _kind(column: pd.Series) -> str:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return "time"
    if types.is_numeric_dtype(column):
        return "flag" if types.is_bool_dtype(column) else "whole_number" if types.is_integer_dtype(column) else "number"
    if isinstance(column.dtype, pd.CategoricalDtype) or types.infer_dtype(column) in ("string", "empty"):
        return "text"
    raise TypeError(f"The column '{column.name}' is not all zoned times, all text, all numbers or all flags.")


def standard(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame as it will read back: text as sorted categories, and missing text as blank."""
    plain = frame.reset_index(drop=True)
    for name, dtype in plain.dtypes.items():
        if not _is_standard(dtype, plain, name):
            plain[name] = _standard_column(plain[name])
    return plain.rename_axis(columns=None) if plain.columns.name else plain


def _is_standard(dtype: Any, frame: pd.DataFrame, name: str) -> bool:
    """Asking is far quicker than converting, which would take most of a small run's time."""
    if isinstance(dtype, pd.CategoricalDtype):
        texts = dtype.categories.tolist()
        counts = np.bincount(frame[name].array.codes.astype(np.intp) + 1, minlength=len(texts) + 1)
        is_text = isinstance(dtype.categories.dtype, pd.StringDtype) and not dtype.ordered
        return is_text and texts == sorted(texts) and not counts[0] and bool(counts[1:].all())
    return dtype.unit == "us" if isinstance(dtype, pd.DatetimeTZDtype) else dtype in (np.float64, np.int64, np.bool_)


def _standard_column(column: pd.Series) -> Any:
    kind = _kind(column)
    if kind == "text":
        return _as_labels(column.astype(object).fillna("") if column.hasnans else column)
    return column.dt.as_unit("us") if kind == "time" else column.astype(_TYPES[kind].to_pandas_dtype())


def _as_labels(column: pd.Series, prefix: str = "") -> pd.Categorical:
    labels = column.astype("category").cat.remove_unused_categories().cat
    texts = pd.Index([label.removeprefix(prefix) for label in labels.categories], dtype="str")
    return pd.Categorical.from_codes(labels.codes, texts).reorder_categories(texts.sort_values())


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    columns: list[Any] = []
    labels = list(frame.columns)
    for name, kind in column_kinds(frame).items():
        if kind == "time":
            steps, times = pd.factorize(frame[name])
            stamps = pa.array([time.isoformat() for time in times], pa.string())
            columns.append(pa.DictionaryArray.from_arrays(steps, stamps))
        elif kind == "text":
            texts = [as_text(label) for label in frame[name].cat.categories]
            codes = frame[name].cat.codes.to_numpy()
            columns.append(pa.DictionaryArray.from_arrays(codes, pa.array(texts, pa.string())))
            labels += texts
        else:
            columns.append(pa.array(frame[name].to_numpy(), from_pandas=True))
    needs_quotes = any(character in label for label in labels for character in ',"\r\n')
    with path.open("wb") as file:
        # Excel needs the mark to read other scripts, but some tools trip on it. So it is only there when needed.
        file.write(rows_as_csv([frame.columns]).encode("utf-8" if all(map(str.isascii, labels)) else "utf-8-sig"))
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if needs_quotes else "none")
        pyarrow.csv.write_csv(pa.table(columns, names=list(frame.columns)), file, options)


def read_table(path: Path, kinds: Mapping[str, str], timezone: str) -> pd.DataFrame:
    is_csv = path.suffix == ".csv"
    frame = _read_csv(path, kinds) if is_csv else pd.read_parquet(path)[list(kinds)]
    for name, kind in kinds.items():
        if kind == "text":
            frame[name] = _as_labels(frame[name], "'" * is_csv)
        elif kind == "time":
            if frame[name].isna().any():
                raise ValueError("a row has no time")
            frame[name] = frame[name].dt.tz_convert(ZoneInfo(timezone)).dt.as_unit("us")
    return frame


def _read_csv(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
    written = {as_text(name): _TYPES[kind] for name, kind in kinds.items()}
    options = pyarrow.csv.ConvertOptions(column_types=written, null_values=[""], include_columns=list(written))
    parsing = pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=len(kinds) > 1)
    return pyarrow.csv.read_csv(path, None, parsing, options).rename_columns(list(kinds)).to_pandas()


def rows_as_csv(rows: Iterable[Sequence[str | float | None]]) -> str:
    text = io.StringIO()
    guarded = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()
