"""The buses, branches and DC lines of a MATPOWER case."""

import math
from collections import Counter
from typing import Any

from marketsim.core.errors import InputError
from marketsim.core.series import Series
from marketsim.inputs.grids.errors import build, note_on
from marketsim.inputs.grids.matpower_file import MatpowerCase, Record
from marketsim.inputs.keys.system import Bus, Line, Link, Susceptance

BUS_I, BUS_TYPE, PD, GS, BUS_AREA = 1, 2, 3, 5, 7
ISOLATED = 4
F_BUS, T_BUS, BR_R, BR_X, RATE_A, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 1, 2, 3, 4, 6, 9, 10, 11, 12, 13
DC_STATUS, DC_PMIN, DC_PMAX, LOSS0, LOSS1 = 3, 10, 11, 16, 17


class MatpowerNetwork:
    """What is in service, and notes on what is not."""

    def __init__(self, case: MatpowerCase, susceptance: Susceptance) -> None:
        self._case, self._susceptance = case, susceptance
        self._rows = _bus_rows(case)
        self._isolated = {name: row for name, row in self._rows.items() if row.number(BUS_TYPE) == ISOLATED}
        if len(self._isolated) == len(self._rows):
            raise InputError(f"{case.path}: mpc.bus has no bus in service. Add one.")
        self._names: Counter[str] = Counter()
        self.notes = note_on(list(self._isolated), "Isolated buses are left out, with their load, units and branches")
        self.lines = self._lines()
        self.links = self._links()

    def connects(self, row: Record, column: int) -> bool:
        """Whether the bus that a cell names is in service."""
        if (name := row.label(column)) not in self._rows:
            raise row.error(column, f"There is no bus {name}. Add it to mpc.bus, or correct the number.")
        return name not in self._isolated

    def buses(self, added_mw: dict[str, float]) -> list[Bus]:
        """Shunt conductance counts as load, at the voltage of 1 per unit that a DC model assumes."""
        buses = []
        for name, row in self._rows.items():
            if name not in self._isolated:
                load = Series.of(row.number(PD) + row.number(GS) + added_mw.get(name, 0))
                buses.append(build(Bus, row.place, {"name": name, "load_mw": load, "region": row.label(BUS_AREA)}))
        return buses

    def _lines(self) -> list[Line]:
        base = self._case.single("baseMVA")
        if base.number(1) <= 0:
            raise InputError(f"{base.place}: the base is not positive. Give it in MVA, such as 100.")
        lines, tightened, lopsided = [], [], []
        for name, row in self._in_service(self._case.required("branch"), BR_STATUS, "", "Branches"):
            reactance, rating = _reactance(row, base.number(1), self._susceptance), _rating(row)
            least, most = _flow_range(row, reactance, rating)
            is_even = math.isclose(-least, most)
            if not is_even:
                lopsided.append(name)
            elif most < rating:
                tightened.append(name)
            values = {"reactance": reactance, "phase_shift_degrees": row.number(SHIFT)}
            limit = {"limit_mw": _finite(most if is_even else rating)}
            lines.append(build(Line, row.place, _ends(name, row) | values | limit))
        self.notes += note_on(tightened, "Angle limits are tighter than rateA, and set the flow limit, on")
        self.notes += note_on(lopsided, "Angle limits that would hold a flow more one way than the other are left out")
        return lines

    def _links(self) -> list[Link]:
        rows = self._in_service(self._case.optional("dcline"), DC_STATUS, "dc-", "DC lines")
        lossy = [name for name, row in rows if row.number(LOSS0) or row.number(LOSS1)]
        self.notes += note_on(lossy, "The losses of DC lines are left out")
        return [_link(name, row) for name, row in rows]

    def _in_service(self, rows: list[Record], status: int, prefix: str, what: str) -> list[tuple[str, Record]]:
        """Rows are named before any is dropped, so that a branch keeps its name when a parallel one is switched off."""
        kept, dropped = [], []
        for row in rows:
            stem = f"{prefix}{row.label(F_BUS)}-{row.label(T_BUS)}"
            self._names[stem] += 1
            name = stem if self._names[stem] == 1 else f"{stem}-{self._names[stem]}"
            if self.connects(row, F_BUS) & self.connects(row, T_BUS) and row.number(status) > 0:
                kept.append((name, row))
            else:
                dropped.append(name)
        self.notes += note_on(dropped, f"{what} that are out of service are left out")
        return kept


def _bus_rows(case: MatpowerCase) -> dict[str, Record]:
    rows: dict[str, Record] = {}
    for row in case.required("bus"):
        if (name := row.label(BUS_I)) in rows:
            raise row.error(BUS_I, f"Bus {name} is listed twice. Renumber one.")
        if row.number(BUS_TYPE) not in (1, 2, 3, ISOLATED):
            raise row.error(BUS_TYPE, f"{row.number(BUS_TYPE):g} is not a type of bus. Give 1, 2, 3 or 4.")
        rows[name] = row
    return rows


def _reactance(row: Record, base_mva: float, susceptance: Susceptance) -> float:
    """One over the susceptance, on 100 MVA. A tap ratio of 0 marks a line, whose ratio is 1."""
    resistance, reactance = row.number(BR_R), row.number(BR_X)
    if reactance == 0:
        raise row.error(BR_X, "A reactance of 0 leaves the flow undefined. Give a small one.")
    if susceptance == "matpower":
        return reactance * (row.number(TAP) or 1) * (100 / base_mva)
    return (reactance + resistance**2 / reactance) * (100 / base_mva)


def _rating(row: Record) -> float:
    if (rating := row.bound(RATE_A)) < 0:
        raise row.error(RATE_A, f"The rating of {rating:g} is negative. Give a positive one, or 0 for no limit.")
    return rating or math.inf


def _flow_range(row: Record, reactance: float, rating: float) -> tuple[float, float]:
    """The least and most flow that the rating and the angle limits allow together."""
    low, high = (row.bound(ANGMIN), row.bound(ANGMAX)) if len(row.cells) >= ANGMIN else (0, 0)
    if low == high == 0:
        return -rating, rating
    angles = (low if low > -360 else -math.inf, high if high < 360 else math.inf)
    least, most = sorted(100 * math.radians(angle - row.number(SHIFT)) / reactance for angle in angles)
    return max(least, -rating), min(most, rating)


def _link(name: str, row: Record) -> Link:
    ends, least, most = _ends(name, row), row.bound(DC_PMIN), row.bound(DC_PMAX)
    if (least, most) == (-math.inf, math.inf):
        return build(Link, row.place, ends)
    if most < 0 or least == -math.inf:
        raise row.error(DC_PMAX, f"Flows from {least:g} to {most:g} MW run backwards. Swap the line's ends and limits.")
    return build(Link, row.place, ends | {"min_mw": least, "limit_mw": _finite(most)})


def _ends(name: str, row: Record) -> dict[str, Any]:
    return {"name": name, "from": row.label(F_BUS), "to": row.label(T_BUS)}


def _finite(limit: float) -> float | None:
    return None if limit == math.inf else limit
