"""The reserve products of RTS-GMLC, and who may sell them."""

import re
from dataclasses import dataclass
from typing import Any

from marketsim.core.products import Product, Products
from marketsim.core.series import Series
from marketsim.inputs.grids.csv_table import Row
from marketsim.inputs.grids.errors import build
from marketsim.inputs.grids.rts_folder import SourceFolder
from marketsim.inputs.grids.rts_series import Profiles

NAME, REGIONS, TIME_FRAME = "Reserve Product", "Eligible Regions", "Timeframe (sec)"

BACKING_HOURS = 1.0
"""The source names no duration. With none, an empty store could sell upward reserve."""


@dataclass(frozen=True)
class Reserves:
    products: Products
    sellers: set[tuple[str, str, str]]
    """The product, category of unit and region of each permitted sale."""

    def open_to(self, category: str, region: str | None) -> list[str] | None:
        """What a unit may sell. None is everything, including products that a scenario adds."""
        names = [name for name in self.products if (name, category.lower(), region) in self.sellers]
        return None if len(names) == len(self.products) else names


def read_reserves(folder: SourceFolder, forecast: Profiles, regions: set[str]) -> Reserves:
    """Rows that differ only in a suffix such as _R1 are the regional requirements of one product."""
    groups: dict[str, list[Row]] = {}
    for name, row in folder.table("reserves.csv").by(NAME).items():
        groups.setdefault(re.sub(r"\W+", "_", re.sub(r"_r\d+$", "", name.lower())), []).append(row)
    sellers = {
        (name, category.lower(), region)
        for name, rows in groups.items()
        for row in rows
        for category in _items(row, "Eligible Device SubCategories")
        for region in _items(row, REGIONS)
    }
    return Reserves({name: _product(name, rows, forecast, regions) for name, rows in groups.items()}, sellers)


def _product(name: str, rows: list[Row], forecast: Profiles, regions: set[str]) -> Product:
    first = rows[0]
    for row in rows[1:]:
        for column in ("Direction", TIME_FRAME):
            if row.text(column).lower() != first.text(column).lower():
                raise row.error(column, f"It differs from that of {first.text(NAME)}. Match it, or rename the product.")
    values = {
        "kind": "regulation" if re.match(r"reg(ulation)?(_|$)", name) else "reserve",
        "direction": first.text("Direction").lower(),
        "response_minutes": first.amount(TIME_FRAME) / 60,
        "duration_hours": BACKING_HOURS,
    }
    return build(Product, first.place, values | _requirements(rows, forecast, regions))


def _requirements(rows: list[Row], forecast: Profiles, regions: set[str]) -> dict[str, Any]:
    needs: dict[str | None, Series] = {}
    for row in rows:
        region, name = _region(row, regions), row.text(NAME)
        if region in needs:
            raise row.error(REGIONS, "An earlier row of this product covers the same regions. Rename or remove one.")
        varies = forecast.has(name, "Requirement")
        needs[region] = Series.of(forecast.read(name, "Requirement") if varies else row.amount("Requirement (MW)"))
    system_wide = needs.pop(None, None)
    return {"requirement_mw": system_wide, "regional_requirement_mw": needs}


def _region(row: Row, regions: set[str]) -> str | None:
    """The one region of a requirement, or None if it is system-wide."""
    named = _items(row, REGIONS)
    if unknown := sorted(named - regions):
        raise row.error(REGIONS, f"No bus is in area '{unknown[0]}'. Choose from: {', '.join(sorted(regions))}.")
    if named == regions:
        return None
    if len(named) > 1:
        raise row.error(REGIONS, "A requirement cannot be shared by only some of the areas. Name one area, or all.")
    return named.pop()


def _items(row: Row, column: str) -> set[str]:
    return {item.strip() for item in row.text(column).strip("()").split(",")}
