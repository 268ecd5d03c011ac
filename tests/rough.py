"""A market whose gap is known."""

from tests.scenarios import cleared, unit

GAP = 300 - 100
COST = 10_000 * 20 + 300
FUEL = "system.generators.big.cost_per_mwh"
EXACT = {"solver": {"commitment_gap": 0}}


def rough(cost_per_mwh=20, agents=(), market=None, **sections):
    """Reserve is 0.1 MW short, which costs 100. Within the usual gap, the spare unit covers it for 300."""
    spin = {"kind": "reserve", "direction": "up", "requirement_mw": 10.1}
    units = [unit("big", 10_010, cost_per_mwh, co2_t_per_mwh=1), unit("spare", 20, 5000, no_load_cost_per_hour=300)]
    return cleared([10_000], units, agents, market={"products": {"spin": spin}, **(market or {})}, **sections)


def about_gaps(summary):
    return [text for text in summary["warnings"] if "gap" in text]
