"""Solve a one-auction scenario with PyPSA. It runs in PyPSA's own environment.

python pypsa_peer.py SCENARIO.json ANSWER.json
"""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import pypsa


def build(scenario: dict[str, Any]) -> pypsa.Network:
    network, system = pypsa.Network(), scenario["system"]
    network.set_snapshots(range(scenario["time"]["hours"]))

    def add(component: str, rows: list[dict[str, Any]], **columns: Any) -> None:
        """Each column is worked out from the row. Lists are series."""
        names = [f"{row['name']}" for row in rows]
        values = {key: [of(row) for row in rows] for key, of in columns.items()}
        series = {
            key: pd.DataFrame(dict(zip(names, v, strict=True))) for key, v in values.items() if isinstance(v[0], list)
        }
        network.add(component, names, **(values | series))

    ends = {"bus0": lambda branch: branch["from"], "bus1": lambda branch: branch["to"]}
    add("Bus", system["buses"])
    add("Load", system["buses"], bus=lambda bus: bus["name"], p_set=lambda bus: bus["load_mw"])
    add("Line", system["lines"], **ends, x=lambda line: line["reactance"], s_nom=lambda line: line["limit_mw"])
    add("Link", system["links"], **ends, p_nom=lambda link: link["limit_mw"], p_min_pu=lambda _: -1.0)
    add(
        "Generator",
        system["generators"],
        bus=lambda unit: unit["bus"],
        p_nom=lambda unit: unit["max_mw"],
        marginal_cost=lambda unit: unit["cost_per_mwh"],
        p_max_pu=lambda unit: unit["availability"],
    )
    stores = scenario["agents"]
    add(
        "StorageUnit",
        stores,
        bus=lambda store: store["bus"],
        p_nom=lambda store: store["power_mw"],
        max_hours=lambda store: store["energy_mwh"] / store["power_mw"],
        efficiency_store=lambda store: store["charge_efficiency"],
        efficiency_dispatch=lambda store: store["discharge_efficiency"],
    )
    for store in stores:  # They start empty, and must end so.
        network.storage_units_t.state_of_charge_set.loc[network.snapshots[-1], store["name"]] = 0.0
    return network


if __name__ == "__main__":
    solved = build(json.loads(Path(sys.argv[1]).read_text()))
    solved.optimize(solver_name="highs", solver_options={"threads": 1})
    prices = solved.buses_t.marginal_price.to_dict("list")
    Path(sys.argv[2]).write_text(json.dumps({"cost": solved.objective, "prices": prices, "version": pypsa.__version__}))
