"""The generating units of RTS-GMLC."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from marketsim.core.base import suggest
from marketsim.core.errors import InputError
from marketsim.core.series import Series
from marketsim.inputs.grids.csv_table import Row
from marketsim.inputs.grids.errors import build, note_on
from marketsim.inputs.grids.rts_costs import fuel_curve, start_costs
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
        return notes + note_on(
            unmatched, "No unit in gen.csv is of these categories, which reserves.csv calls eligible"
        )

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
                error = f"the series for {MIN} is above that for {MAX} in step {above[0] + 1} of the run"
                raise InputError(f"{row.place}, unit {name}: {error}. Correct one of them.")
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
