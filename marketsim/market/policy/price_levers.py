"""Levers that reshape a given energy price: time-of-use tariffs, and a wider or narrower daily spread."""

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from marketsim.core.base import Array, Flags, Name, NonNegative, Spec, error_at
from marketsim.core.clock import Clock

_FLAT = 1e-9
HourOfDay = Annotated[float, Field(ge=0, le=24)]
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORT_DAYS = tuple(day[:3] for day in _DAYS)


def _weekday(written: str) -> int:
    """From 0 for Monday. Numbers are refused, because calendars differ on which day is 1."""
    word = written.strip(" .").lower().removesuffix("s")
    for number, day in enumerate(_DAYS):
        if len(word) >= 3 and day.startswith(word):
            return number
    raise ValueError(
        f"'{written}' is not a day of the week. Write {', '.join(_SHORT_DAYS)}, or a range such as mon-fri."
    )


def _weekdays(written: Any) -> list[str]:
    days = []
    for item in written if isinstance(written, list) else str(written).split(","):
        ends = [_weekday(end) for end in re.split("-| to ", str(item), maxsplit=1)]
        days += [(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)]
    if not days:
        raise ValueError("The list is empty. Name the days, or leave weekdays out for every day.")
    return [_SHORT_DAYS[day] for day in sorted(set(days))]


class TimeOfUse(Spec):
    """One period of a time-of-use tariff, by the local clock. Where periods overlap, the one listed last holds."""

    name: Name | None = None
    """Lets `--set` and sweeps reach the period by name, such as `peak`."""
    from_hour: HourOfDay = 0
    """When it begins. 7.5 is 07:30."""
    to_hour: HourOfDay = 24
    """When it ends. Before `from_hour`, the period runs through midnight."""
    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], Field(min_length=1)] | None = None
    """Its season, with 1 for January. Left out: all year."""
    weekdays: Annotated[list[str], BeforeValidator(_weekdays, json_schema_input_type=list[str] | str)] | None = None
    """Its days, such as `[sat, sun]` or `mon-fri`. Each hour goes by its own date, so a period through midnight
    covers the start and the end of each of these days. Left out: every day."""
    price: float | None = None
    """Replaces the given price, per MWh."""
    scale: NonNegative | None = None
    """Multiplies the given price instead."""

    @model_validator(mode="after")
    def _is_a_priced_period(self) -> Self:
        if (self.price is None) == (self.scale is None):
            raise ValueError("Give a period either a price or a scale, and not both.")
        for key in ("from_hour", "to_hour"):
            if abs(60 * getattr(self, key) - round(60 * getattr(self, key))) > 0.05:
                raise error_at(key, f"{getattr(self, key):g} hours is not a whole minute. For 07:30 write 7.5.")
        if self.from_hour == self.to_hour or (self.from_hour, self.to_hour) == (24, 0):
            raise error_at("to_hour", "The period ends when it begins. For the whole day, leave both hours out.")
        return self

    @property
    def minutes(self) -> tuple[int, int]:
        return round(60 * self.from_hour), round(60 * self.to_hour)

    def covers(self, times: pd.DatetimeIndex) -> Flags:
        (start, stop), minute = self.minutes, (60 * times.hour + times.minute).to_numpy()
        in_hours = (minute >= start) & (minute < stop) if start < stop else (minute >= start) | (minute < stop)
        days = [_SHORT_DAYS.index(day) for day in self.weekdays or _SHORT_DAYS]
        return in_hours & np.isin(times.month, self.months or range(1, 13)) & np.isin(times.day_of_week, days)


class PriceLevers(Spec):
    """Levers on a given energy price. Time of use comes first, and the spread is then set on its result."""

    time_of_use: list[TimeOfUse] = []
    """Prices by hour, weekday and season. Hours in no period keep the given price."""
    spread_scale: NonNegative | None = None
    """Multiplies each price's distance from its local day's mean. 1 changes nothing, and 0 makes each day flat."""
    peak_valley_spread: NonNegative | None = None
    """Stretches each local day about its mean, until its highest price is this far above its lowest, per MWh."""

    @model_validator(mode="after")
    def _sets_the_spread_once(self) -> Self:
        if self.spread_scale is not None and self.peak_valley_spread is not None:
            raise error_at("peak_valley_spread", "spread_scale also sets the spread. Remove one of the two.")
        return self


def shaped_prices(levers: PriceLevers, prices: Array, clock: Clock) -> Array:
    """price = day's mean + stretch x (price - day's mean), on the time-of-use prices. Each day keeps its mean."""
    prices = _by_time_of_use(levers.time_of_use, prices, clock)
    if levers.spread_scale is None and levers.peak_valley_spread is None:
        return prices
    mean = pd.Series(prices).groupby(clock.dates).transform("mean").to_numpy()
    spread = daily_spreads(prices, clock.dates)
    if levers.peak_valley_spread is None:
        return mean + (levers.spread_scale or 0) * (prices - mean)
    stretch = np.divide(levers.peak_valley_spread, spread, out=np.ones_like(spread), where=spread > _FLAT)
    return mean + stretch * (prices - mean)


def mean_daily_spread(prices: Array, clock: Clock) -> float:
    """A local day's highest price less its lowest, averaged over the run. A part of a day counts for its length."""
    return float(daily_spreads(prices, clock.dates).mean())


def daily_spreads(prices: Array, dates: NDArray[np.datetime64]) -> Array:
    """For each step, its day's highest price less its lowest."""
    days = pd.Series(prices).groupby(dates)
    return (days.transform("max") - days.transform("min")).to_numpy()


def shaping_errors(levers: PriceLevers, prices: Array, clock: Clock) -> Iterator[tuple[str, str]]:
    """Each lever that has nothing to act on, with the reason and the remedy."""
    if levers.time_of_use:
        times = _exact_clock(levers.time_of_use, clock).times
        if not any(period.covers(times).any() for period in levers.time_of_use):
            remedy = "Change their hours, weekdays or months, or the run's time."
            yield "time_of_use", f"No period falls inside the run. {remedy}"
    if flat_days(levers, prices, clock) == len(np.unique(clock.dates)):
        for key in ("spread_scale", "peak_valley_spread"):
            if getattr(levers, key) is not None:
                yield key, "The price is flat within every day, so there is no spread to stretch. Add time_of_use."


def flat_days(levers: PriceLevers, prices: Array, clock: Clock) -> int:
    """How many days have one price throughout, which no stretch can give a spread."""
    days = pd.Series(_by_time_of_use(levers.time_of_use, prices, clock)).groupby(clock.dates)
    return int((days.max() - days.min() <= _FLAT).sum())


def _by_time_of_use(periods: list[TimeOfUse], prices: Array, clock: Clock) -> Array:
    """A step that lies in several periods gets their mean, weighted by time."""
    if not periods:
        return prices
    exact = _exact_clock(periods, clock)
    given = np.repeat(prices, exact.steps // clock.steps)
    priced = given
    for period in periods:
        own = given * (period.scale or 0) if period.price is None else period.price
        priced = np.where(period.covers(exact.times), own, priced)
    return priced.reshape(clock.steps, -1).mean(axis=1)


def _exact_clock(periods: list[TimeOfUse], clock: Clock) -> Clock:
    """Steps short enough for no period to begin or end inside one."""
    starts = np.unique(60 * clock.times.hour + clock.times.minute).tolist()
    return clock.finer(math.gcd(clock.step_minutes, *starts, *(end for period in periods for end in period.minutes)))
