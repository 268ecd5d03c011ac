"""pandas frames and Parquet files, whose columns have names and types."""

import io

import numpy as np
import pandas as pd

from marketsim.core.errors import InputError
from marketsim.core.file_keys import Frame
from marketsim.inputs.memo import remembered
from marketsim.inputs.sheets.cells import text_of
from marketsim.inputs.sheets.sheet import Sheet, SizeLimits


@remembered
def frame_sheet(frame: Frame, encoding: str | None = None) -> Sheet:
    if encoding:
        raise InputError(f"{frame.name} is not a text file. Drop `encoding`.")
    return _sheet(frame.table, frame.name, SizeLimits(frame.name))


def _sheet(frame: pd.DataFrame, name: str, limits: SizeLimits) -> Sheet:
    """A frame with its index as its first columns. Each level of its column names is a row of the header."""
    levels = frame.columns.nlevels
    labels = [label if levels > 1 else (label,) for label in frame.columns]
    index = [((label, *[""] * (levels - 1)), values) for label, values in _index_columns(frame)]
    columns = [*index, *((label, frame.iloc[:, position]) for position, label in enumerate(labels))]
    limits.take_cells(len(frame) * len(columns))
    cells = np.empty((levels + len(frame), len(columns)), dtype=object)
    for position, (label, values) in enumerate(columns):
        cells[:levels, position] = [text_of(part) for part in label]
        cells[levels:, position] = _cells(values)
    return Sheet(name, None, cells, np.arange(1 - levels, len(frame) + 1), header_rows=levels)


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Index]]:
    columns = []
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if isinstance(level, pd.PeriodIndex):
            columns += [("start", level.start_time), ("end", (level + 1).start_time)]
        elif isinstance(level, pd.IntervalIndex):
            columns += [("start", level.left), ("end", level.right)]
        elif level.name is None and not pd.api.types.is_numeric_dtype(level):
            columns.append(("index", level))
        elif level.name is not None and level.name not in frame.columns:
            columns.append((level.name, level))
    return columns


def _cells(values: pd.Series | pd.Index) -> list[object]:
    if values.dtype == np.float32:  # Widened directly, 0.1 would become 0.10000000149.
        return np.asarray(values).astype(str).astype(float).tolist()
    plain = pd.Series(values).astype(object)
    cells = plain.where(plain.notna(), None).tolist()
    if values.dtype == object:  # Cells are told apart by their hashes, which lists and arrays lack.
        return [str(cell) if isinstance(cell, list | dict | set | tuple | np.ndarray) else cell for cell in cells]
    return cells


def parquet_sheet(content: bytes, file: str, limits: SizeLimits) -> Sheet:
    # Imported here because it is slow to load, and most runs never need it.
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        described = pq.read_metadata(io.BytesIO(content))
        groups = [described.row_group(group) for group in range(described.num_row_groups)]
        limits.take_bytes(sum(group.total_byte_size for group in groups))
        limits.expect_cells(max(described.num_rows, sum(group.num_rows for group in groups)) * described.num_columns)
        flat = [field.name for field in described.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        # Read as dictionaries, a text that a million rows share is held once.
        table = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat).read(flat, use_threads=False)
        table.validate(full=True)
        return _sheet(table.to_pandas(use_threads=False), file, limits)
    except (InputError, MemoryError):
        raise
    except Exception:  # Damage shows in Arrow's own errors, and in whatever pandas makes of the stored description.
        raise InputError(f"{file} cannot be read as Parquet. Write or download it again.") from None
