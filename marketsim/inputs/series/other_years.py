"""Which times of a file stand for the run's, when `from_year` takes them from another year."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import Literal

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.inputs.series.dates import DAY, day_start
from marketsim.inputs.series.resample import Intervals, run_span
from marketsim.inputs.sheets.cells import Mask, Positions


def clocks_in_the_file(
    year: int | Literal["any"], intervals: Intervals, offset: float, clock: Clock
) -> tuple[list[Clock], list[str]]:
    """The spans of the file that make up the run, one after another, and warnings about leap days.

    Dates are those of the file's standard time, `offset` seconds ahead of UTC. Moving by whole days keeps the sun's
    hours, wherever summer time begins in either year.
    """
    name, step = intervals.origin.name, clock.step_minutes * 60
    run = run_span(clock)[0] + step * np.arange(clock.steps)
    days, positions = np.unique((run + offset) // DAY * DAY, return_inverse=True)
    dates = [datetime.fromtimestamp(day, UTC) for day in days]

    def in_year(year: int) -> Array:
        starts = np.array([day_start(year, it.month, it.day) for it in dates])
        return run + (np.where(np.isnan(starts), day_start(year, 2, 28), starts) - days)[positions]

    if year == "any":
        moved = _in_the_only_year(np.array([in_year(it) for it in _years(intervals.starts + offset)]), intervals, clock)
        is_leap_day = np.array([(it.month, it.day) == (2, 29) for it in dates])[positions]
        # A typical year has no leap day, even if its February comes from a year that had one.
        moved -= DAY * (is_leap_day & (_days_of_month(moved + offset) == 29) & ~_are_held(moved, intervals))
    else:
        moved = in_year(year)
        # A year of UTC days that is stamped in local time has some hours of the year before or after.
        is_the_files_year = _years(np.median(intervals.starts, keepdims=True)) == [year]
        for other in (in_year(year - 1), in_year(year + 1)) if is_the_files_year else ():
            is_near = (other + offset > day_start(year - 1, 12, 31)) & (other + offset < day_start(year + 1, 1, 2))
            moved = np.where(is_near & ~_are_held(moved, intervals) & _are_held(other, intervals), other, moved)
    bounds = [0, *(np.flatnonzero(np.diff(moved) != step) + 1).tolist(), clock.steps]
    clocks = [
        Clock(datetime.fromtimestamp(moved[first], UTC), stop - first, clock.step_minutes, clock.timezone)
        for first, stop in pairwise(bounds)
    ]
    warnings = []
    if (_days_of_month(moved + offset) != _days_of_month(run + offset)).any():
        warnings.append(f"{name}: `from_year` finds no 29 February, so 28 February is used twice.")
    if (np.diff(moved) == step + DAY).any():
        warnings.append(f"{name}: the run has no 29 February, so `from_year` leaves out the file's.")
    return clocks, warnings


def _in_the_only_year(options: Array, intervals: Intervals, clock: Clock) -> Array:
    """For each step, the one of its times that the file holds. A gap stays in the year of the step before it."""
    held = _are_held(options, intervals)
    if (steps := np.flatnonzero(held.sum(axis=0) > 1)).size:
        one, other = _years(options[held[:, steps[0]], steps[0]])[:2]
        problem = f"{intervals.origin.name} holds the date of {clock.label(int(steps[0]))} in both {one} and {other}"
        raise InputError(f"{problem}. Choose a year, as in `from_year: {other}`.")
    steps = np.arange(clock.steps)
    last_held = np.maximum.accumulate(np.where(held.any(axis=0), steps, held.any(axis=0).argmax()))
    return options[held.argmax(axis=0)[last_held], steps]


def _are_held(moments: Array, intervals: Intervals) -> Mask:
    order = np.argsort(intervals.starts)
    latest = np.searchsorted(intervals.starts[order], moments, side="right") - 1
    return (latest >= 0) & (moments < intervals.ends[order][latest])


def _years(times: Array) -> list[int]:
    return (np.unique(times.astype("datetime64[s]").astype("datetime64[Y]")).astype(int) + 1970).tolist()


def _days_of_month(times: Array) -> Positions:
    days = times.astype("datetime64[s]").astype("datetime64[D]")
    return (days - days.astype("datetime64[M]")).astype(int) + 1
