"""The operator's rows in a cleared market's tables: prices, balances, generation and flows."""

import numpy as np

from marketsim.core.products import ENERGY
from marketsim.market.ledger import Names, SettlementLedger
from marketsim.market.market_record import MarketRecord
from marketsim.results.tables import DAY_AHEAD


def write_tables(record: MarketRecord, ledger: SettlementLedger) -> None:
    _write_prices(record, ledger)
    _write_balances(record, ledger)
    fleet, accounts, grid, window = record.state.fleet, record.accounts, record.system.grid, record.window
    labels: dict[str, Names] = {"market": record.market, "agent": record.unit_names}
    ledger.add(
        "generation",
        window,
        {**labels, "fuel": [unit.fuel or unit.name for unit in grid.generators]},
        output_mw=fleet.output_mw,
        available_mw=accounts.available_mw,
        curtailed_mw=accounts.curtailed_mw,
        on=fleet.on,
        co2_t=accounts.co2_t,
    )
    members = {**labels, "member": record.unit_names}
    ledger.record_awards(window, members, record.system.products, record.volumes.units, fleet.up_mw, fleet.down_mw)
    bids: dict[str, Names] = {"market": record.market, "agent": record.bid_names, "member": record.bid_names}
    ledger.add("awards", window, {**bids, "product": ENERGY}, skip_zeros=True, mw=-record.state.bought_mw)
    for unit, level in zip(grid.generators, fleet.reservoir_mwh, strict=True):
        if unit.reservoir is not None and record.market == DAY_AHEAD:
            own = {"market": record.market, "agent": unit.name, "member": unit.name, "variable": "reservoir_mwh"}
            ledger.add("schedules", window, dict(own), value=level)
    branches = [*grid.lines, *grid.links]
    labels = {"market": record.market, "branch": [branch.name or "" for branch in branches]}
    limit_mw = np.array([branch.limit_mw for branch in branches], dtype=float)[:, None]
    flow_mw, difference = record.volumes.flows_mw, record.price_differences
    ledger.add("flows", window, labels, flow_mw=flow_mw, limit_mw=limit_mw, price_difference=difference)


def _write_prices(record: MarketRecord, ledger: SettlementLedger) -> None:
    """The energy part of an LMP is its island's mean, weighted by load. The rest is congestion."""
    network, energy = record.system.network, record.prices.energy
    reference = np.zeros_like(energy)
    for island in np.unique(network.island_of):
        nodes = network.island_of == island
        weights = np.maximum(record.state.load_mw[nodes], 0)
        weights = np.where(weights.sum(axis=0) > 0, weights, 1)
        reference[nodes] = np.average(energy[nodes], axis=0, weights=weights)
    labels: dict[str, Names] = {"market": record.market, "product": ENERGY, "location": network.nodes}
    ledger.add("prices", record.window, labels, price=energy, energy_part=reference, congestion_part=energy - reference)
    ledger.record_service_prices(record.window, record.market, record.prices)


def _write_balances(record: MarketRecord, ledger: SettlementLedger) -> None:
    state, window = record.state, record.window
    labels: dict[str, Names] = {"market": record.market, "product": ENERGY, "location": record.system.network.nodes}
    load_mw, shed_mw = state.load_mw, state.unserved_mw
    ledger.add("balance", window, labels, requirement_mw=load_mw, shortage_mw=shed_mw, dumped_mw=state.dumped_mw)
    for need, shortage_mw in record.shortages_mw.items():
        labels = {"market": record.market, "product": need[0], "location": need[1]}
        requirement_mw = record.system.requirements.requirement_mw(need, window.span)
        ledger.add("balance", window, labels, True, requirement_mw=requirement_mw, shortage_mw=shortage_mw)
