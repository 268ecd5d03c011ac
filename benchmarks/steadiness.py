"""How far the agents' profits move in `province-week` when its load rises by a hair."""

from harness import Bench

import marketsim

LOADS_MW = (9000, 9000.1, 9000.2, 9000.3)
WEEKS = ("2025-02-10", "2025-04-14", "2025-06-09", "2025-08-11", "2025-10-13", "2025-12-08")
"""From the second Monday of every other month. April's is the scenario's own week."""
PRICINGS = ("fixed_commitment", "fully_relaxed")


def profits(pricing: str, week: str, load_mw: float) -> dict[str, float]:
    changes = {"market.pricing": pricing, "time.start": week, "system.load_mw.scale": load_mw}
    agents = marketsim.run(marketsim.load("province-week", changes)).summary["agents"]
    return {name: agent["profit"] for name, agent in agents.items()}


def run(_: Bench) -> None:
    """A range is the highest profit less the lowest, as a share of the profit at the first load."""
    print("| Pricing | Week | Range of each agent's profit |\n|---|---|---|")
    for pricing in PRICINGS:
        for week in WEEKS:
            runs = [profits(pricing, week, load_mw) for load_mw in LOADS_MW]
            by_agent = {name: [each[name] for each in runs] for name in runs[0]}
            ranges = (f"{name} {(max(own) - min(own)) / abs(own[0]):.3%}" for name, own in by_agent.items())
            print(f"| `{pricing}` | {week} | {', '.join(ranges)} |", flush=True)
