"""Collecting arrays during a run: `Recorder` for tidy tables at its end, and `History` for whole series."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, Generic
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from marketsim.core.arrays import Nest, map_arrays
from marketsim.core.base import Array
from marketsim.core.clock import Clock, Window
from marketsim.results.snapshot import Stateful
from marketsim.results.tables import TABLES

_DECIMALS = 9
_WORTH_PACKING, _ROWS_UNPACKED = 200, 1_000_000
"""Packing takes time, so only a large run does it, and only with blocks of so many rows."""
_NEGLIGIBLE = 0.5 * 10**-_DECIMALS


class Recorder(Stateful):
    carried = ("_columns", "_codes")

    def __init__(self) -> None:
        self._columns: dict[str, dict[str, list[Any]]] = {
            name: {column: [] for column in ("time", *table.labels, *table.numbers)} for name, table in TABLES.items()
        }
        self._codes: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        self._rows_added = 0

    def add(
        self,
        table: str,
        clock: Clock,
        start: int,
        labels: Mapping[str, str | Sequence[str]],
        numbers: Mapping[str, ArrayLike],
        *,
        skip_zeros: bool = False,
    ) -> None:
        """Add a block of rows. Numbers are by step from `start`, or by line and step where a label lists lines."""
        arrays = [np.asarray(values, dtype=float) for values in numbers.values()]
        block = np.empty((len(arrays), *(1, 1, *np.broadcast(*arrays).shape)[-2:]))
        for layer, array in zip(block, arrays, strict=True):
            layer[...] = array
        rows, (lines, steps) = block.reshape(len(arrays), -1), _places(*block.shape[1:])
        if skip_zeros:
            (kept,) = (np.abs(rows) > _NEGLIGIBLE).any(axis=0).nonzero()
            rows, lines, steps = rows.take(kept, axis=1), lines[kept], steps[kept]
        if not lines.size:
            return
        columns, given = self._columns[table], dict(zip(numbers, rows, strict=True))
        first_second = int(clock.start.timestamp()) + 60 * clock.step_minutes * start
        columns["time"].append((first_second, 60 * clock.step_minutes, steps))
        for name in TABLES[table].labels:
            columns[name].append(self._coded(self._codes[table, name], labels[name], lines))
        self._rows_added += lines.size
        keep = _packed if self._rows_added > _ROWS_UNPACKED and lines.size >= _WORTH_PACKING else np.ndarray.copy
        for name in TABLES[table].numbers:
            columns[name].append(keep(given[name]) if name in given else np.nan)

    @staticmethod
    def _coded(codes: dict[str, int], label: str | Sequence[str], lines: NDArray[Any]) -> Any:
        """What all of a block's rows share is kept as one number."""
        if isinstance(label, str):
            return codes.setdefault(label, len(codes))
        by_line = [codes.setdefault(text, len(codes)) for text in label]
        return np.array(by_line, np.min_scalar_type(len(codes))).take(lines)

    def copy(self) -> "Recorder":
        """The same rows, for tables of a run that will go on. Blocks never change, so the two share them."""
        other = Recorder()
        for table, columns in self._columns.items():
            other._columns[table] = {name: [*blocks] for name, blocks in columns.items()}
        other._codes.update((key, {**codes}) for key, codes in self._codes.items())
        return other

    def frames(self, timezone: str) -> dict[str, pd.DataFrame]:
        """The tables in order of time, and then of their labels. The recorder is left empty."""
        return {name: self._frame(name, timezone) for name in TABLES}

    def _frame(self, table: str, timezone: str) -> pd.DataFrame:
        blocks: dict[str, Iterable[Any]] = dict(self._columns.pop(table))
        ends = np.cumsum([0, *(len(steps) for *_, steps in blocks["time"])]).tolist()
        blocks["time"] = (first + apart * steps.astype(np.int64) for first, apart, steps in blocks["time"])

        def whole(name: str, dtype: type) -> Any:
            column = np.empty(ends[-1], dtype)
            for (start, stop), block in zip(pairwise(ends), blocks.pop(name), strict=True):
                column[start:stop] = np.frombuffer(zlib.decompress(block[0])) if isinstance(block, tuple) else block
            return column

        seconds = whole("time", np.int64)
        labels = {name: _labels(list(self._codes[table, name]), whole(name, np.int32)) for name in TABLES[table].labels}
        # Bids and solves keep the order in which they came.
        keys = ["agent"] if table in ("bids", "solves") else reversed(labels)
        order = np.lexsort([*(labels[name][0] for name in keys), seconds])
        stamps = pd.DatetimeIndex(seconds[order].astype("datetime64[s]").astype("datetime64[us]"), tz="UTC")
        columns = {"time": stamps.tz_convert(ZoneInfo(timezone))}
        for name in TABLES[table].labels:
            codes, kind = labels.pop(name)
            columns[name] = pd.Categorical.from_codes(codes[order], dtype=kind, validate=False)
        columns |= {name: np.round(whole(name, float)[order], _DECIMALS) + 0.0 for name in TABLES[table].numbers}
        return pd.DataFrame(columns, copy=False)


def _packed(numbers: NDArray[np.float64]) -> Any:
    """Memory that many small blocks took is not given back, so it would be taken twice once the tables are made."""
    return (np.frombuffer(zlib.compress(numbers.tobytes(), level=1), np.uint8),)


@lru_cache(maxsize=256)
def _places(lines: int, steps: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each row's line and step. A nodal year has millions of rows, and one or two bytes hold most steps and labels."""
    line, step = np.indices((lines, steps)).reshape(2, -1)
    return line, step.astype(np.min_scalar_type(steps))


def _labels(texts: list[str], codes: NDArray[np.int32]) -> tuple[NDArray[np.int32], pd.CategoricalDtype]:
    """The codes again, counting only the texts that are used, in sorted order."""
    used = sorted(np.flatnonzero(np.bincount(codes)).tolist(), key=texts.__getitem__)
    renumbered = np.zeros(len(texts), dtype=np.int32)
    renumbered[used] = np.arange(len(used))
    return renumbered[codes], _categories(tuple(texts[code] for code in used))


@lru_cache(maxsize=256)
def _categories(texts: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(texts, dtype="str"))


class History(Stateful, Generic[Nest]):
    """Many of a schedule's arrays hold one number throughout. Until one varies, it takes no room."""

    carried = ("_whole",)

    def __init__(self) -> None:
        self._whole: Nest | None = None

    @property
    def whole(self) -> Nest:
        """Only the steps that have been added mean anything."""
        assert self._whole is not None
        return self._whole

    def add(self, window: Window, nest: Nest) -> None:
        def begun(part: Array) -> Array:
            return np.broadcast_to(part[..., :1].astype(float), (*part.shape[:-1], window.clock.steps))

        def written(whole: Array, part: Array) -> Array:
            if not whole.flags.writeable:
                if (part == whole[..., :1]).all():
                    return whole
                whole = whole.copy()
            whole[..., window.span] = part
            return whole

        self._whole = map_arrays(written, map_arrays(begun, nest) if self._whole is None else self._whole, nest)
