"""Whether 01/02 is in January or February."""

from pathlib import PurePath
from zoneinfo import ZoneInfo

import numpy as np

from marketsim.core.base import Array
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series.dates import DAY, HOUR, dates_in, parse_stamp
from marketsim.inputs.series.days import Dated
from marketsim.inputs.series.zones import first_instants
from marketsim.inputs.sheets.cells import Mask

_ORDERS = ("month_first", "day_first")
_REMEDY = "Add `date_order: day_first` or `date_order: month_first`."


def settle_date_order(tables: list[Dated], source: SeriesFile, clock: Clock) -> tuple[str, str | None]:
    """The order in which to read all the tables, and a remark if the dates alone did not show it."""
    days = {order: np.concatenate([table.stamps.days[order] for table in tables]) for order in _ORDERS}
    proofs = {order: proof for order in _ORDERS if (proof := _proof(tables, order))}
    if source.date_order:
        other = _other(source.date_order)
        if other in proofs:
            raise InputError(f"{proofs[other]} is no date under `date_order: {source.date_order}`. Correct either.")
        return source.date_order, None
    if len(proofs) == 2:
        both = f"{proofs['month_first']} has the month first, but {proofs['day_first']} has the day first"
        raise InputError(f"{both}. Write all the dates in one form, such as 2025-01-31.")
    if proofs or not _depends_on_order(days).any():
        return next(iter(proofs), "month_first"), None
    # Without times of day, the first twelve days of January look just like the first of each month.
    has_times = all(table.layout.parts.keys() - {"date", "zone", "repeat"} for table in tables)
    fitting = _order_that_fits_the_run(days, clock) if has_times else None
    if fitting and (evidence := _evidence(tables, days, fitting, clock)):
        return fitting, f"dates read {fitting.replace('_', ' ')}, {evidence}"
    table = next(table for table in tables if _depends_on_order(table.stamps.days).any())
    row = int(np.argmax(_depends_on_order(table.stamps.days)))
    raise InputError(f"{table.example(row)} could have the day or the month first. {_REMEDY}")


def _depends_on_order(days: dict[str, Array]) -> Mask:
    return np.abs(days["month_first"] - days["day_first"]) > 0


def _other(order: str) -> str:
    return _ORDERS[1 - _ORDERS.index(order)]


def _proof(tables: list[Dated], order: str) -> str | None:
    """A date that can be read in this order only."""
    for table in tables:
        rows = np.flatnonzero(~np.isnan(table.stamps.days[order]) & np.isnan(table.stamps.days[_other(order)]))
        if rows.size:
            return table.example(int(rows[0]))
    return None


def _order_that_fits_the_run(days: dict[str, Array], clock: Clock) -> str | None:
    """The order that gives more of the run's days, unless it scatters days that the other keeps together."""
    run = np.arange(clock.dates[0].astype(int), clock.dates[-1].astype(int) + 1) * float(DAY)
    in_run = {order: np.isin(days[order], run) for order in _ORDERS}
    spread = {order: np.nanmax(days[order]) - np.nanmin(days[order]) for order in _ORDERS}
    for order in _ORDERS:
        other = _other(order)
        # Whatever the other order puts inside the run must be a day, such as 01/01, on which the two agree.
        is_unrivalled = np.array_equal(days[order][in_run[other]], days[other][in_run[other]])
        if in_run[order].any() and is_unrivalled and spread[order] <= spread[other]:
            return order
    return None


def _evidence(tables: list[Dated], days: dict[str, Array], order: str, clock: Clock) -> str | None:
    """What in the files themselves speaks for this order. The run alone does not: it may have the wrong file."""
    own, other = days[order], days[_other(order)]
    if np.nanmax(own) - np.nanmin(own) < np.nanmax(other) - np.nanmin(other):
        return "which keeps the days together"
    for table in (dated.layout.table for dated in tables):
        outside = " | ".join([PurePath(table.sheet.file).stem, table.sheet.name or "", *table.titles])
        if any(it.month_first == it.day_first and it.day_first in own for it in map(parse_stamp, dates_in(outside))):
            return "as in the file's name or title"
    midnights = first_instants(np.nanmin(own) + np.array([0, DAY]), ZoneInfo(clock.timezone))
    hours = (midnights[1] - midnights[0]) / HOUR
    return "as the clock change shows" if hours != 24 and np.isfinite(own).sum() / hours in (1, 2, 4, 12) else None
