"""What a table says, outside its stamps, about the zone and meaning of a column of times."""

import re
from datetime import tzinfo
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from marketsim.inputs.series.dates import parse_stamp
from marketsim.inputs.series.table import SeriesTable
from marketsim.inputs.series.zones import zone_named_in
from marketsim.inputs.sheets.cells import fold, says, text_of

TITLE = "the title"
_ALL_TIMES = r"all times|times|time ?stamps|time ?zone|zeitzone"
# The name must end its clause: "GMT Standard Time" is not GMT.
_ZONE = r"([-+:/\w]+(?: ?[-+] ?[\d:]+)?)(?=\s*(?:[,;|)]|\.(?!\d)|$))"


class Convention(NamedTuple):
    """A publisher whose files never name their zone. It is known by its time's header, beside one of some others."""

    publisher: str
    times: set[str]
    others: set[str]
    zone: str
    side: Literal["end"] | None


_CONVENTIONS = (
    Convention(
        "AEMO",
        {"settlementdate", "interval_datetime"},
        {"region", "regionid", "rrp", "totaldemand", "duid", "interconnectorid"},
        "Etc/GMT-10",
        "end",
    ),
    Convention("PVGIS", {"time"}, {"g(i)", "gb(i)", "h_sun"}, "UTC", None),
)


def convention_of(table: SeriesTable, column: int) -> Convention | None:
    own = fold(table.headers[column])
    found = next((it for it in _CONVENTIONS if own in it.times and it.others & set(map(fold, table.headers))), None)
    # Elsewhere a settlement date is a date alone.
    return found if found and any(parse_stamp(text_of(cell)).seconds > 0 for cell in table.cells[:, column]) else None


def stated_zone(table: SeriesTable, column: int) -> tuple[tzinfo, str] | None:
    """The zone that the title or the publisher gives a column, and which of them does.

    A title may speak of the column, as in "local_time in Asia/Shanghai", or of all times.
    """
    header = table.headers[column]
    if zone_named_in(header):
        return None
    name = "[ _]".join(map(re.escape, re.split("[ _]", header)))
    for subject in filter(None, (name, "" if says(header, "local") else _ALL_TIMES)):
        clause = rf"(?:^|[^\w\s]\s*)(?:{subject})(?:\s*[:=,]|\s+(?:is|are|in)\b)(?:\s+in\b)?\s*{_ZONE}"
        names = re.findall(clause, ", ".join(table.titles)[:5000], re.IGNORECASE)
        zones = [zone_named_in(re.sub(r"^(?=[-+]\d)", "UTC", name.replace(" ", ""))) for name in names]
        if len(set(zones)) == 1 and zones[0]:
            return zones[0], TITLE
    convention = convention_of(table, column)
    return (ZoneInfo(convention.zone), f"{convention.publisher}'s convention") if convention else None
