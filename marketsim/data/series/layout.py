"""Which columns of a table give the time, and which holds the values."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from marketsim.data.series.cells import Cells, Positions, distinct_texts, sample, says, text_of, words_in
from marketsim.data.series.dates import month_number, number_as_stamp, parse_count, parse_stamp, split_range
from marketsim.data.series.numbers import is_number
from marketsim.data.series.table import TIME_WORDS, NoSeriesError, Table
from marketsim.data.series.zones import abbreviations_in, zone_named_in
from marketsim.errors import InputError
from marketsim.spec.series_file import SeriesFile, listed

Side = Literal["start", "end"]

_BOOKKEEPING = "modified updated update created published publish issued retrieved downloaded exported 更新 发布"
_COUNTS = {
    "year": "year yr jahr 年",
    "month": "month monat 月",
    "minute": "minute minutes min 分钟",
    "period": "period periods interval slot sp isp ptu qh quarter half halfhour periodid 时段 时点",
    "hour": "hour hours hr he hourending stunde heure hora 小时",
    "day": "day tag 日",
    "count": "time step timestep 时间 时刻 序号",
}
_QUALIFIERS = (
    "delivery operating opr trading trade settlement dispatch market local prevailing eastern central mountain pacific "
    "of the in no nr num number index id series stamp ending beginning starting end begin start s ms seconds"
)
_WORDS_OF_TIME = set(" ".join([TIME_WORDS, _QUALIFIERS, *_COUNTS.values()]).split())


@dataclass(frozen=True)
class Layout:
    """A table with one value to a row, and the part that each of its time columns plays."""

    table: Table
    value: int
    parts: dict[str, int]
    """Keys: stamp, date, year, month, day, clock, end, hour, minute, period, count, zone, repeat."""

    @property
    def time_columns(self) -> list[int]:
        return sorted(self.parts.values())


def side_named_in(header: str) -> Side | None:
    """Whether a header speaks of the start or the end of an interval."""
    starts = says(header, "from von ab anfang beginn hb début 开始 起始") or re.search("start|begin", header.lower())
    ends = says(header, "end to until bis ende he fin 结束 截止") or re.search("ending|endtime|enddate", header.lower())
    return None if bool(starts) == bool(ends) else "start" if starts else "end"


def find_layout(table: Table, source: SeriesFile) -> Layout:
    if len(table.cells) == 1 and sum(parse_stamp(text_of(cell)).has_clock for cell in table.cells[0]) > 4:
        raise NoSeriesError(f"{table.place(0)} lists times, but no row of values follows. Add one.")
    named = [table.find(header, "time_columns") for header in listed(source.time_columns)]
    value = None if source.column is None else table.find(source.column, "column")
    across = _times_across(table)
    others = [column for column in range(len(table.headers)) if column != value and column not in across]
    parts = _time_parts(table, named or others, are_named=bool(named))
    if named:
        parts |= _qualifiers(table, others)
    if across and not parts.keys() & {"stamp", "clock", "hour", "period"}:
        if value is not None:
            raise InputError(f"{table.label} has a column for each time. Leave out `column`; `where` picks the rows.")
        return _one_value_to_a_row(table, across, parts)
    return Layout(table, _only_numbers(table, source, parts) if value is None else value, parts)


def stamp_texts(table: Table, column: int) -> tuple[list[str], Positions]:
    """A time column's different texts, with times that are kept as numbers spelt out."""
    texts, positions = distinct_texts(table.cells[:, column])
    if _is_mostly([text.replace(".", "", 1).replace(",", "", 1).isdigit() for text in sample(texts)]):
        texts = [number_as_stamp(text) for text in texts]
    return texts, positions


def holds_ranges(texts: list[str]) -> bool:
    """Whether the texts are like '00:00 - 01:00'. With a tight dash that could be an offset, but offsets are few."""
    some = sample(texts)
    halves = [found for text in some if (found := split_range(text))]
    if len(halves) <= len(some) / 2:
        return False
    start, dash, end = halves[0]
    ends = {found[2] for found in halves}
    is_bare = not parse_stamp(start).has_date and len(ends) > 1
    return dash != "-" or parse_stamp(end).has_date or is_bare or len(ends) > 3


def _is_mostly(findings: list[bool]) -> bool:
    return any(findings) and sum(findings) >= len(findings) / 2


def _kind(table: Table, column: int, is_named: bool) -> str | None:
    header = table.headers[column]
    if not is_named and says(header, _BOOKKEEPING):
        return None
    texts, positions = distinct_texts(table.cells[:, column])
    # Counted by row, a footer cannot outvote the one date of a single day.
    some = sample(texts) + [texts[position] for position in positions[:: max(1, len(positions) // 30)]]
    some = [text for text in some if text]
    are_numbers = _is_mostly([is_number(text) for text in some])
    may_be_numbers = is_named or _speaks_only_of_time(header)
    if not are_numbers or is_named or (may_be_numbers and says(header, TIME_WORDS)):
        starts = [(split_range(text) or [text])[0] for text in some] if holds_ranges(texts) else some
        stamps = [parse_stamp(number_as_stamp(text)) for text in starts]
        if _is_mostly([stamp.has_date for stamp in stamps]):
            return "stamp" if starts is not some or any(stamp.seconds > 0 for stamp in stamps) else "date"
        if _is_mostly([stamp.has_clock for stamp in stamps]):
            return "clock"
    if says(header, _COUNTS["month"]) and _is_mostly([month_number(text) > 0 for text in some]):
        return "month"
    if not _is_mostly([not math.isnan(parse_count(text)) for text in some]):
        return None
    fits = [kind for kind, words in _COUNTS.items() if says(header, words) and may_be_numbers]
    if not fits and _is_mostly([text.upper().startswith("HE") for text in some]):
        return "hour"
    return _likeliest(fits) if fits else "count" if is_named else None


def _speaks_only_of_time(header: str) -> bool:
    """Whole numbers count time under 'Delivery Hour', but not under '10 Min Reserve', 'Day of week' or '日前电价'."""
    zones = {word for word in words_in(header) if zone_named_in(word) or abbreviations_in(word)}
    return words_in(header) <= _WORDS_OF_TIME | zones and not re.search(r"^\d+ ?min|[价量荷率]", header.lower())


def _likeliest(kinds: list[str]) -> str:
    """'Hour of year' is an hour, and 'day of month' a day."""
    return next(kind for kind in ("minute", "period", "hour", "day", "month", "year", "count") if kind in kinds)


def _time_parts(table: Table, columns: list[int], are_named: bool) -> dict[str, int]:
    found: dict[str, list[int]] = defaultdict(list)
    for column in columns:
        if kind := _kind(table, column, are_named):
            found[kind].append(column)
        elif are_named:
            example = f"'{table.text(0, column)}' in row {table.row_numbers[0]}"
            problem = f"`time_columns` names '{table.name(column)}', but {example} is not a time"
            raise InputError(f"{table.label}: {problem}. Write times as 2025-01-31 06:00.")
    parts = _start_and_end(table, found["stamp"], "stamp") or _day_parts(table, found) | _time_of_day(table, found)
    if are_named and (unused := [column for column in columns if column not in parts.values()]):
        raise InputError(f"{table.label}: the time is complete without {table.names(unused)}. Shorten `time_columns`.")
    return parts | _qualifiers(table, columns)


def _day_parts(table: Table, found: dict[str, list[int]]) -> dict[str, int]:
    if dates := found["date"]:
        starts = [column for column in dates if side_named_in(table.headers[column]) != "end"]
        return {"date": _only(table, starts or dates)}
    if found["year"] and found["month"]:
        return {kind: _only(table, found[kind]) for kind in ("year", "month", "day") if found[kind]}
    return {}


def _time_of_day(table: Table, found: dict[str, list[int]]) -> dict[str, int]:
    if found["clock"]:
        return _start_and_end(table, found["clock"], "clock")
    if found["hour"]:
        # Beside a "max", a "min" is a minimum. Hourly files often keep an interval column that never changes.
        minutes = [] if any(says(header, "max") for header in table.headers) else found["minute"]
        finer = [("minute", column) for column in minutes if _counts_in(table, column) != {0}]
        finer += [("period", column) for column in found["period"] if len(_counts_in(table, column)) > 1]
        return {"hour": _only(table, found["hour"]), **dict(finer[:1])}
    return next(({kind: _only(table, found[kind])} for kind in ("period", "count") if found[kind]), {})


def _counts_in(table: Table, column: int) -> set[float]:
    return {count for text in distinct_texts(table.cells[:, column])[0] if (count := parse_count(text)) >= 0}


def _start_and_end(table: Table, columns: list[int], kind: str) -> dict[str, int]:
    """The best of several columns of times: one that changes from row to row, names its zone, and marks starts."""
    if len(columns) <= 1:
        return {kind: columns[0]} if columns else {}
    texts = {column: sample(distinct_texts(table.cells[:, column])[0]) for column in columns}
    variety = {column: len(set(table.cells[:, column])) for column in columns}
    sides = {column: side_named_in(table.headers[column]) for column in columns}

    def certainty(column: int) -> int:
        header = table.headers[column]
        is_absolute = says(header, "utc gmt") or _is_mostly([bool(parse_stamp(text).zone) for text in texts[column]])
        return 2 if is_absolute else int(zone_named_in(header) is not None)

    def rank(column: int) -> tuple[bool, int, int]:
        is_varied = variety[column] >= 0.8 * max(variety.values())
        return is_varied, certainty(column), ("end", None, "start").index(sides[column])

    ranks = {column: rank(column) for column in columns}
    best = [column for column in columns if ranks[column] == max(ranks.values())]
    start = _only(table, best)
    ends = [column for column in columns if sides[column] == "end" and certainty(column) == certainty(start)]
    return {kind: start, "end": ends[0]} if ends and sides[start] != "end" else {kind: start}


def _only(table: Table, columns: list[int]) -> int:
    if any((table.cells[:, column] != table.cells[:, columns[0]]).any() for column in columns[1:]):
        raise InputError(f"{table.label}: {table.names(columns)} could each give the time. Choose with `time_columns`.")
    return columns[0]


def _qualifiers(table: Table, columns: list[int]) -> dict[str, int]:
    """The columns that name each row's zone, or flag the hour that is repeated in autumn."""
    patterns = {"zone": r"time[ _]?zone|^tz$|zeitzone|时区", "repeat": r"repeat|dst[ _]?flag"}
    return {
        part: column
        for part, pattern in patterns.items()
        for column in columns
        if re.search(pattern, table.headers[column], re.IGNORECASE) and not parse_stamp(table.text(0, column)).has_clock
    }


def _times_across(table: Table) -> list[int]:
    """The columns of a table that has one row a day, and the day's times or period numbers as headers."""
    starts = [(split_range(header) or [header])[0] for header in table.headers]
    stamps = [parse_stamp(start) for start in starts]
    clocks = [column for column, stamp in enumerate(stamps) if stamp.has_clock and not stamp.has_date]
    counts = {column: count for column, header in enumerate(table.headers) if (count := parse_count(header)) >= 0}
    if len(counts) >= 23 and min(counts.values()) <= 1 and max(counts.values()) <= len(counts):
        return list(counts)
    return clocks if len(clocks) >= 4 else []


def _one_value_to_a_row(table: Table, across: list[int], parts: dict[str, int]) -> Layout:
    kept = [column for column in range(len(table.headers)) if column not in across]
    labels = [table.headers[column] for column in across]
    rows = table.take(np.repeat(np.arange(len(table.cells)), len(across)))
    times: Cells = np.tile(np.array(labels, dtype=object), len(table.cells))
    cells = np.column_stack([table.cells[:, kept].repeat(len(across), axis=0), times, table.cells[:, across].ravel()])
    kind = "clock" if math.isnan(parse_count(labels[0])) else "hour" if len(across) <= 25 else "period"
    # What the corner cell says, such as "Hour ending" or "UTC", holds for the times in the header.
    corner = " ".join(table.headers[column] for column in kept if says(table.headers[column], "hour time utc gmt"))
    headers = [*(table.headers[column] for column in kept), f"{corner} {labels[0]} ... {labels[-1]}".strip(), "values"]
    subheaders = [*(table.subheaders[column] for column in kept), "", table.subheaders[across[0]]]
    long = replace(rows, headers=headers, cells=cells, subheaders=subheaders)
    days = {part: kept.index(column) for part, column in parts.items() if part != "count"}
    return Layout(long, len(kept) + 1, days | {kind: len(kept)})


def _only_numbers(table: Table, source: SeriesFile, parts: dict[str, int]) -> int:
    """The one column that could hold the values."""
    taken = {*parts.values(), *(table.find(header, "where") for header in source.where)}
    columns = [
        column
        for column in range(len(table.headers))
        if column not in taken
        and (table.headers[column] or not any(table.headers))
        and not (says(table.headers[column], "minute interval") and _counts_in(table, column) == {0})
        and any(is_number(text) for text in sample(distinct_texts(table.cells[:, column])[0]))
    ]
    if not columns:
        free = [column for column in range(len(table.headers)) if column not in taken]
        hint = f"Its other columns are {table.names(free)}." if free else "Separate cells with commas or semicolons."
        raise NoSeriesError(f"{table.label} has no column of numbers beside its times. {hint}")
    if len(columns) > 1:
        error = InputError if parts else NoSeriesError
        raise error(f"{table.label} has numbers in {table.names(columns)}. Choose one with `column`.")
    return columns[0]
