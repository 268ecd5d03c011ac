"""RTS-GMLC in terms that marketsim and PyPSA can both state exactly."""

from pathlib import Path
from typing import Any

import marketsim


def plain_system(folder: Path, when: dict[str, Any], *, with_commitment: bool) -> dict[str, Any]:
    """The full network, without reserves or ramps. With commitment, each cost curve is the line through its ends, and
    units keep their minimum output, minimum times and hot start cost. Without it, each runs at its full-load cost."""
    scenario = marketsim.load({"time": when, "system": {"source": str(folder)}})
    grid, span = scenario.grid, scenario.clock.whole_run.span
    generators = []
    for unit in grid.generators:
        row = {
            "name": unit.name,
            "bus": unit.bus,
            "max_mw": unit.max_mw,
            "cost_per_mwh": float(unit.cost_per_mwh.values),
        }
        row["availability"] = unit.availability.over(span).tolist()
        if unit.cost_curve and with_commitment:
            low, high = unit.cost_curve[0], unit.cost_curve[-1]
            slope = (high.cost_per_hour - low.cost_per_hour) / (high.mw - low.mw)
            row["cost_per_mwh"] += slope
            row |= {"no_load_cost_per_hour": low.cost_per_hour - slope * low.mw, "initial_mw": unit.min_mw}
            row |= {key: getattr(unit, key) for key in ("min_mw", "start_cost", "min_up_hours", "min_down_hours")}
        elif unit.cost_curve:
            row["cost_per_mwh"] += unit.cost_curve[-1].cost_per_hour / unit.max_mw
        generators.append(row)
    return {
        "buses": [{"name": bus.name, "load_mw": bus.load_mw.over(span).tolist()} for bus in grid.buses],
        "lines": [line.model_dump() for line in grid.lines],
        "links": [link.model_dump() for link in grid.links],
        "generators": generators,
    }
