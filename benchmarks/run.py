"""Time whole commands, from start to written result, and take their peak memory. It needs Linux or macOS.

python benchmarks/run.py RTS_GMLC_FOLDER PYTHON_WITH_PYPSA
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import marketsim

HERE = Path(__file__).resolve().parent
RUN = [sys.executable, "-m", "marketsim", "run"]


def measure(label: str, command: list[Any]) -> None:
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"| {label} | {time.perf_counter() - started:.1f} | {megabytes:,.0f} |", flush=True)


def linear_day(data: Path) -> dict[str, Any]:
    """What both tools can state alike: RTS-GMLC's network on a windy day, each unit at its full-load average cost and
    free of commitment, and five batteries."""
    when = {"start": "2020-01-27", "hours": 24}
    grid, day = marketsim.load({"time": when, "system": {"source": str(data)}}).grid, slice(0, 24)
    generators = [
        {
            "name": unit.name,
            "bus": unit.bus,
            "max_mw": unit.max_mw,
            "cost_per_mwh": unit.cost_per_mwh
            + (unit.cost_curve[-1].cost_per_hour / unit.max_mw if unit.cost_curve else 0),
            "availability": unit.availability.over(day).tolist(),
        }
        for unit in grid.generators
    ]
    battery = {"kind": "battery", "power_mw": 180, "energy_mwh": 720, "soc_initial": 0}
    battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    system = {
        "buses": [{"name": bus.name, "load_mw": bus.load_mw.over(day).tolist()} for bus in grid.buses],
        "lines": [line.model_dump() for line in grid.lines],
        "links": [link.model_dump() for link in grid.links],
        "generators": generators,
    }
    agents = [{"name": f"battery-{bus}", "bus": bus, **battery} for bus in ("101", "122", "215", "309", "317")]
    return {"time": when, "system": system, "agents": agents}


def against_pypsa(data: Path, peer_python: str, scratch: Path) -> None:
    scenario, answer = scratch / "linear.json", scratch / "answer.json"
    scenario.write_text(json.dumps(linear_day(data)))
    measure("Linear day, PyPSA", [peer_python, HERE / "pypsa_peer.py", scenario, answer])
    runs = {"central": "bidding.strategy=central", "competitive": "bidding.strategy=competitive"}
    for name, setting in runs.items():
        measure(f"Linear day, {name}", [*RUN, scenario, "--set", setting, "--out", scratch / name])
    peer = json.loads(answer.read_text())
    without = marketsim.run(marketsim.load(scenario, {"agents": []})).summary["system"]["production_cost"]
    print(f"\nPyPSA {peer['version']} costs {peer['cost']:,.2f}. Without storage the day costs {without:,.2f}.")
    for name in runs:
        result = marketsim.read(scratch / name)
        cost, ours = (
            result.summary["system"]["production_cost"],
            result.prices.groupby("location", observed=True)["price"],
        )
        errors = np.abs([prices.to_numpy() - peer["prices"][bus] for bus, prices in ours])
        saved = (without - cost) / (without - peer["cost"])
        print(f"{name}: cost {cost:,.2f}, {saved:.2%} of the saving; prices differ by {errors.mean():.3f} on average.")
        if name == "central" and abs(cost / peer["cost"] - 1) > 1e-4:
            sys.exit("Central dispatch and PyPSA disagree.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    rts_day = [*RUN, HERE / "rts-gmlc-day.yaml", "--set", f"system.source={folder}"]
    with tempfile.TemporaryDirectory() as temporary:
        out = ["--out", Path(temporary) / "out"]
        print("| Run | Seconds | Peak MB |\n|---|--:|--:|")
        measure("province-week", [*RUN, "province-week", *out])
        measure("RTS-GMLC day, relaxed", [*rts_day, "--set", "market.commitment=relaxed", *out])
        measure("RTS-GMLC day, integer", [*rts_day, *out])
        against_pypsa(folder, sys.argv[2], Path(temporary))
