"""Each row's time as the file writes it: on the wall clock, with whatever the file says of its zone.

A table's other columns of stamps bear out or contradict what was guessed about the one that is read.
"""

import re
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.core.base import Array
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series.dates import DAY, HOUR, LAST_YEAR, day_start
from marketsim.inputs.series.days import Dated, Stamps, read_stamps
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.periods import counts, place_in_days, read_periods
from marketsim.inputs.series.stated_zones import TITLE, convention_of, stated_zone
from marketsim.inputs.series.time_columns import Side, kind_of, side_named_in
from marketsim.inputs.series.zones import abbreviations_in, first_instants, moments_of, offset_of, zone_named_in
from marketsim.inputs.sheets.cells import Mask, Texts, distinct_texts, says

_MOST_HOURS_APART = 14


@dataclass(frozen=True)
class WallTimes:
    """Times in seconds since 1970 on the wall clock. A row without a readable time has NaN."""

    times: Array
    offsets: Array
    """Seconds ahead of UTC, or NaN where `zone` decides."""
    zone: tzinfo
    side: Side | None = None
    """What the times mark, if the layout or a header says so."""
    step: float | None = None
    ends: "WallTimes | None" = None
    has_hour_24: bool = False
    is_zone_guessed: bool = False
    on_other_clocks: list[Array] = field(default_factory=list)
    """The same moments as other columns write them, on other clocks."""
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_wall_times(dated: Dated, order: str, has_value: Mask, source: SeriesFile, clock: Clock) -> WallTimes:
    layout, parts = dated.layout, dated.layout.parts
    named = zone_named_in(_time_headers(layout)) or zone_named_in(_zone_of_all_rows(layout))
    column = next((parts[part] for part in ("stamp", "clock", "hour", "period", "date") if part in parts), None)
    stated = None if named or column is None else stated_zone(layout.table, column)
    zone = named or (stated[0] if stated and not source.timezone else ZoneInfo(source.timezone or clock.timezone))
    is_numbered = "minute" not in parts and bool(parts.keys() & {"hour", "period", "count"})
    if is_numbered or not parts.keys() - {"zone", "repeat"}:
        wall = _numbered(dated, dated.stamps.days[order], has_value, zone, source)
        wall = replace(wall, times=np.where(wall.times <= day_start(LAST_YEAR, 12, 31), wall.times, np.nan))
    else:
        wall = _stamped(dated, order, zone, source, clock)
    if "zone" in parts and not named:
        texts, positions = distinct_texts(layout.table.cells[:, parts["zone"]])
        labels = np.where(np.isnan(wall.times), "", np.array([text.upper() for text in texts])[positions])
        offsets = _offsets(labels, layout, zone, source, clock)
        wall = replace(wall, offsets=np.where(np.isnan(wall.offsets), offsets, wall.offsets))
    has_offsets = not np.isnan(wall.offsets[~np.isnan(wall.times)]).any() and not is_numbered
    if source.timezone and (has_offsets or (named and str(named) != source.timezone)) and parts:
        wall.warnings.append(f"{layout.table.label}: `timezone` is not used, because the file gives its own zone.")
    is_guessed = not (named or stated or has_offsets or source.timezone)
    if is_guessed or (stated and stated[1] != TITLE and not (has_offsets or source.timezone)):
        _refuse_another_zone(layout, zone, clock)
    if stated and not has_offsets and not _keep_the_same_time(stated[0], zone, clock):
        warning = f"read in `timezone: {zone}`, but by {stated[1]} its times are in {stated[0]}"
        wall.warnings.append(f"{layout.table.label} is {warning}. Unless they were converted, drop `timezone`.")
    by = f", by {stated[1]}" if stated and not source.timezone else ""
    wall.remarks.append("offsets as written" if has_offsets and parts else f"zone {zone}{by}")
    return replace(wall, is_zone_guessed=is_guessed)


def _time_headers(layout: Layout) -> str:
    columns = [column for part, column in layout.parts.items() if part not in ("zone", "repeat")]
    return " | ".join(f"{layout.table.headers[column]} {layout.table.subheaders[column]}" for column in columns)


def _zone_of_all_rows(layout: Layout) -> str:
    if "zone" not in layout.parts:
        return ""
    labels = set(distinct_texts(layout.table.cells[:, layout.parts["zone"]])[0]) - {""}
    return labels.pop() if len(labels) == 1 else ""


def _some_times(clock: Clock) -> list[pd.Timestamp]:
    return [*clock.times[:: max(1, clock.steps // 50)], clock.times[-1]]


def _keep_the_same_time(one: tzinfo, other: tzinfo, clock: Clock) -> bool:
    return all(time.astimezone(one).utcoffset() == time.astimezone(other).utcoffset() for time in _some_times(clock))


def _refuse_another_zone(layout: Layout, zone: tzinfo, clock: Clock) -> None:
    """Refuse a header or title that speaks of a zone other than the one in which the stamps would be read."""
    table = layout.table
    # The zone of one moment, as in "Exported at 10:15 UTC", says nothing about the rows.
    titles = re.sub(r"\d:\d\d(:\d\d)?\s*([AP]M\s*)?\S*", "", " ".join(table.titles))
    capitals = " ".join(word for word in titles.split() if word.isupper() or "/" in word)
    moments = _some_times(clock)
    for place, text in (("header", _time_headers(layout)), ("title", capitals)):
        # A text that names the run's zone may name another too.
        without_own = re.sub(rf"\b{re.escape(str(zone))}(?![-+\w])", "", text)
        names, other = abbreviations_in(text), zone_named_in(without_own) or zone_named_in(text)
        if other:
            agrees = _keep_the_same_time(other, zone, clock)
        else:
            offsets = {offset_of(name, zone, clock.start.year) for name in names}
            agrees = not names or all(moment.utcoffset().total_seconds() in offsets for moment in moments)
        if not agrees:
            whose = "the run's time" if str(zone) == clock.timezone else "its publisher's time"
            problem = f"the {place} says {other or '/'.join(names)}, which is not {whose} in {zone}"
            local = f"If its times are those of {other or zone}, add `timezone: {other or zone}`."
            remedy = "If not, give its own zone: Etc/GMT+5, for instance, is five hours behind UTC all year."
            raise InputError(f"{table.label}: {problem}. {local} {remedy}")


def _offsets(labels: Texts, layout: Layout, zone: tzinfo, source: SeriesFile, clock: Clock) -> Array:
    distinct, positions = np.unique(labels, return_inverse=True)
    offsets = np.array([offset_of(str(label), zone, clock.start.year) for label in distinct], dtype=float)
    for label in distinct[np.isnan(offsets)]:
        # "DST" marks a repeated hour, whose order in the file says as much.
        if label not in ("", "DST") and (not source.timezone or label[-1].isdigit()):
            place = layout.table.place(int(np.argmax(labels == label)))
            raise InputError(f"{place}: '{label}' is not a known zone. Correct it, or name the zone in `timezone`.")
    return offsets[positions]


def _numbered(dated: Dated, days: Array, has_value: Mask, zone: tzinfo, source: SeriesFile) -> WallTimes:
    layout = dated.layout
    if not layout.parts.keys() - {"zone", "repeat"}:
        return _one_row_after_another(layout, days, zone, source)
    periods = read_periods(layout, days, zone, source)
    times, offsets = place_in_days(periods, days, has_value, zone)
    if dated.outside and np.nanmax(periods.numbers) * periods.step > DAY + HOUR:
        times, offsets = days + periods.numbers * periods.step, days - first_instants(days, zone)
    return WallTimes(times, offsets, zone, "end", periods.step, remarks=[periods.remark])


def _one_row_after_another(layout: Layout, days: Array, zone: tzinfo, source: SeriesFile) -> WallTimes:
    table = layout.table
    if source.step_minutes is None:
        raise InputError(f"{table.label} has no column of times. Add `step_minutes` to say how long each row lasts.")
    # An empty line may be a missing value, and passing over it would move all the later ones.
    rows = np.arange(len(days)) if source.where else table.row_numbers - table.row_numbers[0]
    step = source.step_minutes * 60
    offsets = days - first_instants(days, zone)
    return WallTimes(days + (rows + 1) * step, offsets, zone, "end", step, remarks=["one row after another"])


def _stamped(dated: Dated, order: str, zone: tzinfo, source: SeriesFile, clock: Clock) -> WallTimes:
    layout, parts = dated.layout, dated.layout.parts
    days = dated.stamps.days[order]
    stamps, ends = read_stamps(layout.table, parts["clock"]) if "clock" in parts else (dated.stamps, dated.ends)
    ends = read_stamps(layout.table, parts["end"])[0] if "end" in parts else ends
    seconds = _hours_and_minutes(layout) if "minute" in parts else stamps.seconds
    seconds = _midnight_last_as_24(days, seconds)
    offsets = _offsets(np.where(np.isnan(days + seconds), "", stamps.zones), layout, zone, source, clock)
    column = next(parts[part] for part in ("stamp", "clock", "hour", "date", "year") if part in parts)
    convention = convention_of(layout.table, column) if "stamp" in parts else None
    side = side_named_in(layout.table.headers[column]) or (convention.side if convention else None)
    wall = WallTimes(days + seconds, offsets, zone, side, has_hour_24=bool((seconds == DAY).any()))
    if ends is None:
        return wall
    end_offsets = _offsets(ends.zones, layout, zone, source, clock)
    return replace(wall, side="start", ends=WallTimes(_end_times(ends, order, days, seconds), end_offsets, zone))


def _hours_and_minutes(layout: Layout) -> Array:
    hours, minutes = counts(layout, "hour"), counts(layout, "minute")
    if ((hours == 24) & (minutes > 0)).any() or side_named_in(layout.table.headers[layout.parts["hour"]]) == "end":
        columns = layout.table.names([layout.parts["hour"], layout.parts["minute"]])
        raise InputError(f"{layout.table.label}: {columns} do not make a time of day. Number the hours from 0 to 23.")
    return np.where((hours <= 24) & (minutes <= 60), hours * HOUR + minutes * 60, np.nan)


def _midnight_last_as_24(days: Array, seconds: Array) -> Array:
    """Days that run 00:15 ... 23:45, 00:00 under one date mean 24:00 by their last stamp."""
    closes_day = np.zeros(len(days), dtype=bool)
    closes_day[1:] = (seconds[1:] == 0) & (days[1:] == days[:-1]) & (seconds[:-1] >= DAY - HOUR)
    changes = np.diff(days + seconds)
    is_in_order = (changes < 0).sum() <= closes_day.sum() + 0.05 * (changes > 0).sum()
    opens_day = (seconds[:-1] == 0) & (days[1:] == days[:-1]) & (seconds[1:] > 0)
    is_the_rule = closes_day.any() and not opens_day.any()
    closed = np.isin(days, days[closes_day]) & (seconds == 0)
    return np.where(closed, DAY, seconds) if is_in_order and is_the_rule else seconds


def _end_times(ends: Stamps, order: str, days: Array, start_seconds: Array) -> Array:
    # An end such as 00:59 or 00:59:59 names the last minute or second that is still inside.
    is_last_minute = (ends.seconds % 300 == 240) & (ends.seconds - start_seconds > 60) & (start_seconds % 300 == 0)
    seconds = ends.seconds + 60 * is_last_minute + (ends.seconds % 60 == 59)
    # Up to an hour backwards is the autumn clock change, and more than that is the next day.
    is_next_day = (seconds == 0) | (seconds < start_seconds - HOUR)
    return np.where(np.isnan(ends.days[order]), days + DAY * is_next_day, ends.days[order]) + seconds


def checked_by_other_columns(wall: WallTimes, layout: Layout, order: str, clock: Clock) -> WallTimes:
    """`wall` with the other columns that show the same moments, and with the side that their headers name."""
    table, own = layout.table, layout.parts.get("stamp")
    if own is None or (wall.side and not wall.is_zone_guessed):
        return wall
    moments, run_zone = moments_of(wall.times, wall.offsets, wall.zone), clock.times.tz or UTC
    for column, header in enumerate(table.headers):
        if column in layout.parts.values() or kind_of(table, column, False) != "stamp":
            continue
        stamps, side = read_stamps(table, column)[0], side_named_in(header)
        times = stamps.days[order] + stamps.seconds
        apart = (times - wall.times)[~np.isnan(times - wall.times)]
        if not apart.size or np.ptp(apart) > HOUR or abs(apart[0]) > _MOST_HOURS_APART * HOUR:
            continue  # It is the time of something else.
        labels, positions = np.unique(stamps.zones, return_inverse=True)
        offsets = np.array([offset_of(str(label), run_zone, clock.start.year) for label in labels])[positions]
        stated = stated_zone(table, column)
        zone = zone_named_in(header) or (stated and stated[0]) or (run_zone if says(header, "local") else None)
        # Beside a column that is called local, one that names no zone is likely to be in UTC.
        likely = UTC if says(table.headers[own], "local") and not side else run_zone
        differences = np.abs(moments_of(times, offsets, zone or likely) - moments)
        # A few rows may differ, because files stamp the hour of a clock change in several ways.
        if np.mean(differences > 0) <= 0.05:
            # Blank cells differ from nothing, so a mostly blank column would pass whatever it is the time of.
            if apart.size >= np.isfinite(wall.times).sum() / 2:
                wall = replace(wall, side=wall.side or side, on_other_clocks=[*wall.on_other_clocks, times])
        elif wall.is_zone_guessed and side == wall.side and (zone or not np.isnan(offsets).all()):
            row = int(np.argmax(differences > 0))
            read = f"'{table.text(row, own)}' in '{table.name(own)}', read in {wall.zone},"
            problem = f"{read} is not the moment '{table.text(row, column)}' in '{table.name(column)}'"
            name = table.name(own)
            remedy = f"Give the zone of '{name}', as in `timezone: UTC`, or name the other in `time_columns`."
            raise InputError(f"{table.place(row)}: {problem}. {remedy}")
    return wall
