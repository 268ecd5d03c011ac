"""One table as a CSV or Parquet file, written so that it reads back unchanged."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from marketsim.results.tables import Table

_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(label: str) -> str:
    """A label that a spreadsheet will show as text, and not run as a formula."""
    return f"'{label}" if label.lstrip(" ").startswith(_GUARDED) else label


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    steps, times = pd.factorize(frame["time"])
    columns = {"time": pa.DictionaryArray.from_arrays(steps, pa.array([t.isoformat() for t in times], pa.string()))}
    labels: list[str] = []
    for name in frame.columns[1:]:
        if isinstance(frame[name].dtype, pd.CategoricalDtype):
            texts = [as_text(label) for label in frame[name].cat.categories]
            columns[name] = pa.DictionaryArray.from_arrays(
                frame[name].cat.codes.to_numpy(), pa.array(texts, pa.string())
            )
            labels += texts
        else:
            columns[name] = pa.array(frame[name].to_numpy(), from_pandas=True)
    needs_quotes = any(character in label for label in labels for character in ',"\r\n')
    with path.open("wb") as file:
        # Excel needs the mark to read other scripts, but some tools trip on it. So it is only there when needed.
        file.write(",".join(columns).encode("utf-8" if all(map(str.isascii, labels)) else "utf-8-sig") + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if needs_quotes else "none")
        pyarrow.csv.write_csv(pa.table(columns), file, options)


def read_table(path: Path, table: Table, timezone: str) -> pd.DataFrame:
    if path.suffix == ".parquet":
        frame = _relabelled(pd.read_parquet(path), table, str)
    else:
        types = {"time": pa.timestamp("us", "UTC")} | dict.fromkeys(table.numbers, pa.float64())
        types |= dict.fromkeys(table.labels, pa.dictionary(pa.int32(), pa.string()))
        options = pyarrow.csv.ConvertOptions(column_types=types, null_values=[""])
        frame = pyarrow.csv.read_csv(path, convert_options=options).to_pandas()
        frame = _relabelled(frame, table, lambda label: label.removeprefix("'"))
    if frame["time"].isna().any():
        raise ValueError("a row has no time")
    frame["time"] = frame["time"].dt.tz_convert(ZoneInfo(timezone)).dt.as_unit("us")
    return frame[["time", *table.labels, *table.numbers]]


def _relabelled(frame: pd.DataFrame, table: Table, restore: Callable[[str], str]) -> pd.DataFrame:
    for name in table.labels:
        column = frame[name].astype("category")
        texts = pd.Index([restore(label) for label in column.cat.categories], dtype="str")
        frame[name] = pd.Categorical.from_codes(column.cat.codes, texts).reorder_categories(texts.sort_values())
    return frame


def rows_as_csv(rows: Iterable[Sequence[str | float | None]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()
