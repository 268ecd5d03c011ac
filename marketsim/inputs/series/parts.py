"""The rows that each sheet or file adds to a series, and the way back from a row to its place."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.base import Array, counted
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series.dates import HOUR
from marketsim.inputs.series.days import Dated
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.resample import Intervals, run_span, time_text
from marketsim.inputs.series.timeline import Timeline, find_timeline, written_time
from marketsim.inputs.series.values import is_energy_per_row, read_values
from marketsim.inputs.series.wall_times import checked_by_other_columns, read_wall_times
from marketsim.inputs.sheets.cells import Mask, Positions, quoted
from marketsim.inputs.sheets.numbers import is_number


@dataclass(frozen=True)
class SeriesPart:
    """One table's share of a series."""

    layout: Layout
    timeline: Timeline
    values: Array
    remarks: list[str]
    warnings: list[str]

    @property
    def rows(self) -> Positions:
        """The table's rows that have a place in time."""
        return np.flatnonzero(~np.isnan(self.timeline.starts))


def read_part(dated: Dated, order: str, source: SeriesFile, clock: Clock) -> SeriesPart:
    layout = dated.layout
    values, is_unreadable = read_values(layout, source)
    wall = read_wall_times(dated, order, ~np.isnan(values), source, clock)
    wall = checked_by_other_columns(wall, layout, order, clock)
    timeline = find_timeline(layout, wall, values, source, clock)
    run_start, run_end = run_span(clock)
    is_inside = (timeline.starts < run_end) & (timeline.ends > run_start)
    _refuse_bad_rows(layout, is_unreadable, is_inside, timeline, clock)
    warnings = timeline.warnings + _timeless_rows(layout, np.isnan(wall.times) & ~np.isnan(values))
    if source.scale is None and is_energy_per_row(layout) and timeline.steps != [HOUR]:
        problem = f"'{layout.table.name(layout.value)}' is averaged as it stands, though its rows are not hours"
        warnings.append(f"{layout.table.label}: {problem}. For MW, set `scale` to the number of rows in an hour.")
    if others := layout.table.rows_of_others:
        warnings.append(f"{layout.table.label}: passed over {counted(others, 'row')} of tables with other headers.")
    remarks = ([f"date {dated.outside}"] if dated.outside else []) + timeline.remarks
    return SeriesPart(layout, timeline, np.where(layout.table.overflows, np.nan, values), remarks, warnings)


def _refuse_bad_rows(layout: Layout, is_unreadable: Mask, is_inside: Mask, timeline: Timeline, clock: Clock) -> None:
    table = layout.table
    table.refuse_overflows(among=is_inside)
    if (rows := np.flatnonzero(is_unreadable & is_inside)).size:
        row = int(rows[0])
        text = table.text(row, layout.value)
        cell = f"{quoted([text])} in '{table.name(layout.value)}', for {time_text(timeline.starts[row], clock)},"
        if is_number(text) and any(mark in text for mark in ".,") and len(text) < 15:
            raise InputError(f"{table.place(row)}: {cell} has the other decimal mark. Correct it, or `decimal_mark`.")
        raise InputError(f"{table.place(row)}: {cell} is not a number. Correct it, or leave it blank and add `fill`.")


def _timeless_rows(layout: Layout, is_timeless: Mask) -> list[str]:
    rows = np.flatnonzero(is_timeless)
    if not rows.size:
        return []
    skipped = counted(len(np.unique(layout.table.row_numbers[rows])), "row")
    problem = f"{quoted([written_time(layout, int(rows[0]))])} is not a time"
    return [f"{layout.table.place(int(rows[0]))}: {problem}. Skipped {skipped} with a value but no time."]


class SeriesParts:
    """Several tables' rows as one list, which can say where each came from."""

    def __init__(self, parts: list[SeriesPart], name: str) -> None:
        self.name = name
        self._parts = parts
        self._rows = [part.rows for part in parts]
        self._firsts = np.cumsum([0, *map(len, self._rows)])

    @property
    def intervals(self) -> Intervals:
        columns = [(part.timeline.starts, part.timeline.ends, part.values) for part in self._parts]
        placed = [np.array(own)[:, rows] for own, rows in zip(columns, self._rows, strict=True)]
        starts, ends, values = np.hstack(placed)
        if not starts.size:
            raise InputError(f"{self.name} has no row whose time exists and ends after it starts. Check `timezone`.")
        return Intervals(starts, ends, values, self)

    def place(self, row: int) -> str:
        layout, own = self._locate(row)
        return layout.table.place(own)

    def how_to_choose(self, row: int, other: int) -> str:
        (layout, own), (other_layout, other_own) = self._locate(row), self._locate(other)
        table, other_table = layout.table, other_layout.table
        if table is not other_table:
            is_one_workbook = table.sheet.file == other_table.sheet.file
            return "Choose with `sheet`." if is_one_workbook else "Choose with `file`, or `sheet` inside an archive."
        differing = [
            column
            for column in range(len(table.headers))
            if column not in (layout.value, *layout.time_columns)
            and table.text(own, column) != table.text(other_own, column)
        ]
        if not differing:
            return "If the clocks change then, give the file's zone as `timezone`."
        column = min(differing, key=lambda column: is_number(table.text(own, column)))
        keys = [f"`where: {{{table.name(column)}: {table.text(it, column)}}}`" for it in (own, other_own)]
        return f"They differ in {table.names(differing)}. Choose with {' or '.join(keys)}, or name `time_columns`."

    def _locate(self, row: int) -> tuple[Layout, int]:
        part = int(np.searchsorted(self._firsts, row, side="right")) - 1
        return self._parts[part].layout, int(self._rows[part][row - self._firsts[part]])
