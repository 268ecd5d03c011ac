"""The generating units of RTS-GMLC, with their fuel curves and start costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import numpy as np

from marketsim.core.base import Array, suggest
from marketsim.core.errors import InputError
from marketsim.core.series import Series
from marketsim.inputs.grids.csv_table import Row
from marketsim.inputs.grids.errors import build, note_on
from marketsim.inputs.grids.rts_folder import SourceFolder
from marketsim.inputs.grids.rts_network import bus_in
from marketsim.inputs.grids.rts_reserves import Reserves
from marketsim.inputs.grids.rts_series import Profiles
from marketsim.inputs.grids.steps import share_of
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Bus

NAME, TYPE, MAX, MIN = "GEN UID", "Unit Type", "PMax MW", "PMin MW"

THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
WEATHER = ("WIND", "PV", "RTPV")
HYDRO = ("HYDRO", "ROR")
FUEL_PRICE = "Fuel Price $/MMBTU"
TONNES_PER_POUND = 0.45359237e-3
ROUNDING = 1e-4
"""The share of its rating by which a curve's end may differ from a unit's limit, because the shares are rounded."""
LEFT_OUT = {
    "STORAGE": "Storage units are left out, because storage takes part as an agent of the scenario",
    "SYNC_COND": "Synchronous condensers are left out, because they make no real power",
}
TYPES = (*THERMAL, *WEATHER, *HYDRO, "CSP", *LEFT_OUT)

TYPE_NOTES = {
    HYDRO: "Hydro follows the series that the pointers give it, so the reservoirs in storage.csv are left out for",
    ("CSP",): (
        "One MWh of solar inflow makes one MWh of power, so the part-load efficiencies in gen.csv and the start energy "
        "and inflow limit in storage.csv are left out for"
    ),
}


@dataclass(frozen=True)
class Fleet:
    """Reads gen.csv against the rest of the system."""

    folder: SourceFolder
    buses: Mapping[str, Bus]
    reserves: Reserves
    forecast: Profiles
    actual: Profiles | None

    def generators(self) -> list[Generator]:
        rows = self.folder.table("gen.csv").by(NAME).values()
        return [self._generator(row) for row in rows if _type(row) not in LEFT_OUT]

    def names_of_type(self, kind: str) -> list[str]:
        return [row.text(NAME) for row in self.folder.table("gen.csv") if _type(row) == kind]

    def notes(self) -> list[str]:
        types = {row.text(NAME): _type(row) for row in self.folder.table("gen.csv")}
        openings = {(kind,): opening for kind, opening in LEFT_OUT.items()} | TYPE_NOTES
        notes = []
        for kinds, opening in openings.items():
            notes += note_on([name for name, kind in types.items() if kind in kinds], opening)
        categories = {row.text("Category").lower() for row in self.folder.table("gen.csv")}
        unmatched = sorted({category for _, category, _ in self.reserves.sellers} - categories)
        opening = "No unit in gen.csv is of these categories, which reserves.csv calls eligible"
        return notes + note_on(unmatched, opening)

    def _generator(self, row: Row) -> Generator:
        bus, kind = bus_in(row, "Bus ID", self.buses), _type(row)
        values = {
            "name": row.text(NAME),
            "bus": bus.name,
            "fuel": row.text("Fuel"),
            "renewable": kind in WEATHER,
            "quick_start": kind == "CT",
            "products": self.reserves.open_to(row.text("Category"), bus.region),
            **_operation(row),
            **start_costs(row),
        }
        if kind in THERMAL:
            values["cost_curve"] = fuel_curve(row)
        if kind == "CSP":
            values["reservoir"] = self._reservoir(row.text(NAME))
        if kind in WEATHER + HYDRO or self.forecast.has(row.text(NAME), MAX):
            values |= self._availability(row)
        return build(Generator, f"{row.place}, unit {row.text(NAME)}", values)

    def _availability(self, row: Row) -> dict[str, Any]:
        name, rating = row.text(NAME), row.amount(MAX)
        available = self.forecast.read(name, MAX, rating)
        values = {"availability": Series.of(share_of(available, rating))}
        if self.actual and (real := self.actual.if_present(name, MAX, rating)) is not None:
            values["actual_availability"] = Series.of(share_of(real, rating))
        if self.forecast.has(name, MIN):
            least = self.forecast.read(name, MIN, rating)
            if (above := np.flatnonzero(least > available + 1e-9)).size:
                problem = f"the series for {MIN} is above that for {MAX} in step {above[0] + 1} of the run"
                raise InputError(f"{row.place}, unit {name}: {problem}. Correct one of them.")
            values["must_take"] = Series.of(share_of(least, available))
        return values

    def _reservoir(self, name: str) -> dict[str, Any]:
        table = self.folder.table("storage.csv")
        stores = [row for row in table if row.text(NAME) == name]
        if len(stores) != 1:
            raise InputError(f"{table.path} has {len(stores)} rows for the CSP unit {name}. Give exactly one.")
        return {
            "inflow_mw": Series.of(self.forecast.read(stores[0].text("Storage"), "Natural_Inflow", owner=name)),
            "capacity_mwh": stores[0].amount("Max Volume GWh") * 1000,
            "initial_mwh": stores[0].amount("Initial Volume GWh") * 1000,
        }


def _type(row: Row) -> str:
    if (kind := row.text(TYPE).upper()) not in TYPES:
        raise row.error(TYPE, f"'{row.text(TYPE)}' is not a known type of unit. {suggest(kind, TYPES)}")
    return kind


def _operation(row: Row) -> dict[str, Any]:
    return {
        "max_mw": row.amount(MAX),
        "min_mw": row.amount(MIN),
        "min_up_hours": row.amount("Min Up Time Hr"),
        "min_down_hours": row.amount("Min Down Time Hr"),
        # The source writes 0 where a rate does not apply.
        "ramp_mw_per_hour": row.amount("Ramp Rate MW/Min") * 60 or None,
        "cost_per_mwh": row.number("VOM"),
        "stop_cost": row.amount("Non Fuel Shutdown Cost $"),
    }


def fuel_curve(row: Row) -> list[dict[str, float]]:
    """Fuel cost and CO2 per hour at each point of the heat-rate curve."""
    outputs = _outputs(row)
    rates = [row.amount("HR_avg_0"), *(row.amount(f"HR_incr_{point}") for point in range(1, len(outputs)))]
    # A heat rate in BTU per kWh is a thousand times the rate in MMBTU per MWh.
    heat = np.cumsum(np.diff(outputs, prepend=0) * rates) / 1000
    price, co2 = row.amount(FUEL_PRICE), row.amount("Emissions CO2 Lbs/MMBTU") * TONNES_PER_POUND
    return [
        {"mw": mw, "cost_per_hour": mmbtu * price, "co2_t_per_hour": mmbtu * co2}
        for mw, mmbtu in dict(zip(outputs.tolist(), heat.tolist(), strict=True)).items()
    ]


def _outputs(row: Row) -> Array:
    later = takewhile(row.gives, (f"Output_pct_{point}" for point in count(1)))
    columns = ["Output_pct_0", *later]
    rating = row.amount(MAX)
    outputs = np.array([row.amount(column) for column in columns]) * rating
    for end, limit in ((0, MIN), (-1, MAX)):
        if abs(outputs[end] - row.amount(limit)) > ROUNDING * rating:
            where = f"{outputs[end]:g} MW, but {limit} is {row.amount(limit):g}"
            raise row.error(columns[end], f"This end of the heat-rate curve is at {where}. Make them agree.")
        outputs[np.abs(outputs - row.amount(limit)) <= ROUNDING * rating] = row.amount(limit)
    return outputs


def start_costs(row: Row) -> dict[str, Any]:
    """The cost of the hottest start that the minimum down time allows, and of each colder one."""
    rest, price, fixed = row.amount("Min Down Time Hr"), row.amount(FUEL_PRICE), row.amount("Non Fuel Start Cost $")
    by_hours: dict[float, float] = {}
    for state in ("Hot", "Warm", "Cold"):
        # Of states that begin together, only the coldest can ever apply.
        hours = max(row.amount(f"Start Time {state} Hr"), rest)
        by_hours[hours] = row.amount(f"Start Heat {state} MBTU") * price + fixed
    (_, hottest), *colder = by_hours.items()
    return {"start_cost": hottest, "cold_starts": [{"after_hours": hours, "cost": cost} for hours, cost in colder]}
