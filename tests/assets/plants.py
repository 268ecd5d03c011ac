"""Assets with round numbers, and short ways to read what one agent did."""

from tests.scenarios import at_prices, column, run

FREE = {"terminal": "free"}


def turbines(zones=((50, 100),), pumping_mw=100, **keys):
    return {"generating_zones_mw": [list(zone) for zone in zones], "pumping_mw": pumping_mw, **keys}


def hydro(name="plant", units=None, **keys):
    """One unit that generates 50 to 100 MW and pumps 100 MW, without losses, on a half-full 1,000 MWh."""
    store = {} if "reservoir" in keys else {"energy_mwh": 1000, "soc_initial": 0.5}
    plain = {"units": units or [turbines()], "pumping_efficiency": 1, "generating_efficiency": 1, **store}
    return {"name": name, "kind": "pumped_hydro", **plain, **keys}


def hydrogen(name="h2", electrolyser=None, tank=None, **keys):
    """4 MW that make 20 kg a MWh, sold at 3 a kg, so that a MWh is worth 60. The tank of 500 kg is empty."""
    return {
        "name": name,
        "kind": "hydrogen",
        "electrolyser": {"max_mw": 4, "efficiency": 0.6666, **(electrolyser or {})},
        "tank": {"capacity_kg": 500, "initial_kg": 0, **(tank or {})},
        "hydrogen_price_per_kg": 3,
        **keys,
    }


def fuel_cell(**keys):
    """2 MW that burn 50 kg a MWh."""
    return {"max_mw": 2, "efficiency": 1000 / 33.33 / 50, **keys}


def coalition(*members, **keys):
    return {"name": "pool", "kind": "coalition", "members": list(members), **keys}


def reserve(direction="up", price=10, **keys):
    return {"kind": "reserve", "direction": direction, "price": price, **keys}


def regulation(direction="both", price=10, **keys):
    return {"kind": "regulation", "direction": direction, "price": price, **keys}


def back_test(prices, agent, bidding=None, *, step_minutes=60, time=None, **market):
    """One agent at given prices, solved exactly."""
    scenario = at_prices(prices, [agent], step_minutes, market, bidding=bidding or {}, solver={"agent_gap": 0})
    scenario["time"] |= time or {}
    return run(scenario)


def figures(result):
    (own,) = result.summary["agents"].values()
    return own


def profit(result):
    return figures(result)["profit"]


def planned(result, variable="net_mw", **labels):
    return column(result, "schedules", "value", variable=variable, **labels)
