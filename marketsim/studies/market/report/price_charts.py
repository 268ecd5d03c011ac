"""Charts of prices."""

from collections.abc import Iterable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.report.colours import BLUE, INK, ORANGE, SKY, faint
from marketsim.report.numbers import HALF_A_CENT
from marketsim.report.style import HOUR, MOST_POINTS, Chart
from marketsim.results.tables import DAY_AHEAD, REAL_TIME
from marketsim.studies.market.report.canvas import MarketCanvas

_MARKETS = {DAY_AHEAD: ("day ahead", BLUE), REAL_TIME: ("real time", SKY)}
_SPIKE = 4
"""How many times wider than the usual range the whole must be, for its ends to count as spikes."""
_REGION_DASHES = ("dot", "dash", "dashdot", "longdash")


def _energy_prices(canvas: MarketCanvas) -> Iterator[tuple[pd.Series, str, str, str]]:
    """Each one's values, name, colour and market, in the order of drawing."""
    if canvas.observed_price is not None:
        yield canvas.observed_price, "observed", ORANGE, DAY_AHEAD
    for market in [REAL_TIME, DAY_AHEAD] if canvas.has_real_time else [DAY_AHEAD]:
        yield canvas.energy_price(market), *_MARKETS[market], market


def _is_nodal(canvas: MarketCanvas) -> bool:
    return canvas.rows("prices", DAY_AHEAD, product="energy")["location"].nunique() > 1


def _price_chart(name: str, title: str, caption: str, figure: go.Figure) -> Chart:
    """A few hours of scarcity would flatten all the others, so the chart opens without them."""
    prices = np.concatenate([trace.y for trace in figure.data])
    low, high = np.quantile(prices, [0.02, 0.98])
    if high - low >= 1 and np.ptp(prices) > _SPIKE * (high - low):
        usual = prices[(prices >= low - (high - low) / 2) & (prices <= high + (high - low) / 2)]
        room = 0.06 * np.ptp(usual)
        figure.update_yaxes(range=[usual.min() - room, usual.max() + room])
        caption += " Rare spikes run off the chart. Double-click it to see them."
    return Chart(name, title, caption.strip(), figure)


def energy_price_chart(canvas: MarketCanvas) -> Chart:
    figure = canvas.figure(canvas.label("Price", "money/MWh"))
    figure.add_traces([canvas.line(*price) for price in _energy_prices(canvas)])
    figure.update_layout(showlegend=len(figure.data) > 1 or canvas.shown_step() > canvas.step())
    caption = "Weighted by load over the buses." if _is_nodal(canvas) else ""
    return _price_chart("energy_price", "Energy price", caption, figure)


def service_price_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    prices = canvas.rows("prices", DAY_AHEAD)
    figure, free = canvas.figure(canvas.label("Price", "money/MW per hour")), []
    for product, of_product in prices[prices["product"] != "energy"].groupby("product", observed=True):
        dashes = cycle(_REGION_DASHES)
        paid = of_product.loc[of_product["price"].abs() >= HALF_A_CENT, "location"].unique()
        for location, rows in of_product[of_product["location"].isin(paid)].groupby("location", observed=True):
            name, dash = (product, "solid") if location == "system" else (f"{product} in {location}", next(dashes))
            price, colour = rows.set_index("time")["price"], canvas.product_colours[product]
            figure.add_trace(canvas.line(price, name, colour, DAY_AHEAD, line={"dash": dash}))
        free += [] if len(paid) else [product]
    if figure.data:
        caption = "Day-ahead capacity prices. Any mileage is paid on top."
        caption += f" Zero throughout: {', '.join(free)}." if free else ""
        yield _price_chart("service_prices", "Service prices", caption, figure)


def duration_chart(canvas: MarketCanvas) -> Chart:
    figure = canvas.figure(canvas.label("Price", "money/MWh"), "Share of the time at or above the price (%)")
    for values, name, colour, _ in _energy_prices(canvas):
        falling = np.sort(values.to_numpy())[::-1]
        # Thinning keeps both ends, because the extremes are what the chart is for.
        kept = np.unique(np.linspace(0, len(falling) - 1, MOST_POINTS).round().astype(int))
        share, price = np.append(100 * kept / len(falling), 100), falling[np.append(kept, -1)]
        figure.add_scatter(x=share, y=price, name=name, mode="lines", line={"color": colour, "shape": "hv"})
    return _price_chart("price_duration", "Price duration", "", figure.update_layout(showlegend=len(figure.data) > 1))


def mean_day_figure(canvas: MarketCanvas, prices: Iterable[tuple[pd.Series, str, str]]) -> go.Figure:
    """Each of some day-ahead prices, with its name and colour, averaged by the time of day."""
    figure = canvas.figure(canvas.label("Mean price", "money/MWh"), "Hour of the local day")
    for values, name, colour in prices:
        day = values.groupby(values.index.hour + values.index.minute / 60).mean()
        hours, line = [*day.index, day.index[-1] + canvas.step(DAY_AHEAD) / HOUR], {"color": colour, "shape": "hv"}
        figure.add_scatter(x=hours, y=[*day, day.iloc[-1]], name=name, mode="lines", line=line)
    return figure.update_layout(hovermode="x unified").update_xaxes(dtick=3)


def observed_day_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if canvas.observed_price is None:
        return
    figure = mean_day_figure(canvas, (price[:3] for price in _energy_prices(canvas) if price[3] == DAY_AHEAD))
    yield Chart("observed_day", "The mean day, against history", "Single days swing more than their mean.", figure)


def nodal_spread_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if not _is_nodal(canvas):
        return
    by_step = canvas.rows("prices", DAY_AHEAD, product="energy").groupby("time")["price"]
    figure = canvas.figure(canvas.label("Price", "money/MWh"), daily=True)
    edge: dict[str, Any] = {"daily": True, "line": {"width": 1}}
    figure.add_trace(canvas.line(by_step.min(), "cheapest bus", SKY, DAY_AHEAD, **edge))
    band: dict[str, Any] = {"fill": "tonexty", "fillcolor": faint(BLUE, 0.2)}
    figure.add_trace(canvas.line(by_step.max(), "dearest bus", INK, DAY_AHEAD, **band, **edge))
    figure.add_trace(canvas.line(canvas.energy_price(DAY_AHEAD), "weighted by load", BLUE, DAY_AHEAD, daily=True))
    caption = "Day-ahead energy prices. The band opens where a line or link is full."
    yield _price_chart("nodal_spread", "Nodal spread", caption, figure)
