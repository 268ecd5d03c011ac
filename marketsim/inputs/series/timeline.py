"""The interval of time that each row of a table covers."""

from dataclasses import dataclass, replace

import numpy as np

from marketsim.core.base import Array, counted
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series.clock_changes import Moments, find_ends, find_moments
from marketsim.inputs.series.dates import DAY, HOUR
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.periods import counts
from marketsim.inputs.series.resample import run_span
from marketsim.inputs.series.steps import step_text, steps_between, without_stray_seconds
from marketsim.inputs.series.time_columns import Side
from marketsim.inputs.series.wall_times import WallTimes
from marketsim.inputs.series.zones import first_instants, moments_of, standard_zone, wall_times
from marketsim.inputs.sheets.cells import Mask, distinct_texts

_CHOOSE_SIDE = "Add `stamps: start` or `stamps: end`."


@dataclass(frozen=True)
class Timeline:
    """Starts and ends in seconds since 1970 UTC, and NaN for a row that has no place in time."""

    starts: Array
    ends: Array
    steps: list[float]
    side: Side
    is_side_inferred: bool
    offset: float
    """How many seconds the file's standard time is ahead of UTC."""
    remarks: list[str]
    warnings: list[str]


def find_timeline(layout: Layout, wall: WallTimes, values: Array, source: SeriesFile, clock: Clock) -> Timeline:
    label = layout.table.label
    if np.isnan(wall.times).all():
        example = written_time(layout, 0)
        raise InputError(f"{layout.table.place(0)}: '{example}' is not a time. Write it as 2025-01-31 06:00.")
    if wall.ends and (source.stamps in ("end", "within") or source.step_minutes):
        raise InputError(f"{label} gives the start and the end of each row. Drop `stamps` and `step_minutes`.")
    wall, warnings = (wall, []) if wall.step or wall.ends else _on_whole_steps(layout, wall, source, clock)
    stated = wall.side if wall.step or source.stamps in (None, "within") else source.stamps
    side, side_warnings = (stated, []) if stated else _infer_side(wall, label, clock)
    warnings += side_warnings
    moments = find_moments(wall, side == "end", values, _repeat_flags(layout))
    warnings += _check_skipped_hour(layout, wall, moments, values, source, clock)
    warnings += _check_repeated_hour(layout, moments, clock)
    if wall.ends:
        starts, ends = moments.times, find_ends(wall, wall.ends, moments.times)
        steps = ends - starts
        warnings += _rows_without_an_end(layout, ~(steps > 0) & ~np.isnan(values) & _near_the_run(starts, clock))
    else:
        starts, ends, steps = _intervals(wall, moments.times, side, source, label)
    is_placed = ends > starts
    where = "within each step" if source.stamps == "within" else f"at the {side}"
    remarks = [] if wall.step else ["stamped at start and end" if wall.ends else f"stamped {where}"]
    return Timeline(
        starts=np.where(is_placed, starts, np.nan),
        ends=np.where(is_placed, ends, np.nan),
        steps=list(dict.fromkeys(steps[is_placed].tolist())),
        side=side,
        is_side_inferred=not stated,
        offset=float(np.nan_to_num(np.fmin.reduce(wall.times - moments.times))),
        remarks=remarks + wall.remarks,
        warnings=warnings + wall.warnings + _check_hour_25(layout, wall, starts, values, clock),
    )


def written_time(layout: Layout, row: int) -> str:
    return " ".join(layout.table.text(row, column) for column in layout.time_columns).strip()[:80]


def _repeat_flags(layout: Layout) -> Mask | None:
    if "repeat" not in layout.parts:
        return None
    texts, positions = distinct_texts(layout.table.cells[:, layout.parts["repeat"]])
    return np.array([text.lower() in ("y", "yes", "true", "1") for text in texts])[positions]


def _on_whole_steps(layout: Layout, wall: WallTimes, source: SeriesFile, clock: Clock) -> tuple[WallTimes, list[str]]:
    """The stamps without stray seconds and, under `stamps: within`, at the start of the step in which each lies."""
    times, warnings = without_stray_seconds(wall.times), []
    if (rows := np.flatnonzero(np.abs(times - wall.times) > 0)).size:
        example = f"{layout.table.place(int(rows[0]))}: '{written_time(layout, int(rows[0]))}'"
        warnings.append(f"{example} is some seconds off the step. Rounded {counted(rows.size, 'such stamp')}.")
    distinct = np.unique(times[~np.isnan(times)])
    if source.stamps == "within":
        step = (source.step_minutes or 0) * 60 or _evident_steps(np.diff(distinct), layout.table.label)
        step = np.append(step, np.nan)[0 if source.step_minutes else np.searchsorted(distinct, times)]
        return replace(wall, times=times - times % step, side="start"), warnings
    if not (source.stamps or wall.side) and len(distinct) > 1:
        step = np.diff(distinct).min()
        late = distinct[0] % step
        is_off_the_run = (clock.times[0].minute * 60 - late) % step != 0
        if step <= HOUR and late >= 60 and is_off_the_run and (distinct % step == late).all():
            problem = f"the stamps lie {late / 60:g} minutes into each {step_text(step)} step, and are read as starts"
            remedy = "If each stands for the step in which it lies, add `stamps: within`."
            warnings.append(f"{layout.table.label}: {problem}. {remedy}")
    return replace(wall, times=times), warnings


def _infer_side(wall: WallTimes, label: str, clock: Clock) -> tuple[Side, list[str]]:
    """Stamps mark starts, unless they reach 24:00 or whole days run from one step past midnight to midnight."""
    times = np.unique(wall.times[~np.isnan(wall.times)])
    if wall.has_hour_24:
        if len(times) > 1 and times[0] % DAY == 0:
            raise InputError(f"{label} has stamps at both 00:00 and 24:00, so they mark starts or ends. {_CHOOSE_SIDE}")
        return "end", []
    if len(times) < 2 or not (times % DAY).any():
        return "start", []
    steps = steps_between(np.diff(times))
    starts_late, ends_at_midnight = times[0] % DAY == steps[0], times[-1] % DAY == 0
    # The file may hold whole days of another clock, as when local times stand beside whole days of UTC.
    spans = [(float(np.nanmin(own)) % DAY, float(np.nanmax(own)) % DAY) for own in (times, *wall.on_other_clocks)]
    if wall.on_other_clocks and (0, DAY - steps[-1]) in spans:
        return "start", []
    if (steps[0], 0) in spans:
        starts_late = ends_at_midnight = True
    moments = moments_of(wall.times, wall.offsets, wall.zone)
    run_start, run_end = run_span(clock)
    starts_with_run = np.fmin.reduce(moments) == run_start
    if starts_late and ends_at_midnight:
        # The results of a run that began at 01:00 have this shape too.
        if starts_with_run and np.fmax.reduce(moments) + steps[-1] == run_end:
            return "start", []
        warning = f"{label}: the stamps run from a step past midnight to midnight, so they are read as ends."
        is_plain = np.isnan(wall.offsets).all() and np.fmin.reduce(moments) % DAY != 0
        return "end", [] if is_plain else [f"{warning} If they are starts, add `stamps: start`."]
    shapes = {
        "begin a step past midnight": starts_late,
        "stop at midnight": ends_at_midnight and times[0] % DAY,
        "run from a step past the hour to a full hour": times[0] % HOUR == steps[0] and not times[-1] % HOUR,
    }
    warnings = [
        f"{label}: the stamps {shape}, and are read as starts. If they are ends, add `stamps: end`."
        for shape, is_so in shapes.items()
        if is_so and not starts_with_run
    ]
    return "start", warnings[:1]


def _intervals(
    wall: WallTimes, moments: Array, side: Side, source: SeriesFile, label: str
) -> tuple[Array, Array, Array]:
    """Each row's start, end and step. A row lasts for a step, or up to its neighbour if that comes sooner."""
    given = wall.step or (source.step_minutes and source.step_minutes * 60)
    is_known = ~np.isnan(moments)
    if not is_known.any():
        return moments, moments, moments
    if not wall.step and (given or 0) % DAY == 0 and (days := _whole_days(wall, moments, side, given)):
        return days
    sign = 1 if side == "start" else -1
    # Read backwards in time, end stamps are start stamps.
    distinct, positions = np.unique(sign * moments[is_known], return_inverse=True)
    spacings = np.diff(distinct)
    steps = np.full(len(distinct), given, dtype=float) if given else _evident_steps(spacings, label)
    if given and not wall.step and spacings.size and np.median(spacings) < given - (HOUR if given > HOUR else 0):
        apart = f"{np.median(spacings) / 60:g} minutes apart"
        raise InputError(f"{label}: the rows are {apart}, but `step_minutes` is {given / 60:g}. Correct it or drop it.")
    reach = distinct + steps
    if steps[0] > HOUR:
        reach = _stretched_over_clock_changes(distinct, steps, sign, wall)
    other, step = np.full(len(moments), np.nan), np.full(len(moments), np.nan)
    other[is_known] = sign * np.minimum(reach, np.append(distinct[1:], np.inf))[positions]
    step[is_known] = steps[positions]
    return np.minimum(moments, other), np.maximum(moments, other), step


def _evident_steps(spacings: Array, label: str) -> Array:
    if not spacings.size:
        raise InputError(f"{label} has only one time, which does not show how long it lasts. Add `step_minutes`.")
    steps = steps_between(spacings)
    if steps.max() > HOUR:
        minutes = f"{np.median(spacings) / 60:g}"
        remedy = f"If each lasts that long, add `step_minutes: {minutes}`."
        raise InputError(f"{label}: the rows are {minutes} minutes apart, so some may be missing. {remedy}")
    return np.append(steps, steps[-1])


def _stretched_over_clock_changes(stamps: Array, steps: Array, sign: int, wall: WallTimes) -> Array:
    """A block from 00:00 to 04:00 lasts five hours in autumn."""
    on_the_wall = first_instants(wall_times(sign * stamps, wall.zone) + sign * steps, wall.zone)
    is_next_stamp = sign * on_the_wall == np.append(stamps[1:], np.nan)
    return np.where(is_next_stamp, sign * on_the_wall, stamps + steps)


def _whole_days(wall: WallTimes, moments: Array, side: Side, given: float | None) -> tuple[Array, Array, Array] | None:
    """Rows that are all stamped at midnight last for a calendar day, or a month if all are on a month's first."""
    is_known = ~np.isnan(wall.times)
    if (wall.times[is_known] % DAY).any():
        return None
    sign = 1 if side == "start" else -1
    days = np.nan_to_num(wall.times).astype("datetime64[s]")
    months = days.astype("datetime64[M]")
    is_monthly = not given and (months == days).all() and len(np.unique(months[is_known])) > 1
    bounds = (months + sign).astype("datetime64[s]").astype(float) if is_monthly else wall.times + sign * (given or DAY)
    local = first_instants(wall.times, wall.zone)
    is_local = np.isnan(wall.offsets) | (np.array_equal(local, moments, equal_nan=True))
    stamps = np.where(is_local, local, moments)
    other = np.where(is_local, first_instants(bounds, wall.zone), bounds - wall.offsets)
    return np.minimum(stamps, other), np.maximum(stamps, other), np.abs(bounds - wall.times)


def _near_the_run(moments: Array, clock: Clock) -> Mask:
    start, end = run_span(clock)
    return (moments >= start) & (moments <= end)


def _rows_without_an_end(layout: Layout, is_endless: Mask) -> list[str]:
    dropped = f"Dropped {counted(int(is_endless.sum()), 'such row')}."
    return [
        f"{layout.table.place(row)}: '{written_time(layout, row)}' does not end after it starts. {dropped}"
        for row in np.flatnonzero(is_endless)[:1].tolist()
    ]


def _check_skipped_hour(
    layout: Layout, wall: WallTimes, moments: Moments, values: Array, source: SeriesFile, clock: Clock
) -> list[str]:
    """Values in the hour that spring skips suggest a file without summer time, which would be an hour out."""
    rows = np.flatnonzero(np.isnan(moments.times) & ~np.isnan(wall.times + values) & (wall.times % DAY != 0))
    if not rows.size:
        return []
    inside = rows[_near_the_run(first_instants(wall.times[rows], wall.zone), clock)]
    row = int(inside[0] if inside.size else rows[0])
    problem = f"{layout.table.place(row)}: the clocks of {wall.zone} skip '{written_time(layout, row)}'."
    if moments.repeats_an_hour or source.timezone:
        return [f"{problem} Dropped {counted(inside.size, 'such row')}."] if inside.size else []
    remedy = f"If the file has no summer time, add `timezone: {standard_zone(wall.zone, clock.start.year)}`."
    if inside.size:
        raise InputError(f"{problem} {remedy} To drop such rows instead, add `timezone: {wall.zone}`.")
    return [f"{problem} {remedy}"]


def _check_repeated_hour(layout: Layout, moments: Moments, clock: Clock) -> list[str]:
    rows = np.flatnonzero(moments.by_order & _near_the_run(moments.times, clock))
    if not rows.size or moments.direction == 1:
        return []
    row = int(rows[0])
    problem = f"{layout.table.place(row)}: '{written_time(layout, row)}' comes twice as the clocks go back"
    if moments.direction == 0:
        raise InputError(f"{problem}, and the rows are not in order. Sort them, or add UTC offsets to the stamps.")
    return [f"{problem}. The file runs backwards in time, so the lower row is read as the earlier."]


def _check_hour_25(layout: Layout, wall: WallTimes, starts: Array, values: Array, clock: Clock) -> list[str]:
    """Some operators call the repeated hour the 25th, wherever in the day it falls."""
    if "hour" not in layout.parts:
        return []
    is_25th = (counts(layout, "hour") == 25) & (wall_times(starts, wall.zone) % DAY >= DAY - HOUR)
    rows = np.flatnonzero(is_25th & ~np.isnan(values) & _near_the_run(starts, clock))
    return [f"{layout.table.place(int(row))}: hour 25 is read as the last hour of its day." for row in rows[:1]]


def steps_text(steps: list[float]) -> str:
    names = list(dict.fromkeys(map(step_text, steps)))
    return f"{' and '.join(names)} steps" if len(names) <= 3 else "steps of many lengths"
