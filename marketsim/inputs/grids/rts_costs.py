"""The running and start costs of an RTS-GMLC unit, from its heat rates."""

from itertools import count, takewhile
from typing import Any

import numpy as np

from marketsim.core.base import Array
from marketsim.inputs.grids.csv_table import Row

TONNES_PER_POUND = 0.45359237e-3
FUEL_PRICE = "Fuel Price $/MMBTU"
ROUNDING = 1e-4
"""The share of its rating by which a curve's end may miss a unit's limit, because the shares are rounded."""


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
    rating = row.amount("PMax MW")
    outputs = np.array([row.amount(column) for column in columns]) * rating
    for end, limit in ((0, "PMin MW"), (-1, "PMax MW")):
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
