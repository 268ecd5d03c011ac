"""A strategy for any agent, built-in storage included."""

from pydantic import Field

from marketsim.extend import Auction, Profile, Strategy


class MinimumMargin(Strategy):
    """The best schedule for the forecast is offered at its cost plus a margin. Otherwise the agent rests."""

    margin_per_mwh: float = Field(default=10, ge=0)
    """What each MWh sold must earn above all costs."""

    def bid(self, auction: Auction) -> list[Profile]:
        best = auction.best(auction.forecast)
        sold_mwh = best.net_mw.clip(min=0).sum() * auction.step_hours
        return [auction.least_active(), best.with_markup(self.margin_per_mwh * sold_mwh)]
