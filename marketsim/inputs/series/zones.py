"""From times on the wall clock to instants. Both are seconds since 1970, and NaN where there is none."""

import math
import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.core.base import Array
from marketsim.inputs.series.dates import HOUR
from marketsim.inputs.sheets.cells import says

_PREVAILING = {
    "ept": "America/New_York",
    "cpt": "America/Chicago",
    "mpt": "America/Denver",
    "ppt": "America/Los_Angeles",
    "cet cest": "Europe/Brussels",
    "mez mesz": "Europe/Brussels",
    "eet eest": "Europe/Athens",
    "wet west": "Europe/Lisbon",
    "gmt bst": "Europe/London",
    "est edt": "America/New_York",
    "cst cdt": "America/Chicago",
    "mst mdt": "America/Denver",
    "pst pdt": "America/Los_Angeles",
    "aest aedt": "Australia/Sydney",
}
_HOURS_AHEAD = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "AWST": 8, "JST": 9, "NZST": 12, "NZDT": 13},
}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(\d\d?)(?::?(\d\d))?")
_OFFSET_IN_HEADER = re.compile(r"(?:UTC|GMT)\s*[-+]\d\d?(?::?\d\d)?")


def zone_named_in(text: str) -> tzinfo | None:
    """The zone that a header names for certain: 'UTC', 'UTC+8', 'EPT', 'CET/CEST' or 'Europe/Paris'."""
    if found := re.search(r"(?:Africa|America|Asia|Australia|Europe|Pacific|Etc|US)/[-+\w/]+", text):
        try:
            return ZoneInfo(found[0])
        except (KeyError, ValueError, OSError):
            return None
    for words, name in _PREVAILING.items():
        if all(says(text, word) for word in words.split()):
            return ZoneInfo(name)
    if found := _OFFSET_IN_HEADER.search(_with_plain_offsets(text.upper())):
        seconds = _written_offset(found[0])
        return None if math.isnan(seconds) else timezone(timedelta(seconds=seconds))
    return ZoneInfo("UTC") if says(text, "utc gmt") else None


def _with_plain_offsets(text: str) -> str:
    """A typeset minus as a hyphen, and the minutes of UTC+5.5, UTC+5.30 or UTC+5.75 after a colon."""
    text = re.sub("[\u2212\u2013]", "-", text)
    return re.sub(r"\.(75|45)\b", ":45", re.sub(r"\.(50?|30)\b", ":30", text))


def abbreviations_in(text: str) -> list[str]:
    """Names such as 'EST', which people use both for a fixed offset and for the local time all year."""
    return [name for name in _HOURS_AHEAD if name != "Z" and says(text, name.lower())]


def offset_of(label: str, zone: tzinfo, year: int) -> float:
    """Seconds ahead of UTC for '+08:00' or 'EDT'. The zone's own abbreviations come first: CST is China's too."""
    for month in (1, 7):
        moment = datetime(year, month, 1, tzinfo=zone)
        if moment.tzname() == label and (offset := moment.utcoffset()) is not None:
            return offset.total_seconds()
    return _HOURS_AHEAD[label] * HOUR if label in _HOURS_AHEAD else _written_offset(label)


def standard_zone(zone: tzinfo, year: int) -> str:
    """The name of a zone that keeps this one's winter time all year. In these names, +5 is five hours behind UTC."""
    offsets = [datetime(year, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)]
    hours = min(offsets) / timedelta(hours=1)
    return f"Etc/GMT{-round(hours):+}" if hours.is_integer() else "Australia/Darwin" if hours == 9.5 else "ITS_ZONE"


def _written_offset(label: str) -> float:
    found = _OFFSET.fullmatch(label)
    if not found or int(found[2]) > 14 or int(found[3] or 0) >= 60:
        return math.nan
    return (int(found[2]) * HOUR + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)


def instants(wall: Array, zone: tzinfo) -> tuple[Array, Array]:
    """The first and last instant at which the clocks show each time.

    They differ in the hour that autumn repeats, and are NaN in the hour that spring skips.
    """
    distinct, positions = np.unique(wall, return_inverse=True)
    index = _index(distinct)
    one, other = (
        _seconds(index.tz_localize(zone, ambiguous=np.full(len(index), is_summer), nonexistent="NaT").tz_convert(None))
        for is_summer in (True, False)
    )
    return np.minimum(one, other)[positions], np.maximum(one, other)[positions]


def moments_of(wall: Array, offsets: Array, zone: tzinfo) -> Array:
    """Each time as an instant: by its own offset, or else the first time that the zone's clocks show it."""
    return np.where(np.isnan(offsets), instants(wall, zone)[0], wall - offsets)


def first_instants(wall: Array, zone: tzinfo) -> Array:
    """When the clocks first reach each time. Some zones skip midnight, and their day then starts an hour on."""
    return np.fmin(instants(wall, zone)[0], instants(wall + HOUR, zone)[0])


def wall_times(moments: Array, zone: tzinfo) -> Array:
    """What the clocks show at each instant."""
    return _seconds(_index(moments).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def _index(seconds: Array) -> pd.DatetimeIndex:
    whole = np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]")
    return pd.DatetimeIndex(np.where(np.isnan(seconds), np.datetime64("NaT", "s"), whole))


def _seconds(index: pd.DatetimeIndex) -> Array:
    return np.where(index.isna(), np.nan, index.to_numpy().astype("datetime64[s]").astype(np.int64))
