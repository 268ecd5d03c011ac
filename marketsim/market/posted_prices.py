"""A market whose prices are given."""

from collections.abc import Sequence

from marketsim.core.arrays import added, without_lookahead
from marketsim.core.clock import Window
from marketsim.core.products import ENERGY, Products
from marketsim.core.series import Series
from marketsim.inputs.keys.system import SYSTEM
from marketsim.inputs.scenario.kinds import OPERATOR
from marketsim.market.books import Books
from marketsim.market.exchange import Cleared, Exchange
from marketsim.market.offer import Offer
from marketsim.market.outcome import Outcome
from marketsim.market.participant import Award
from marketsim.market.prices import MarketPrices, Place, given_prices
from marketsim.market.settlement import market_items
from marketsim.results.tables import DAY_AHEAD


class PostedPrices(Exchange):
    """A back-test: the operator takes every schedule at the given prices, and is everyone's counterparty."""

    def __init__(self, energy_price: Series, products: Products, books: Books) -> None:
        self._energy_price, self._products, self._books = energy_price, products, books

    def place_of(self, bus: str | None) -> Place:
        return Place()

    def foresee(self, window: Window) -> MarketPrices:
        return given_prices(self._energy_price.over(window.span), self._products, window.span)

    def clear(self, window: Window, offers: Sequence[Offer]) -> Cleared:
        prices = self.foresee(window)
        awards = {offer.name: Award(offer.taken_at(prices.at(Place()))) for offer in offers}
        self._books.record_bids(window, {offer.name: offer.bids for offer in offers})
        return Cleared(window, Outcome(prices, {name: a.position for name, a in awards.items()}), awards)

    def settle(self, cleared: Cleared, real_time: Outcome | None) -> None:
        window, books = cleared.window.settled, self._books
        outcome = without_lookahead(cleared.outcome, cleared.window)
        labels = {"market": DAY_AHEAD, "location": SYSTEM}
        energy = outcome.prices.energy
        books.add("prices", window, {**labels, "product": ENERGY}, price=energy, energy_part=energy, congestion_part=0)
        books.record_service_prices(window, DAY_AHEAD, outcome.prices)
        bought = added(list(outcome.positions.values()))
        items = market_items(bought, outcome.prices.at(Place()), self._products, window.step_hours)
        books.post(window, DAY_AHEAD, OPERATOR, OPERATOR, (item.opposite() for item in items))
