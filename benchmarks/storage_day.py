"""Five batteries on RTS-GMLC's network on a windy day: central dispatch and competitive offers, against PyPSA."""

import numpy as np
from harness import Bench, within
from rts_models import plain_system

import marketsim


def run(bench: Bench) -> None:
    when = {"start": "2020-01-27", "hours": 24}
    battery = {"kind": "battery", "power_mw": 180, "energy_mwh": 720, "soc_initial": 0}
    battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    agents = [{"name": f"battery-{bus}", "bus": bus, **battery} for bus in ("101", "122", "215", "309", "317")]
    system = plain_system(bench.data / "rts-gmlc", when, with_commitment=False)
    scenario = bench.save("day", {"time": when, "system": system, "market": {"lookahead_hours": 0}, "agents": agents})
    peer = bench.measure(bench.peer("pypsa", "pypsa_peer.py", scenario)).answer
    without = marketsim.run(marketsim.load(scenario, {"agents": []})).summary["system"]["production_cost"]
    print(f"PyPSA {peer['version']} costs {peer['cost']:,.2f}. Without storage the day costs {without:,.2f}.")
    for strategy in ("central", "competitive"):
        result = marketsim.run(marketsim.load(scenario, {"bidding.strategy": strategy}))
        cost, by_bus = result.summary["system"]["production_cost"], result.prices.groupby("location")["price"]
        error = np.abs([prices.to_numpy() - peer["prices"][bus] for bus, prices in by_bus]).mean()
        saved = (without - cost) / (without - peer["cost"])
        print(f"{strategy}: cost {cost:,.2f}, {saved:.2%} of the saving; prices differ by {error:.3f} on average.")
        if strategy == "central":
            within(cost, peer["cost"], 1e-4)
