"""An agent in real time: what it offers around its award, and at what price."""

from collections import defaultdict

import numpy as np

from marketsim.assets.following import Move, Tracker
from marketsim.assets.portfolio import Portfolio, Schedules
from marketsim.market.participant import Flex, Follower, Position
from marketsim.market.prices import Place
from marketsim.scenario.actuals import Actuals
from marketsim.spec.arrays import added
from marketsim.spec.base import Array
from marketsim.spec.clock import Window
from marketsim.spec.products import Products

_MARGIN = 0.01
"""Keeps an agent on its award where the real-time price equals the day-ahead one."""


class PortfolioFollower(Follower):
    def __init__(
        self,
        name: str,
        place: Place,
        portfolio: Portfolio,
        plans: Schedules,
        auction: Window,
        products: Products,
        day_ahead_price: Array,
        actuals: Actuals,
    ) -> None:
        super().__init__(name, place)
        self.window = auction.in_steps_of(actuals.clock)
        self._products, self._limit_mw, self._day_ahead_price = (
            actuals.products,
            portfolio.grid_limit_mw,
            day_ahead_price,
        )
        self._ratio = self.window.steps // auction.settled_steps
        assets = portfolio.assets.items()
        self.trackers = {
            member: Tracker(asset, plans[member], auction, products, self.window, actuals.products)
            for member, asset in assets
        }
        self._stored_value = {member: asset.stored_value(auction, day_ahead_price.mean()) for member, asset in assets}
        self._moves: list[tuple[str, Move]] = []

    def offer(self, step: int) -> tuple[Position, list[Flex]]:
        span = slice(self.window.start + step, self.window.start + step + 1)
        schedules = {member: tracker.follow(step) for member, tracker in self.trackers.items()}
        lowest, highest = added([schedule.at_meter for schedule in schedules.values()]).reach_mw(self._products, span)
        limit_mw = np.inf if self._limit_mw is None else self._limit_mw
        grid_room_mw = {1: limit_mw - float(highest[0]), -1: limit_mw + float(lowest[0])}
        self._moves = [
            (who, move) for who, tracker in self.trackers.items() for move in tracker.moves(step, grid_room_mw)
        ]
        offers = [Flex(move.mw, self._price(member, move, step // self._ratio)) for member, move in self._moves]
        return Position.of_all(schedules, self._products, span), offers

    def _price(self, member: str, move: Move, hour: int) -> float:
        """A move must beat both the day-ahead price and the worth of the stock that it changes. One that restores
        the award only has to stay within the day-ahead prices of the horizon."""
        prices = self._day_ahead_price
        if move.restores:
            return float(prices.min() - _MARGIN if move.mw > 0 else prices.max() + _MARGIN)
        break_even = self._stored_value[member] * move.level_per_mwh + move.cost_per_mwh
        return max(break_even, prices[hour]) + _MARGIN if move.mw > 0 else min(break_even, prices[hour]) - _MARGIN

    def move(self, step: int, taken_mw: Array) -> None:
        moved: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for (member, move), mw in zip(self._moves, taken_mw.tolist(), strict=True):
            moved[member][move.port] += mw
        for member, tracker in self.trackers.items():
            tracker.carry_out(moved[member])
