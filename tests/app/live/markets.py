"""A market whose every figure can be worked out by hand."""

from marketsim.inputs.scenario.document import to_yaml
from tests.scenarios import battery, cleared, unit

NAME = "<img src=x> {{ 7 * 7 }} *b*"


def coal_and_gas(days=3, **sections):
    """Each day has four steps of six hours. Coal sets the first two prices, and gas the others.

    A carbon price c makes them 20 + c and 50 + c / 4. In a day `small` moves 6 MWh across that spread, and `worn` moves
    12 MWh if the spread is above the 20 that it pays in wear.
    """
    units = [unit("coal", 10, 20, co2_t_per_mwh=1), unit("gas", 10, 50, co2_t_per_mwh=0.25)]
    members = [battery("small", energy_mwh=6), battery("worn", power_mw=2, energy_mwh=12, wear_cost_per_mwh=10)]
    agents = [{"name": NAME, "kind": "coalition", "members": members}]
    return cleared([5, 5, 15, 15] * days, units, agents, step_minutes=360, currency="EUR", **sections)


def prices_of_a_day(carbon_price):
    return [20 + carbon_price] * 2 + [50 + carbon_price / 4] * 2


def shares_of_a_day(carbon_price):
    spread = 30 - 0.75 * carbon_price
    return {"small": 6 * spread, "worn": 12 * max(spread - 20, 0)}


def saved(scenario, folder):
    path = folder / "my market.yaml"
    path.write_text(to_yaml(scenario), "utf-8")
    return str(path)
