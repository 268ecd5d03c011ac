"""What an agent can know about prices when it bids."""

from collections.abc import Callable
from dataclasses import dataclass

from marketsim.core.clock import Window
from marketsim.market.prices import MarketPrices


@dataclass(frozen=True)
class Outlook:
    window: Window
    past: MarketPrices | None
    """Day-ahead prices from the start of the run up to this auction. None in the first."""
    foresight: Callable[[], MarketPrices]
    """The horizon's given prices, or those that would clear without storage."""
