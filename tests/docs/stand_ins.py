"""Generated files, in place of those that the pages expect a reader to have."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

CHECKOUT = Path(__file__).parents[2]


def _hourly(column, mean, start="2024-01-01", end="2026-01-02"):
    times = pd.date_range(start, end, freq="h", tz="UTC")
    return pd.DataFrame({"time": times, column: (mean * (1 + 0.5 * np.sin(times.hour * np.pi / 12))).round(2)})


def _hub_prices(path):
    day = pd.DataFrame({"Delivery Date": "08/13/2024", "Hour Ending": [f"{hour:02}:00" for hour in range(1, 25)]})
    hubs = [day.assign(**{"Settlement Point": hub, "Settlement Point Price": 30.5}) for hub in ("HB_NORTH", "HB_WEST")]
    pd.concat(hubs).to_excel(path, index=False)


def _fleet(path):
    row = {"Unit": "coal", "Bus": "north", "Capacity (MW)": 300, "Owner": "the state", "Status": "running"}
    pd.DataFrame([row, row | {"Unit": "old", "Status": "retired"}]).to_csv(path, index=False)


def _grid(path):
    pd.DataFrame([{"from": "north", "to": "south", "reactance": 0.1}]).to_excel(path, sheet_name="lines", index=False)


_WRITERS = {
    "prices.csv": lambda path: _hourly("price", 40).to_csv(path, index=False),
    "loads.csv": lambda path: _hourly("South", 80, "2025-01-01", "2025-02-01").to_csv(path, index=False),
    "calm.csv": lambda path: _hourly("share", 0.1, "2025-04-01", "2025-05-01").to_csv(path, index=False),
    "DAM_Hub_Prices_2024.xlsx": _hub_prices,
    "fleet.csv": _fleet,
    "grid.xlsx": _grid,
    "examples/": lambda path: shutil.copytree(CHECKOUT / "examples", path),
}


def write_stand_ins(page):
    """Into the working folder: those that the page names."""
    for name, write in _WRITERS.items():
        if name in page:
            write(Path(name))
