"""Charts of what the storage agents did."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.report.colours import INK, PALETTE, faint
from marketsim.report.market.canvas import MarketCanvas
from marketsim.report.style import DAY, HOUR, Chart, axis, milliseconds, plain
from marketsim.results.tables import DAY_AHEAD

MOST_AGENTS = 12
_RIGHT_AXIS = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "tickmode": "auto"}


def average_day_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if canvas.end - canvas.start < 6.9 * DAY or canvas.step() > HOUR:
        return
    figure = canvas.figure("Into the grid (MW)", "Hour of the day")
    for name, colour in canvas.agent_colours.items():
        mw = _by_hour(canvas.net_mw[name])
        figure.add_bar(x=mw.index + 0.5, y=mw.to_numpy(), name=plain(name), marker_color=colour)
    price = _by_hour(canvas.energy_price(canvas.final_market))
    line = {"color": INK, "width": 2}
    figure.add_scatter(x=price.index + 0.5, y=price.to_numpy(), name="energy price", line=line, yaxis="y2")
    right = axis(canvas.label("Price", "money/MWh")) | _RIGHT_AXIS
    figure.update_layout(barmode="relative", hovermode="x unified", yaxis2=right)
    figure.update_xaxes(range=[0, 24], dtick=3, hoverformat=".1f")
    yield Chart("average_day", "An average day", "Mean dispatch and mean price in each hour of the day.", figure)


def _by_hour(values: pd.Series) -> pd.Series:
    return values.groupby(values.index.hour).mean()


def dispatch_charts(canvas: MarketCanvas) -> Iterator[Chart]:
    """One chart for each agent, because their sizes can differ a hundredfold."""
    agents = canvas.summary["agents"]
    busiest = sorted(agents, key=lambda name: -agents[name]["sold_mwh"] - agents[name]["bought_mwh"])[:MOST_AGENTS]
    schedules = canvas.rows("schedules")
    levels = schedules[schedules["variable"].isin(["level_mwh", "level_kg"])]
    caption = "Above zero an agent sells, and below it buys, called services included. "
    caption += "The level is a share of the highest allowed."
    if len(agents) > MOST_AGENTS:
        caption += f" These are the {MOST_AGENTS} agents that traded most; the schedules table has all."
    for name in (name for name in agents if name in busiest):
        figure, colour = canvas.figure("Into the grid (MW)", height=270), canvas.agent_colours[name]
        area: dict[str, Any] = {"fill": "tozeroy", "fillcolor": faint(colour, 0.35), "line": {"width": 1}}
        figure.add_trace(canvas.line(canvas.net_mw[name], "power", colour, **area))
        _add_levels(canvas, figure, name, levels[levels["agent"] == name])
        opening = _open_on_one_week(canvas, figure)
        yield Chart(f"dispatch.{name}", f"Dispatch and level of {name}", caption + opening, figure)


def _add_levels(canvas: MarketCanvas, figure: go.Figure, name: str, levels: pd.DataFrame) -> None:
    stores, stride = canvas.summary["agents"][name]["stores"], max(canvas.shown_step() // canvas.step(), 1)
    colours = cycle([INK, *(colour for colour in PALETTE if colour != canvas.agent_colours[name])])
    for member, store in stores.items():
        level = levels[levels["member"] == member].set_index("time")["value"]
        times = level.index[:1].append(level.index + canvas.step())
        percent = 100 * np.append(store["initial"], level) / (store["max"] or 1)
        label = "level" if len(stores) == 1 else f"level of {plain(member)}"
        style = {"mode": "lines", "line": {"color": next(colours), "width": 1.5}, "yaxis": "y2"}
        figure.add_scatter(x=milliseconds(times)[::stride], y=percent[::stride], name=label, **style)
    figure.update_layout(yaxis2=axis("Level (%)") | _RIGHT_AXIS | {"range": [-4, 104]})


def _open_on_one_week(canvas: MarketCanvas, figure: go.Figure) -> str:
    """A long run's cycles would fill the chart. Returns what the caption must add."""
    if not canvas.is_long or canvas.shown_step() >= DAY:
        return ""
    peak = canvas.energy_price(DAY_AHEAD).idxmax()
    first = min(max(peak - 3.5 * DAY, canvas.start), canvas.end - 7 * DAY)
    figure.update_xaxes(range=milliseconds(pd.DatetimeIndex([first, first + 7 * DAY])).tolist())
    return " The chart opens on the week of the highest price. Double-click it for the whole run."


def services_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    awards = canvas.rows("awards", DAY_AHEAD)
    awards = awards[(awards["product"] != "energy") & awards["agent"].isin(list(canvas.summary["agents"]))]
    if len(awards):
        steps = canvas.rows("prices", DAY_AHEAD)["time"].unique()
        figure = canvas.figure("Awarded (MW)")
        for product, rows in awards.groupby("product", observed=True):
            mw = rows.groupby("time")["mw"].sum().reindex(steps, fill_value=0)
            figure.add_trace(canvas.layer(mw, product, canvas.product_colours[product], DAY_AHEAD))
        yield Chart("services", "Services", "Day-ahead awards to all storage agents together.", figure)
