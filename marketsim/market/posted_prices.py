"""A market whose prices are given."""

from collections.abc import Sequence

from marketsim.core.arrays import added, without_lookahead
from marketsim.core.clock import Window
from marketsim.core.products import ENERGY, Products
from marketsim.core.series import Series
from marketsim.inputs.keys.system import SYSTEM
from marketsim.inputs.scenario.kinds import OPERATOR
from marketsim.market.exchange import Cleared, Exchange
from marketsim.market.ledger import SettlementLedger
from marketsim.market.offer import Offer
from marketsim.market.outcome import Outcome
from marketsim.market.participant import Award
from marketsim.market.prices import MarketPrices, PricingNode, given_prices
from marketsim.market.settlement import market_items
from marketsim.results.tables import DAY_AHEAD


def taken_at(prices: MarketPrices, window: Window, offers: Sequence[Offer]) -> Cleared:
    awards = {offer.name: Award(offer.taken_at(prices.at(PricingNode()))) for offer in offers}
    return Cleared(window, Outcome(prices, {name: award.position for name, award in awards.items()}), awards)


class PostedPrices(Exchange):
    """A back-test: the operator takes every schedule at the given prices, and is everyone's counterparty."""

    def __init__(self, energy_price: Series, products: Products, ledger: SettlementLedger) -> None:
        self._energy_price, self._products, self._ledger = energy_price, products, ledger

    def pricing_node_of(self, bus: str | None) -> PricingNode:
        return PricingNode()

    def foresee(self, window: Window) -> MarketPrices:
        return given_prices(self._energy_price.over(window.span), self._products, window.span)

    def clear(self, window: Window, offers: Sequence[Offer]) -> Cleared:
        cleared = taken_at(self.foresee(window), window, offers)
        self._ledger.record_bids(window, {offer.name: offer.bids for offer in offers})
        return cleared

    def settle(self, cleared: Cleared, real_time: Outcome | None) -> None:
        window, ledger = cleared.window.settled, self._ledger
        outcome = without_lookahead(cleared.outcome, cleared.window)
        labels = {"market": DAY_AHEAD, "location": SYSTEM}
        energy = outcome.prices.energy
        ledger.add("prices", window, {**labels, "product": ENERGY}, price=energy, energy_part=energy, congestion_part=0)
        ledger.record_service_prices(window, DAY_AHEAD, outcome.prices)
        bought = added(list(outcome.positions.values()))
        items = market_items(bought, outcome.prices.at(PricingNode()), self._products, window.step_hours)
        ledger.post(window, DAY_AHEAD, OPERATOR, OPERATOR, (item.opposite() for item in items))
