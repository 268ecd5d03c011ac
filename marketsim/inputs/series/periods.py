"""Hours and periods that are numbered instead of stamped."""

from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from marketsim.core.base import Array
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series.dates import DAY, HOUR, parse_count
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.time_columns import side_named_in
from marketsim.inputs.series.zones import first_instants
from marketsim.inputs.sheets.cells import Mask, distinct_texts

_USUAL_STEPS = (3600, 1800, 900, 300)


@dataclass(frozen=True)
class PeriodNumbers:
    """Each row's period, counted from 1, and the length of a period in seconds."""

    numbers: Array
    step: float
    remark: str


def counts(layout: Layout, part: str) -> Array:
    texts, positions = distinct_texts(layout.table.cells[:, layout.parts[part]])
    return np.array([parse_count(text) for text in texts])[positions]


def read_periods(layout: Layout, days: Array, zone: tzinfo, source: SeriesFile) -> PeriodNumbers:
    if source.stamps == "within":
        raise InputError(f"{layout.table.label} numbers its hours or periods. Drop `stamps: within`.")
    given = source.step_minutes and source.step_minutes * 60
    if "hour" in layout.parts:
        hours = _hours(layout, days, zone, source)
        if "period" in layout.parts:
            return _within_hours(layout, hours, given)
        if given not in (None, HOUR):
            column = layout.table.name(layout.parts["hour"])
            raise InputError(f"{layout.table.label} counts hours in '{column}'. Drop `step_minutes`.")
        return hours
    part = "period" if "period" in layout.parts else "count"
    numbers = np.where(np.isnan(days), np.nan, counts(layout, part))  # A row of totals has no day.
    if np.isnan(numbers).all():
        raise InputError(f"{layout.table.label} has no row with both a date and a period. Check `time_columns`.")
    first = 0 if (numbers == 0).any() else 1
    numbers = numbers + 1 - first
    step = given or _step_that_fills_the_days(numbers, days, zone) or _step_that_fills_a_year(numbers)
    if step is None:
        periods = f"'{layout.table.name(layout.parts[part])}' counts to {np.nanmax(numbers) - 1 + first:g}"
        raise InputError(f"{layout.table.label}: {periods}, which does not show a period's length. Add `step_minutes`.")
    return PeriodNumbers(numbers, step, f"periods numbered from {first} at midnight")


def _hours(layout: Layout, days: Array, zone: tzinfo, source: SeriesFile) -> PeriodNumbers:
    hours, header = counts(layout, "hour"), layout.table.name(layout.parts["hour"])
    evident = "start" if (hours == 0).any() else "end" if (hours == 24).any() else None
    side = evident or source.stamps or side_named_in(header)
    if side is None and _step_that_fills_the_days(hours, days, zone) == HOUR:  # The short day of spring.
        side = "end"
    if side is None:
        problem = f"'{header}' has neither an hour 0 nor an hour 24, so hour 1 could start or end at 01:00"
        raise InputError(f"{layout.table.label}: {problem}. Add `stamps: start` or `stamps: end`.")
    if source.stamps not in (None, side):
        hour = 0 if side == "start" else 24
        raise InputError(f"{layout.table.label}: '{header}' has an hour {hour}. Drop `stamps: {source.stamps}`.")
    return PeriodNumbers(hours + (side == "start"), HOUR, f"hours numbered by their {side}")


def _within_hours(layout: Layout, hours: PeriodNumbers, given: float | None) -> PeriodNumbers:
    """An hour and an interval of it, such as the third quarter of hour 7."""
    intervals = counts(layout, "period")
    per_hour = HOUR / given if given else np.nanmax(intervals)
    if np.nanmin(intervals) < 1 or np.nanmax(intervals) > per_hour or not (given or per_hour in (2, 4, 12)):
        columns = layout.table.names([layout.parts["hour"], layout.parts["period"]])
        remedy = "Name the date and one of them in `time_columns`, or add `step_minutes`."
        raise InputError(f"{layout.table.label}: {columns} do not count hours and the intervals in them. {remedy}")
    return PeriodNumbers((hours.numbers - 1) * per_hour + intervals, HOUR / per_hour, hours.remark)


def _step_that_fills_the_days(numbers: Array, days: Array, zone: tzinfo) -> float | None:
    """The usual step at which the last period of most days ends them. A day may have room for a 25th hour."""
    last = pd.Series(numbers).groupby(days).max()
    starts = last.index.to_numpy(dtype=float)
    lengths = first_instants(starts + DAY, zone) - first_instants(starts, zone)
    votes = Counter(
        step
        for count, length in zip(last, lengths, strict=True)
        for step in _USUAL_STEPS
        if count * step in (length, DAY, DAY + HOUR)
    )
    # The finest step wins, or a day that breaks off at noon would halve the count of the others.
    step = min(votes, default=None)
    return step if step and np.nanmax(numbers) * step <= 2 * DAY else None


def _step_that_fills_a_year(numbers: Array) -> float | None:
    return next((step for step in _USUAL_STEPS if np.nanmax(numbers) * step in (365 * DAY, 366 * DAY)), None)


def place_in_days(periods: PeriodNumbers, days: Array, has_value: Mask, zone: tzinfo) -> tuple[Array, Array]:
    """The wall time at which each period ends, and its offset from UTC where the numbering settles that.

    On the day of a clock change, numbers either follow the clock (1, 2, 4 ... 24; 1, 2, 2, 3 ... 24) or count the
    time since midnight (1 ... 23; 1 ... 25). The day's last number tells which.
    """
    midnights = first_instants(days, zone)
    lengths = first_instants(days + DAY, zone) - midnights
    elapsed = periods.numbers * periods.step
    last = pd.Series(np.where(has_value, elapsed, 0)).groupby(days).transform("max").to_numpy()
    is_counted = np.where(lengths < DAY, last <= lengths, (lengths > DAY) & (last > DAY))
    fits = elapsed <= np.where(is_counted, lengths, DAY)
    return np.where(fits, days + elapsed, np.nan), np.where(is_counted, days - midnights, np.nan)
