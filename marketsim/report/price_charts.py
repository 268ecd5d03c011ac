"""Charts of prices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from marketsim.report.style import GREY, INK, PALETTE, Canvas, Chart
from marketsim.results.tables import DAY_AHEAD, REAL_TIME

_MARKETS = {DAY_AHEAD: ("day ahead", PALETTE[0]), REAL_TIME: ("real time", GREY)}


def _markets(canvas: Canvas) -> list[str]:
    return [REAL_TIME, DAY_AHEAD] if canvas.has_real_time else [DAY_AHEAD]


def _energy_price(canvas: Canvas, market: str) -> pd.Series:
    """Over a network, the mean over buses of each island's load-weighted price."""
    return canvas.rows("prices", market, product="energy").groupby("time")["energy_part"].mean()


def is_nodal(canvas: Canvas) -> bool:
    return canvas.rows("prices", DAY_AHEAD, product="energy")["location"].nunique() > 1


def energy_price_chart(canvas: Canvas) -> Chart:
    figure = canvas.figure(canvas.label("Energy price", "money/MWh"))
    for market in _markets(canvas):
        figure.add_trace(canvas.line(_energy_price(canvas, market), *_MARKETS[market], market))
    return Chart("Energy price", "Weighted by load over the buses." if is_nodal(canvas) else "", figure)


def service_price_chart(canvas: Canvas) -> Iterator[Chart]:
    prices = canvas.rows("prices", DAY_AHEAD)
    prices = prices[prices["product"] != "energy"]
    if len(prices):
        figure = canvas.figure(canvas.label("Price", "money/MW per hour"))
        for (product, location), rows in prices.groupby(["product", "location"], observed=True):
            name, dash = (product, "solid") if location == "system" else (f"{product} in {location}", "dot")
            price, colour = rows.set_index("time")["price"], canvas.product_colours[product]
            figure.add_trace(canvas.line(price, name, colour, DAY_AHEAD, line={"dash": dash}))
        yield Chart("Service prices", "Day-ahead capacity prices. Mileage is paid on top.", figure)


def duration_chart(canvas: Canvas) -> Chart:
    figure = canvas.figure(canvas.label("Energy price", "money/MWh"), "Share of the time at or above the price (%)")
    for market in _markets(canvas):
        falling = np.sort(_energy_price(canvas, market).to_numpy())[::-1]
        share = np.linspace(0, 100, len(falling) + 1)
        name, colour = _MARKETS[market]
        line = {"color": colour, "shape": "hv", "width": 1.8}
        figure.add_scatter(x=share, y=np.append(falling, falling[-1]), name=name, mode="lines", line=line)
    return Chart("Price duration", "", figure)


def nodal_spread_chart(canvas: Canvas) -> Chart:
    by_step = canvas.rows("prices", DAY_AHEAD, product="energy").groupby("time")["price"]
    figure, shade = canvas.figure(canvas.label("Day-ahead energy price", "money/MWh")), "rgba(42, 111, 187, 0.25)"
    figure.add_trace(canvas.line(by_step.min(), "cheapest bus", PALETTE[2], DAY_AHEAD))
    figure.add_trace(canvas.line(by_step.max(), "dearest bus", PALETTE[7], DAY_AHEAD, fill="tonexty", fillcolor=shade))
    figure.add_trace(canvas.line(_energy_price(canvas, DAY_AHEAD), "weighted by load", INK, DAY_AHEAD))
    return Chart("Nodal spread", "The band opens where a line or link is full.", figure)
