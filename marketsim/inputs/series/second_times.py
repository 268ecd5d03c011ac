"""A table's other columns of stamps, which bear out or contradict what was guessed about the one that is read."""

from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.inputs.series.dates import HOUR
from marketsim.inputs.series.days import read_stamps
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.stated_zones import stated_zone
from marketsim.inputs.series.time_columns import kind_of, side_named_in
from marketsim.inputs.series.wall_times import WallTimes
from marketsim.inputs.series.zones import instants, offset_of, zone_named_in
from marketsim.inputs.sheets.cells import says

_MOST_HOURS_APART = 14


def checked_by_other_columns(wall: WallTimes, layout: Layout, order: str, clock: Clock) -> WallTimes:
    """`wall` with the other columns that show the same moments, and with the side that their headers name."""
    table, own = layout.table, layout.parts.get("stamp")
    if own is None or (wall.side and not wall.is_zone_guessed):
        return wall
    moments, run_zone = _moments(wall.times, wall.offsets, wall.zone), clock.times.tz or UTC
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
        errors = np.abs(_moments(times, offsets, zone or likely) - moments)
        # A few rows may differ, because files stamp the hour of a clock change in several ways.
        if np.mean(errors > 0) <= 0.05:
            wall = replace(wall, side=wall.side or side, twins=[*wall.twins, times])
        elif wall.is_zone_guessed and side == wall.side and (zone or not np.isnan(offsets).all()):
            row = int(np.argmax(errors > 0))
            read = f"'{table.text(row, own)}' in '{table.name(own)}', read in {wall.zone},"
            problem = f"{read} is not the moment '{table.text(row, column)}' in '{table.name(column)}'"
            remedy = (
                f"Give the zone of '{table.name(own)}', as in `timezone: UTC`, or name the other in `time_columns`."
            )
            raise InputError(f"{table.place(row)}: {problem}. {remedy}")
    return wall


def _moments(times: Array, offsets: Array, zone: tzinfo) -> Array:
    return np.where(np.isnan(offsets), instants(times, zone)[0], times - offsets)
