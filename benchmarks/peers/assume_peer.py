"""Clear hourly offers at cost with ASSUME, in one pay-as-clear auction a day. It runs in ASSUME's own environment.

python assume_peer.py FLEET.json ANSWER.json
"""

import json
import sys
import time
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from assume import World
from assume.common.fast_pandas import FastIndex, FastSeries
from assume.common.forecaster import DemandForecaster, PowerplantForecaster
from assume.common.market_objects import MarketConfig, MarketProduct
from dateutil import rrule

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
MARKET, PRICE_CAP = "EOM", 3000.0


def build(given: dict[str, Any]) -> World:
    """No database and no files, so it records nothing. One operator bids all units, which takes the fewest messages."""
    start = datetime.fromisoformat(given["start"]) - DAY
    end = start + DAY + len(given["load_mw"]) * HOUR
    index = FastIndex(start, end, freq="h")

    def series(values: list[float]) -> FastSeries:
        """The world begins with the day of the first auction, and its index includes the end."""
        return FastSeries(index, np.pad(values, (24, 1)))

    world = World(log_level="ERROR")
    world.setup(start, end, simulation_id="history", save_frequency_hours=None)
    market = MarketConfig(
        MARKET,
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=start, until=end, cache=True),
        opening_duration=HOUR,
        market_mechanism="pay_as_clear",
        market_products=[MarketProduct(HOUR, 24, DAY)],
        maximum_bid_volume=float("inf"),
        maximum_bid_price=PRICE_CAP,
    )
    world.add_market_operator("exchange")
    world.add_market("exchange", market)
    world.add_unit_operator("owner")

    load = {"technology": "demand", "min_power": 0, "max_power": -max(given["load_mw"]), "price": PRICE_CAP}
    load["bidding_strategies"] = {MARKET: "demand_energy_naive"}
    demand = series([-mw for mw in given["load_mw"]])
    world.add_unit("load", "demand", "owner", load, DemandForecaster(index, demand=demand))
    prices = {name: series(values) for name, values in given["prices"].items()}
    shares = {name: series(values) for name, values in given["availability"].items()}
    for name, unit in given["units"].items():
        forecaster = PowerplantForecaster(index, prices, availability=shares[unit["technology"]])
        plant = unit | {"bidding_strategies": {MARKET: "powerplant_energy_naive"}}
        world.add_unit(name, "power_plant", "owner", plant, forecaster)
    return world


if __name__ == "__main__":
    simulated = build(json.loads(Path(sys.argv[1]).read_text()))
    (auctioneer,) = simulated.market_operators["exchange"].roles
    started = time.perf_counter()
    simulated.run()
    answer = {"seconds": time.perf_counter() - started, "version": version("assume-framework")}
    Path(sys.argv[2]).write_text(json.dumps(answer | {"prices": [hour["max_price"] for hour in auctioneer.results]}))
