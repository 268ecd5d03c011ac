"""The operator's side of a cleared market's books: generators, load and the network."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from marketsim.assets.commitment import Events
from marketsim.market.balances import PowerSystem
from marketsim.market.books import Books, Names
from marketsim.market.fleet import FleetAccounts, account_for
from marketsim.market.outcome import Outcome, SystemOutcome
from marketsim.market.participant import Position
from marketsim.market.prices import MarketPrices, Place, Prices
from marketsim.market.requirements import Need
from marketsim.market.settlement import Item, market_items, shortfall_items, summed
from marketsim.results.tables import DAY_AHEAD, REAL_TIME
from marketsim.scenario.kinds import OPERATOR
from marketsim.spec.arrays import in_finer_steps, map_arrays
from marketsim.spec.base import Array, Flags
from marketsim.spec.clock import Window
from marketsim.spec.policy import GOVERNMENT
from marketsim.spec.products import ENERGY
from marketsim.spec.system import LOAD

_UNITS = {"fuel": "MWh", "no_load": "h", "starts": "starts", "stops": "stops"}


@dataclass(frozen=True)
class Volumes:
    """Everything that is settled at a market's prices."""

    units: Position
    bidders: dict[str, Position]
    consumed_mw: Array
    flows_mw: Array

    def less(self, other: "Volumes") -> "Volumes":
        return map_arrays(np.subtract, self, other)


class MarketRecord:
    """One market's outcome over an auction's own steps."""

    def __init__(
        self,
        market: str,
        system: PowerSystem,
        window: Window,
        outcome: Outcome,
        places: Mapping[str, Place],
        earlier_stops: list[Events],
    ) -> None:
        assert outcome.system is not None
        self.market, self.system, self.window, self.places = market, system, window, places
        self.prices: MarketPrices = outcome.prices
        self.state: SystemOutcome = outcome.system
        fleet = self.state.fleet
        flows_mw = np.vstack([self.state.line_flows_mw, self.state.link_flows_mw])
        units = fleet.position(system.products, window.span)
        self.volumes = Volumes(units, outcome.positions, self.state.consumed_mw, flows_mw)
        self.accounts: FleetAccounts = account_for(
            system.grid.generators, fleet, earlier_stops, window.span, window.step_hours
        )
        self.unit_names = [unit.name for unit in system.grid.generators]
        self.branch_ends = sparse.vstack([system.network.line_ends, system.network.link_ends])
        self.price_differences = -(self.branch_ends @ self.prices.energy)

    @cached_property
    def unit_prices(self) -> Prices:
        return map_arrays(lambda *rows: np.array(rows), *map(self.prices.at, self.system.unit_places))

    def write_tables(self, books: Books) -> None:
        self._write_prices(books)
        self._write_balances(books)
        fleet, accounts, grid, window = self.state.fleet, self.accounts, self.system.grid, self.window
        labels: dict[str, Names] = {"market": self.market, "agent": self.unit_names}
        books.add(
            "generation",
            window,
            {**labels, "fuel": [unit.fuel or unit.name for unit in grid.generators]},
            output_mw=fleet.output_mw,
            available_mw=accounts.available_mw,
            curtailed_mw=accounts.curtailed_mw,
            on=fleet.on,
            co2_t=accounts.co2_t,
        )
        members = {**labels, "member": self.unit_names}
        books.record_awards(window, members, self.system.products, self.volumes.units, fleet.up_mw, fleet.down_mw)
        for unit, level in zip(grid.generators, fleet.reservoir_mwh, strict=True):
            if unit.reservoir is not None and self.market == DAY_AHEAD:
                own = {"market": self.market, "agent": unit.name, "member": unit.name, "variable": "reservoir_mwh"}
                books.add("schedules", window, dict(own), value=level)
        branches = [*grid.lines, *grid.links]
        books.add(
            "flows",
            window,
            {"market": self.market, "branch": [branch.name or "" for branch in branches]},
            flow_mw=self.volumes.flows_mw,
            limit_mw=np.array([branch.limit_mw for branch in branches], dtype=float)[:, None],
            price_difference=self.price_differences,
        )

    def _write_prices(self, books: Books) -> None:
        """The energy part of a price is its island's mean, weighted by load. The rest is congestion."""
        network, energy = self.system.network, self.prices.energy
        reference = np.zeros_like(energy)
        for island in np.unique(network.island_of):
            nodes = network.island_of == island
            weights = np.maximum(self.state.load_mw[nodes], 0)
            weights = np.where(weights.sum(axis=0) > 0, weights, 1)
            reference[nodes] = np.average(energy[nodes], axis=0, weights=weights)
        labels: dict[str, Names] = {"market": self.market, "product": ENERGY, "location": network.nodes}
        books.add(
            "prices", self.window, labels, price=energy, energy_part=reference, congestion_part=energy - reference
        )
        books.record_service_prices(self.window, self.market, self.prices)

    def _write_balances(self, books: Books) -> None:
        state, window = self.state, self.window
        labels: dict[str, Names] = {"market": self.market, "product": ENERGY, "location": self.system.network.nodes}
        books.add(
            "balance",
            window,
            labels,
            requirement_mw=state.load_mw,
            shortage_mw=state.unserved_mw,
            dumped_mw=state.dumped_mw,
        )
        for need, shortage_mw in self.shortages_mw.items():
            labels = {"market": self.market, "product": need[0], "location": need[1]}
            requirement_mw = self.system.requirements.requirement_mw(need, window.span)
            books.add("balance", window, labels, True, requirement_mw=requirement_mw, shortage_mw=shortage_mw)

    @cached_property
    def shortages_mw(self) -> dict[Need, Array]:
        requirements, offers = self.system.requirements, self.system.offers_of_units(self.volumes.units.credited_mw)
        offers += [(self.places[name], position.credited_mw) for name, position in self.volumes.bidders.items()]
        excess = requirements.excess_mw(offers, self.window.span)
        return {need: np.maximum(-requirements.spare_mw(need, excess), 0) for need in requirements.needs}

    def cost_items(self) -> list[Item]:
        """The units offer fuel and carbon as one cost. Carbon is paid to the government, so it is booked apart."""
        accounts, price = self.accounts, self.system.grid.carbon_price
        costs = accounts.costs | {"fuel": accounts.costs["fuel"] - price * accounts.co2_t}
        items = [Item(ENERGY, name, accounts.quantities[name], _UNITS[name], -cost) for name, cost in costs.items()]
        return [*items, Item(ENERGY, "carbon", accounts.co2_t, "t", -price * accounts.co2_t)] if price else items

    def post(self, books: Books, day_ahead: "MarketRecord | None" = None) -> Array:
        """Settle the volumes, or in real time their change from the day ahead. Returns units' profit by step."""
        volumes, hours, products = self.volumes, self.window.step_hours, self.system.products
        costs = self.cost_items()
        owed: list[Item] = []
        if day_ahead is not None:
            ratio = self.window.steps // day_ahead.window.steps
            volumes = volumes.less(in_finer_steps(day_ahead.volumes, ratio))
            costs = [now.less_planned(plan) for now, plan in zip(costs, day_ahead.cost_items(), strict=True)]
            for name, position in volumes.bidders.items():
                before, now = (
                    in_finer_steps(day_ahead.prices.at(self.places[name]), ratio),
                    self.prices.at(self.places[name]),
                )
                owed += shortfall_items(position, before, now, hours)
        unit_items = list(market_items(volumes.units, self.unit_prices, products, hours))
        owed += unit_items
        for name, position in volumes.bidders.items():
            owed += market_items(position, self.prices.at(self.places[name]), products, hours)
        unit_items += costs
        books.post(self.window, self.market, self.unit_names, self.unit_names, unit_items)
        books.post(self.window, self.market, LOAD, LOAD, summed(self._load_items(volumes, owed)))
        carbon = summed(item.opposite() for item in costs if item.name == "carbon")
        books.post(self.window, self.market, GOVERNMENT, GOVERNMENT, carbon)
        rent = hours * (volumes.flows_mw * self.price_differences).sum(axis=0)
        books.post(self.window, self.market, OPERATOR, OPERATOR, [Item(ENERGY, "congestion_rent", 0 * rent, "", rent)])
        return np.sum([item.amount for item in unit_items], axis=0)

    def _load_items(self, volumes: Volumes, owed: list[Item]) -> Iterator[Item]:
        """Load pays its own node's price for all that it takes, and for the services. Called energy that nobody is
        paid for is credited back to it."""
        hours, energy = self.window.step_hours, self.prices.energy
        yield Item(ENERGY, "energy", -hours * volumes.consumed_mw, "MWh", -hours * volumes.consumed_mw * energy)
        yield from (item.opposite() for item in owed if item.name in ("capacity", "mileage", "shortfall"))
        sellers = [(volumes.units, self.unit_prices.energy)]
        sellers += [(position, energy[self.places[name].node]) for name, position in volumes.bidders.items()]
        for name, product in self.system.products.items():
            for position, price in sellers if not product.settle_deployment else []:
                called_mwh = hours * position.called_mw[name]
                yield Item(name, "called_energy", 0 * called_mwh, "MWh", price * called_mwh)


def settle_system(books: Books, day_ahead: MarketRecord, real_time: MarketRecord | None = None) -> None:
    """A unit that the operator dispatches is made whole for any loss over the auction's steps, in both markets. What
    it loses by being less available than it was awarded for, it bears itself."""
    day_ahead.write_tables(books)
    profits = day_ahead.post(books).sum(axis=1)
    if real_time is not None:
        real_time.write_tables(books)
        _warn_of_idle_water(books, day_ahead, real_time)
        gains = real_time.post(books, day_ahead)
        own_losses = np.minimum((gains * _is_derated(day_ahead, real_time)).sum(axis=1), 0)
        profits += gains.sum(axis=1) - own_losses
    units = day_ahead.system.grid.generators
    is_eligible = np.array([not unit.must_run and unit.must_take.is_always(0) for unit in units])
    payments = np.where(is_eligible & (profits < -1e-6), -profits, 0)[:, None]
    item, market = Item(ENERGY, "make_whole", 0 * payments, "", payments), REAL_TIME if real_time else DAY_AHEAD
    books.post(day_ahead.window, market, day_ahead.unit_names, day_ahead.unit_names, [item])
    books.post(day_ahead.window, market, LOAD, LOAD, summed([item.opposite()]))


def _warn_of_idle_water(books: Books, day_ahead: MarketRecord, real_time: MarketRecord) -> None:
    fleet, ratio = real_time.state.fleet, real_time.window.steps // day_ahead.window.steps
    shed_mw = (real_time.state.unserved_mw - in_finer_steps(day_ahead.state.unserved_mw, ratio)).sum(axis=0)
    room_mw = real_time.accounts.available_mw * fleet.on - fleet.output_mw
    for unit, mw in zip(real_time.system.grid.generators, np.minimum(room_mw, shed_mw), strict=True):
        if unit.reservoir is not None and mw.max() > 1e-3:
            books.warn(
                f"Load was shed in real time while '{unit.name}' had room. A unit with a reservoir keeps its "
                "day-ahead output, so the shortage may be overstated."
            )


def _is_derated(day_ahead: MarketRecord, real_time: MarketRecord) -> Flags:
    """By unit and real-time step: whether it could not have met its day-ahead awards."""
    fleet, ratio = day_ahead.state.fleet, real_time.window.steps // day_ahead.window.steps
    awarded_mw = day_ahead.volumes.units.base_mw + sum(fleet.up_mw.values())
    awarded_mw, on = in_finer_steps([awarded_mw, fleet.on], ratio)
    return real_time.accounts.available_mw * on < awarded_mw - 1e-6
