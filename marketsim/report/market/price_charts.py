"""Charts of prices."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from marketsim.report.colours import BLUE, GREEN, INK, ORANGE, RED, faint
from marketsim.report.market.canvas import MarketCanvas
from marketsim.report.style import MOST_POINTS, Chart
from marketsim.results.tables import DAY_AHEAD, REAL_TIME

_MARKETS = {DAY_AHEAD: ("day ahead", BLUE), REAL_TIME: ("real time", ORANGE)}
_REGION_DASHES = ("dot", "dash", "dashdot", "longdash")
_A_CENT = 0.005


def _markets(canvas: MarketCanvas) -> list[str]:
    return [REAL_TIME, DAY_AHEAD] if canvas.has_real_time else [DAY_AHEAD]


def _is_nodal(canvas: MarketCanvas) -> bool:
    return canvas.rows("prices", DAY_AHEAD, product="energy")["location"].nunique() > 1


def energy_price_chart(canvas: MarketCanvas) -> Chart:
    figure = canvas.figure(canvas.label("Price", "money/MWh"))
    for market in _markets(canvas):
        figure.add_trace(canvas.line(canvas.energy_price(market), *_MARKETS[market], market))
    figure.update_layout(showlegend=canvas.has_real_time or canvas.shown_step() > canvas.step())
    return Chart(
        "energy_price", "Energy price", "Weighted by load over the buses." if _is_nodal(canvas) else "", figure
    )


def service_price_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    prices = canvas.rows("prices", DAY_AHEAD)
    figure, free = canvas.figure(canvas.label("Price", "money/MW per hour")), []
    for product, of_product in prices[prices["product"] != "energy"].groupby("product", observed=True):
        dashes, paid = cycle(_REGION_DASHES), of_product.loc[of_product["price"].abs() >= _A_CENT, "location"].unique()
        for location, rows in of_product[of_product["location"].isin(paid)].groupby("location", observed=True):
            name, dash = (product, "solid") if location == "system" else (f"{product} in {location}", next(dashes))
            price, colour = rows.set_index("time")["price"], canvas.product_colours[product]
            figure.add_trace(canvas.line(price, name, colour, DAY_AHEAD, line={"dash": dash}))
        free += [] if len(paid) else [product]
    if figure.data:
        caption = "Day-ahead capacity prices. Any mileage is paid on top."
        yield Chart(
            "service_prices",
            "Service prices",
            f"{caption} Zero throughout: {', '.join(free)}." if free else caption,
            figure,
        )


def duration_chart(canvas: MarketCanvas) -> Chart:
    figure = canvas.figure(canvas.label("Price", "money/MWh"), "Share of the time at or above the price (%)")
    for market in _markets(canvas):
        falling = np.sort(canvas.energy_price(market).to_numpy())[::-1]
        # Thinning keeps both ends, because the extremes are what the chart is for.
        kept = np.unique(np.linspace(0, len(falling) - 1, MOST_POINTS).round().astype(int))
        share, price = np.append(100 * kept / len(falling), 100), falling[np.append(kept, -1)]
        name, colour = _MARKETS[market]
        figure.add_scatter(x=share, y=price, name=name, mode="lines", line={"color": colour, "shape": "hv"})
    return Chart("price_duration", "Price duration", "", figure.update_layout(showlegend=canvas.has_real_time))


def nodal_spread_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if not _is_nodal(canvas):
        return
    by_step = canvas.rows("prices", DAY_AHEAD, product="energy").groupby("time")["price"]
    figure, band = canvas.figure(canvas.label("Price", "money/MWh")), {"fill": "tonexty", "fillcolor": faint(BLUE, 0.2)}
    figure.add_trace(canvas.line(by_step.min(), "cheapest bus", GREEN, DAY_AHEAD))
    figure.add_trace(canvas.line(by_step.max(), "dearest bus", RED, DAY_AHEAD, **band))
    figure.add_trace(canvas.line(canvas.energy_price(DAY_AHEAD), "weighted by load", INK, DAY_AHEAD))
    yield Chart(
        "nodal_spread", "Nodal spread", "Day-ahead energy prices. The band opens where a line or link is full.", figure
    )
