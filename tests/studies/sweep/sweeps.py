"""Small sweeps for tests."""

from tests.scenarios import at_prices, battery

PROFIT = "agents.b.profit"
WEAR, POWER = "agents.b.wear_cost_per_mwh", "agents.b.power_mw"


def swept(**section):
    """The battery buys at 10 and sells at 50, so it earns min(power, energy) x (40 - 2 x wear), if that pays."""
    return at_prices([10, 50], [battery(energy_mwh=4)], sweep=section)


def profits(result):
    return [point["agents"]["b"]["profit"] if point["failure"] is None else None for point in result.summary["points"]]
