"""Why an energy price can lie above, or below, every generator's offer."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from marketsim.core.base import counted
from marketsim.core.products import ENERGY
from marketsim.inputs.keys.system import Grid
from marketsim.market.scenario import MarketScenario
from marketsim.results.tables import Tables

_NOTHING_MW = 1e-6


def prices_outside_offers(scenario: MarketScenario, tables: Tables) -> Iterator[str]:
    """One note for each side, on its most extreme price."""
    grid, prices = scenario.grid, tables["prices"]
    if grid is None:
        return
    offers = [price for curve in grid.supply_curves for price in curve.offer_range]
    offers += [float(edge(bid.value_per_mwh.values)) for bid in grid.demand_bids for edge in (np.min, np.max)]
    prices, margin = prices[prices["product"] == ENERGY], 1e-3 * grid.typical_price
    for side, sign, edge in (("above the highest", 1, max(offers)), ("below the lowest", -1, min(offers))):
        beyond = sign * (prices["price"] - edge)
        if steps := prices.loc[beyond > margin, "time"].nunique():
            worst = prices.loc[beyond.idxmax()]
            when = worst["time"].isoformat(sep=" ", timespec="minutes")
            where = "" if grid.is_one_bus else f" at bus '{worst['location']}'"
            yield (
                f"In {counted(steps, 'step')} the energy price was {side} offer of any generator, {edge:,.2f}. It "
                f"reached {worst['price']:,.2f}{where} at {when} ({worst['market'].replace('_', ' ')}). "
                f"{_cause(scenario, grid, tables, worst, sign > 0)}"
            )


def _cause(scenario: MarketScenario, grid: Grid, tables: Tables, price: Any, is_high: bool) -> str:
    """What the tables show for that step; or else the rules of this market that can do it."""
    market = scenario.spec.market
    then, flows = (
        table[(table["time"] == price["time"]) & (table["market"] == price["market"])]
        for table in (tables["balance"], tables["flows"])
    )
    short = set(then.loc[then["shortage_mw"] > _NOTHING_MW, "product"])
    if price["price"] == (market.price_floor if is_high else market.price_cap):
        return f"That is the price {'floor' if is_high else 'cap'}."
    if is_high and ENERGY in short:
        return "Load went unserved, so system.value_of_lost_load set the price."
    if not is_high and (then["dumped_mw"] > _NOTHING_MW).any():
        return "Power that nothing could absorb was dumped, at a cost of system.value_of_lost_load."
    if is_high and short:
        return f"The requirement for '{min(short)}' was short, so one more MW of load also costs its shortage_price."
    units, is_relaxed = grid.generators, market.commitment == "relaxed" or market.pricing != "fixed_commitment"
    has_ramps = any(unit.fall_mw_per_hour for unit in units)
    pays_starts = is_relaxed and any(unit.has_status for unit in units)
    causes = {
        "a full line, so that one more MW there needs some units raised and others lowered": (
            bool(grid.lines) and (flows["flow_mw"].abs() > flows["limit_mw"] - _NOTHING_MW).any()
        ),
        "storage, which adds its losses and wear to the price of another step": bool(scenario.spec.agents),
        "ramp limits, by which one more MW now changes the dispatch of other steps": has_ramps,
        "the reserve or regulation that the marginal unit gives up or gains": bool(scenario.products),
        "start and no-load costs, which a relaxed commitment brings into the price": pays_starts,
    }
    named = "; ".join(cause for cause, applies in causes.items() if applies)
    return "A price is what one more MW costs the whole system." + f" Possible causes: {named}." * bool(named)
