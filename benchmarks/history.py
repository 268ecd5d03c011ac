"""Germany's 2019: the error of the fitted year beside stored runs of AMIRIS and ASSUME, and then a race with ASSUME.

The race is at cost. Both get the same blocks, availability, daily fuel and carbon prices, renewables, and load with net
exports. Storage is left out, because ASSUME's bids by a rule of thumb and ours is cleared with the market, so prices
would differ. So are support, markups and must-take output, which would each need a strategy written for ASSUME.
"""

import json
import sys
import time
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from germany import FITTED, Section, at_cost, fitted, print_scores, settings
from harness import RACE_HEADER, Bench

import marketsim
from marketsim.studies.market.scoring import score

IMPORTS = {"name": "imports", "max_mw": 15_000, "cost_per_mwh": 150}
"""The last resort, as in germany.py."""


def column(series: Section, hours: int) -> list[float]:
    """By hour, from a file with a row for each hour or for each day."""
    values = pd.read_csv(series["file"])[series["column"]]
    return values.repeat(hours // len(values)).tolist()


def plain_year(folder: Path) -> Section:
    scenario = at_cost(folder)
    system, load = scenario["system"], pd.read_csv(folder / "load.csv")
    left_out = ("support", "must_take", "inflexible")
    units = [{key: value for key, value in unit.items() if key not in left_out} for unit in system["generators"]]
    system |= {
        "generators": [*units, IMPORTS],
        "demand_bids": [],
        "load_mw": [*load["load_mw"] + load["net_exports_mw"]],
    }
    return scenario | {"agents": [], "market": {"lookahead_hours": 0}}


def for_assume(scenario: Section) -> Section:
    """Each block of a fleet is a power plant. The other keys have ASSUME's names."""
    system, hours = scenario["system"], scenario["time"]["hours"]
    prices = {name: column(fuel["price_per_mwh"], hours) for name, fuel in system["fuels"].items()}
    plants, availability = {}, {}
    for unit in system["generators"]:
        name = unit["name"]
        availability[name] = column(unit["availability"], hours) if "availability" in unit else [1.0] * hours
        plant = {"technology": name, "max_power": unit["max_mw"], "additional_cost": unit["cost_per_mwh"]}
        if (fleet := unit.get("fleet")) is None:
            plants[name] = plant
            continue
        plant |= {"max_power": unit["max_mw"] / fleet["blocks"], "fuel_type": unit["fuel"]}
        plant |= {"emission_factor": system["fuels"][unit["fuel"]]["co2_t_per_mwh"]}
        middles = np.linspace(fleet["max_efficiency"], fleet["min_efficiency"], 2 * fleet["blocks"] + 1)[1::2]
        plants |= {f"{name}_{number}": plant | {"efficiency": middle} for number, middle in enumerate(middles)}
    return {
        "start": scenario["time"]["start"][:10],
        "load_mw": system["load_mw"],
        "prices": prices | {"co2": column(system["carbon_price"], hours)},
        "availability": availability,
        "units": plants,
    }


def same_prices(own: Any, other: Any) -> str:
    ours, theirs = own["prices"], other["prices"]
    if len(ours) != len(theirs):
        sys.exit(f"The peer gave {len(theirs):,} prices, and marketsim {len(ours):,}.")
    apart = np.abs(np.subtract(ours, theirs))
    if not (apart <= 1e-6).mean() >= 0.999:
        sys.exit(f"The prices disagree in {(apart > 1e-6).sum():,} hours, by up to {apart.max():,.2f}.")
    return f"{(apart <= 1e-6).sum():,} of {len(apart):,} prices are equal, and none is over {apart.max():.2g} apart"


def score_even_weeks(folder: Path) -> None:
    """Also the fitted year with one ingredient taken away, and nothing fitted again."""
    stored, clock, year = pd.read_csv(folder / "prices.csv"), fitted(folder).clock, at_cost(folder)
    values = {name: own.value for name, own in FITTED.items()}
    changes = {
        "marketsim": {},
        "No markups": {name: 0 for name in values if name.endswith(("markup", "discount"))},
        "No peak markup or trough discount": {"peak_markup": 0, "trough_discount": 0},
        "Exports and wind as recorded": {"export_share": 1, "wind_scale": 1},
        "All storage": {"storage_share": 1},
    }
    prices = {"AMIRIS": stored["amiris"], "ASSUME": stored["assume"]}
    for label, changed in changes.items():
        prices[label] = marketsim.run(marketsim.load(year, settings(year, values | changed))).prices["price"]
    is_even, observed = clock.iso_weeks % 2 == 0, stored["historical"].to_numpy()
    print_scores({label: score(price.to_numpy(), observed, clock, is_even) for label, price in prices.items()})


def run(bench: Bench) -> None:
    score_even_weeks(bench.data / "germany-2019")
    print()
    scenario = plain_year(bench.data / "germany-2019")
    peer = bench.peer("assume", "assume_peer.py", bench.save("fleet", for_assume(scenario)))
    ours = [sys.executable, __file__, bench.save("year", scenario)]
    print(RACE_HEADER)
    with chdir(bench.scratch):  # ASSUME leaves a log wherever it runs.
        bench.race("Germany's 2019 at cost, against ASSUME", ours, peer, same_prices)


if __name__ == "__main__":  # As ours.py, but the answer is the prices.
    loaded = marketsim.load(sys.argv[1])
    started = time.perf_counter()
    prices = marketsim.run(loaded).prices["price"]
    Path(sys.argv[2]).write_text(json.dumps({"seconds": time.perf_counter() - started, "prices": prices.tolist()}))
