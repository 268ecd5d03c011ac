"""How near a simulated energy price comes to an observed one."""

import math

import numpy as np
from numpy.typing import NDArray

from marketsim.core.base import Array, Flags
from marketsim.core.clock import Clock
from marketsim.market.policy.price_levers import daily_spreads
from marketsim.results.figures import Figures
from marketsim.studies.study import tidy

_HALF_A_CENT = 0.005
_FLAT = 1e-9
_STORED_PER_MINUTE, _SOLD_PER_MINUTE, _FULL = 9, 10, 1200
"""The reference battery, in 600ths of a MWh: it buys or sells 1 MW, stores 90% of what it buys, and holds 2 MWh."""


def score(simulated: Array, observed: Array, clock: Clock, counted: Flags | None = None) -> Figures:
    """Both prices have one value for each step. Steps that are not `counted` play no part in any figure."""
    counted = np.ones(clock.steps, dtype=bool) if counted is None else counted
    if not counted.any():
        raise ValueError("No step is counted, so there is nothing to score.")
    prices, dates = {"simulated": simulated[counted], "observed": observed[counted]}, clock.dates[counted]
    error = prices["simulated"] - prices["observed"]
    is_flat = any(np.ptp(price) <= _FLAT for price in prices.values())
    profit = {name: battery_profit(price, dates, clock.step_minutes) for name, price in prices.items()}
    has_profit = profit["observed"] >= _HALF_A_CENT
    return {
        "hours": tidy(len(error) * clock.step_hours),
        "mean_absolute_error": tidy(np.abs(error).mean()),
        "root_mean_square_error": tidy(np.sqrt(np.square(error).mean())),
        "bias": tidy(error.mean()),
        "correlation": None if is_flat else tidy(np.corrcoef([*prices.values()])[0, 1]),
        "mean_price": {name: tidy(price.mean()) for name, price in prices.items()},
        "daily_spread": {name: tidy(daily_spreads(price, dates).mean()) for name, price in prices.items()},
        "negative_hours": {name: negative_hours(price, clock) for name, price in prices.items()},
        "battery_profit": {name: tidy(amount) for name, amount in profit.items()},
        "battery_profit_share": tidy(profit["simulated"] / profit["observed"]) if has_profit else None,
    }


def negative_hours(prices: Array, clock: Clock) -> float:
    """A price counts if it is negative to the cent, as an exchange would publish it. A solver's -1e-12 is not."""
    return tidy((prices <= -_HALF_A_CENT).sum() * clock.step_hours)


def battery_profit(prices: Array, dates: NDArray[np.datetime64], step_minutes: int) -> float:
    """The most that the reference battery can earn, if it knows the prices and starts and ends each day empty.

    best[t, level] = max over moves of best[t - 1, level - move] - price[t] x energy bought for the move

    The recursion is exact. With each step's mode fixed the problem is a network flow, so an optimum lies on the
    multiples of any energy that divides a full step's charge, a full step's discharge and the capacity. A linear
    program would charge and discharge at once when prices are negative, and a MILP takes seconds for a year.
    """
    unit = math.gcd(step_minutes, _FULL)
    most_in, most_out = (min(rate * step_minutes, _FULL) // unit for rate in (_STORED_PER_MINUTE, _SOLD_PER_MINUTE))
    level_mwh = np.arange(_FULL // unit + 1)[:, None] * unit / 600
    days, profit = np.split(prices, np.flatnonzero(dates[1:] != dates[:-1]) + 1), 0.0
    for length in sorted({len(day) for day in days}):
        alike = np.column_stack([day for day in days if len(day) == length])
        best = np.where(level_mwh == 0, 0.0, np.full(alike.shape[1], -np.inf))
        for price in alike:
            worth = level_mwh * price
            cost = worth * _SOLD_PER_MINUTE / _STORED_PER_MINUTE
            charged = _best_of_last(best + cost, most_in) - cost
            discharged = _best_of_last((best + worth)[::-1], most_out)[::-1] - worth
            best = np.maximum(charged, discharged)
        profit += best[0].sum()
    return profit


def _best_of_last(values: Array, reach: int) -> Array:
    """The largest of each row and the `reach` rows before it."""
    best = values.copy()
    for back in range(1, reach + 1):
        np.maximum(best[back:], values[:-back], out=best[back:])
    return best
