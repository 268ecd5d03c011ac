"""The day of each row, under both orders of day and month."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from marketsim.core.base import Array
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.memo import remembered
from marketsim.inputs.series.dates import (
    Stamp,
    dates_in,
    day_start,
    month_number,
    parse_count,
    parse_stamp,
    split_range,
)
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.table import NoSeriesError, SeriesTable
from marketsim.inputs.series.time_columns import holds_ranges, stamp_texts
from marketsim.inputs.sheets.cells import Positions, Texts, distinct_texts, quoted


@dataclass(frozen=True)
class Stamps:
    """A column of dates or times: the fields of `Stamp`, for each row."""

    days: dict[str, Array]
    """By date order."""
    seconds: Array
    zones: Texts

    @classmethod
    def of(cls, stamps: list[Stamp], positions: Positions) -> "Stamps":
        month_first, day_first, seconds, zones = (np.array(field)[positions] for field in zip(*stamps, strict=True))
        days = {"month_first": month_first.astype(float), "day_first": day_first.astype(float)}
        return cls(days, seconds.astype(float), zones)


@dataclass(frozen=True)
class Dated:
    """The dates of a table's rows, with the times that share their cells."""

    layout: Layout
    stamps: Stamps
    ends: Stamps | None = None
    outside: str | None = None
    """Where the date comes from, if the rows hold none."""

    def example(self, row: int) -> str:
        table, parts = self.layout.table, self.layout.parts
        if self.outside:
            return f"{table.label}: the date {self.outside}"
        return f"{table.place(row)}: '{table.text(row, parts.get('stamp', parts.get('date', 0)))}'"


@remembered
def read_stamps(table: SeriesTable, column: int) -> tuple[Stamps, Stamps | None]:
    """A column's stamps, and their ends if it holds ranges."""
    texts, positions = stamp_texts(table, column)
    if not holds_ranges(texts):
        return Stamps.of([parse_stamp(text) for text in texts], positions), None
    starts, _, ends = zip(*(split_range(text) or ("", "", "") for text in texts), strict=True)
    return Stamps.of(list(map(parse_stamp, starts)), positions), Stamps.of(list(map(parse_stamp, ends)), positions)


def read_dates(layout: Layout, source: SeriesFile) -> Dated:
    table, parts = layout.table, layout.parts
    if source.start_date and parts.keys() & {"stamp", "date", "year"}:
        raise InputError(f"{table.label} has its own dates, in {table.names(layout.time_columns)}. Drop `start_date`.")
    if "stamp" in parts:
        return Dated(layout, *read_stamps(table, parts["stamp"]))
    if "date" in parts:
        texts, positions = stamp_texts(table, parts["date"])
        if parts.keys() & {"clock", "hour", "period", "count"}:
            positions = _repeat_downwards(texts, positions)
        return Dated(layout, Stamps.of([parse_stamp(text) for text in texts], positions))
    if "year" in parts:
        return Dated(layout, _from_numbers(layout))
    text, origin = (source.start_date, "`start_date`") if source.start_date else _date_outside_the_rows(layout)
    stamps = Stamps.of([parse_stamp(text)], np.zeros(len(table.cells), dtype=np.intp))
    return Dated(layout, stamps, outside=f"{text} from {origin}")


def _repeat_downwards(texts: list[str], positions: Positions) -> Positions:
    """A date that is merged over its day's rows, or typed once, stands in the first of them only."""
    is_written = np.array([bool(text) for text in texts])[positions]
    return positions[np.maximum.accumulate(np.where(is_written, np.arange(len(positions)), 0))]


def _from_numbers(layout: Layout) -> Stamps:
    def numbers(part: str) -> Array:
        if part not in layout.parts:
            return np.ones(len(layout.table.cells))
        texts, positions = distinct_texts(layout.table.cells[:, layout.parts[part]])
        return np.nan_to_num([month_number(text) or parse_count(text) for text in texts])[positions]

    # One number for each date, which is much quicker to make distinct than three.
    year, month, day = (np.minimum(numbers(part), 9999).astype(np.int64) for part in ("year", "month", "day"))
    distinct, positions = np.unique((year * 10**4 + month) * 10**4 + day, return_inverse=True)
    days = [day_start(key // 10**8, key // 10**4 % 10**4, key % 10**4) for key in distinct.tolist()]
    return Stamps.of([Stamp(start, start, 0) for start in days], positions)


def _date_outside_the_rows(layout: Layout) -> tuple[str, str]:
    table = layout.table
    places = {
        "the title": " | ".join(table.titles),
        "the sheet's name": table.sheet.name or "",
        "the file's name": PurePath(table.sheet.file).stem,
    }
    found = {parse_stamp(text)[:2]: (text, place) for place, words in places.items() for text in dates_in(words)}
    readings = [{day for day in days if not np.isnan(day)} for days in found]
    if not layout.parts:
        columns = table.names(list(range(len(table.headers))))
        remedy = "Name one with `time_columns`, or give `start_date` and `step_minutes` if the rows have no times."
        example = f"Row {table.row_numbers[0]} begins with '{table.text(0, 0)}'; a time is like 2025-01-31 06:00."
        raise NoSeriesError(f"{table.label} has no column of times among {columns}. {example} {remedy}")
    if not found:
        times = table.names(layout.time_columns)
        raise NoSeriesError(f"{table.label} has no dates to go with {times}. Give its first day as `start_date`.")
    if not set.intersection(*readings):
        dates = quoted(text for text, _ in found.values())
        raise InputError(f"{table.label} has no date in its rows, and {dates} outside them. Choose with `start_date`.")
    return min(zip(readings, found.values(), strict=True), key=lambda pair: len(pair[0]))[1]
