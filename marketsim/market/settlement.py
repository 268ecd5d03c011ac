"""Who is paid what. Amounts are positive for the party that receives them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from marketsim.assets.schedule import Schedule
from marketsim.assets.storage import Storage
from marketsim.market.participant import Position, Profile
from marketsim.market.prices import Prices
from marketsim.spec.base import Array
from marketsim.spec.products import ENERGY, HYDROGEN, Products

TRANSFERS = ("energy", "called_energy", "capacity", "mileage", "shortfall", "make_whole", "congestion_rent")
"""Items that one party in the ledger pays to another. The rest is paid to, or by, the world outside."""
SALES = ("hydrogen",)


@dataclass(frozen=True)
class Item:
    """One line of the ledger for each step."""

    product: str
    name: str
    quantity: Array
    unit: str
    amount: Array

    def opposite(self) -> "Item":
        return replace(self, quantity=-self.quantity, amount=-self.amount)

    def less_planned(self, planned: "Item") -> "Item":
        """How a real-time item differs from the day-ahead one. A start or stop falls in the first finer step."""
        ratio = self.amount.shape[-1] // planned.amount.shape[-1]
        weights = np.eye(ratio)[0] if self.name in ("starts", "stops") else np.full(ratio, 1 / ratio)
        quantity, amount = np.kron(planned.quantity, weights), np.kron(planned.amount, weights)
        return replace(self, quantity=self.quantity - quantity, amount=self.amount - amount)


def market_items(position: Position, prices: Prices, products: Products, hours: float) -> Iterator[Item]:
    base_mwh = hours * position.base_mw
    yield Item(ENERGY, "energy", base_mwh, "MWh", prices.energy * base_mwh)
    for name, product in products.items():
        credited, called_mwh = hours * position.credited_mw[name], hours * position.called_mw[name]
        is_paid = product.settle_deployment or prices.counts_all_calls
        yield Item(name, "capacity", credited, "MW h", prices.capacity[name] * credited)
        yield Item(name, "mileage", credited * (prices.mileage[name] != 0), "MW h", prices.mileage[name] * credited)
        yield Item(name, "called_energy", called_mwh, "MWh", is_paid * prices.energy * called_mwh)


def shortfall_items(deviation: Position, day_ahead: Prices, real_time: Prices, hours: float) -> Iterator[Item]:
    """Storage that cannot hold an award buys it back in real time. This tops that up to the day-ahead price, so
    that failing never pays."""
    for name, credited_mw in deviation.credited_mw.items():
        missing = hours * np.minimum(credited_mw, 0)
        yield Item(
            name,
            "shortfall",
            missing,
            "MW h",
            np.maximum(day_ahead.capacity[name] - real_time.capacity[name], 0) * missing,
        )


def operating_items(asset: Storage, schedule: Schedule, hours: float) -> Iterator[Item]:
    """An asset's own costs and sales."""
    through_mwh = hours * np.abs([port.power_mw for port in schedule.ports.values()])
    for item in dict.fromkeys(item for port in asset.ports.values() for item in port.costs_per_mwh):
        cost = np.array([port.costs_per_mwh.get(item, 0) for port in asset.ports.values()]) @ through_mwh
        yield Item(ENERGY, item, through_mwh.sum(axis=0), "MWh", -cost)
    yield Item(ENERGY, "starts", schedule.starts, "starts", -schedule.start_cost)
    yield Item(HYDROGEN, "hydrogen", schedule.sold, asset.store.unit, schedule.sale_price * schedule.sold)
    for item, cost_per_unit in asset.store.costs_per_unit_sold.items():
        yield Item(HYDROGEN, item, schedule.sold, asset.store.unit, -cost_per_unit * schedule.sold)


def worth(profile: Profile, prices: Prices, products: Products, hours: float) -> float:
    """What a profile earns at some prices, less its cost."""
    return (
        sum(float(item.amount.sum()) for item in market_items(profile.position, prices, products, hours)) - profile.cost
    )
