"""What the page shows of a run so far. Its tables, and all charts but one, are the report's."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from marketsim.app.live.source import Moves, Source
from marketsim.report.colours import GREY
from marketsim.report.comparison import compare
from marketsim.report.numbers import span
from marketsim.report.page import cautions_of
from marketsim.report.style import DAY, Chart, milliseconds
from marketsim.report.table import Table
from marketsim.report.templates import render
from marketsim.results.result import Result
from marketsim.results.tables import DAY_AHEAD
from marketsim.studies.market.report import price_charts, storage_charts, system_charts
from marketsim.studies.market.report.canvas import MarketCanvas
from marketsim.studies.market.report.figures import compared_figures
from marketsim.studies.market.report.operation_charts import level_line
from marketsim.studies.market.report.page import market_page
from marketsim.studies.market.report.terminal import market_tables

View = dict[str, Any]
"""Plain values for view.vue, which shows all as text but the tables' `html`, in which the template has escaped it."""

_MOST_IN_SIGHT = 7 * DAY


def view_of(source: Source, moves: Moves, auctions: int, result: Result, before: Result | None) -> View:
    """`before` is the result of the same auctions before the sliders moved."""
    canvas, page = MarketCanvas(result), market_page(result)
    earlier = {label: value for label, value, _ in market_page(before).headline} if before else {}
    in_sight = milliseconds(pd.DatetimeIndex([max(canvas.start, canvas.end - _MOST_IN_SIGHT), canvas.end])).tolist()
    over_time = list(_charts_over_time(canvas, before))
    for chart in over_time:
        chart.figure.update_xaxes(range=in_sight).update_layout(height=260)
    return {
        "span": span(result.summary),
        "headline": [
            {"label": label, "value": value, "unit": unit, "before": earlier.get(label)}
            for label, value, unit in page.headline
        ],
        "over_time": [*map(_as_json, over_time)],
        "totals": [*map(_as_json, _charts_of_totals(canvas))],
        "tables": [
            {"title": table.title, "html": render("table.html", block=table)} for table in _tables(result, before)
        ],
        "warnings": cautions_of(page, result),
        "repeats": "To repeat this run:" if auctions == source.auctions else "This is the start of:",
        "command": source.command(moves),
    }


def _charts_over_time(canvas: MarketCanvas, before: Result | None) -> Iterator[Chart]:
    prices = price_charts.energy_price_chart(canvas)
    if before is not None:
        earlier = MarketCanvas(before).energy_price(DAY_AHEAD)
        name = f"{'day ahead ' * canvas.has_real_time}before the sliders moved"
        prices.figure.add_trace(canvas.line(earlier, name, GREY, DAY_AHEAD, zorder=-1))
        prices.figure.update_layout(showlegend=True)
    yield prices
    if canvas.summary["agents"]:
        yield _levels_chart(canvas)
    yield from price_charts.service_price_chart(canvas)
    if "system" in canvas.summary:
        yield system_charts.generation_chart(canvas)


def _levels_chart(canvas: MarketCanvas) -> Chart:
    """All agents in one chart, so a coalition's members are joined as far as their units allow."""
    figure = canvas.figure("Level (% full)").update_yaxes(range=[-4, 104])
    for agent in canvas.named_agents:
        by_unit: dict[str, list[str]] = {}
        for member, store in canvas.summary["agents"][agent]["stores"].items():
            if store["max"]:
                by_unit.setdefault(store["unit"], []).append(member)
        for unit, members in by_unit.items():
            name, dash = (f"{agent}: tanks", "dot") if unit == "kg" and len(by_unit) > 1 else (agent, "solid")
            figure.add_trace(level_line(canvas, agent, members, name, canvas.agent_colours[agent], line={"dash": dash}))
    count, drawn = len(canvas.summary["agents"]), len(canvas.named_agents)
    caption = f"The {drawn} agents that traded most, of {count}." if drawn < count else ""
    return Chart("levels", "Storage levels", caption, figure)


def _charts_of_totals(canvas: MarketCanvas) -> Iterator[Chart]:
    agents = canvas.summary["agents"]
    yield from (storage_charts.shares_chart(canvas, name) for name, agent in agents.items() if "shares" in agent)
    if agents:
        yield storage_charts.revenue_chart(canvas)


def _tables(result: Result, before: Result | None) -> Iterator[Table]:
    if before is not None:
        changes, *levers = compare(["Before", "Now"], [before, result], compared_figures).tables()
        yield replace(changes, title="What the sliders changed")
        yield from levers
    yield from market_tables(result.summary)


def _as_json(chart: Chart) -> dict[str, str]:
    return {"name": chart.name, "title": chart.title, "caption": chart.caption, "figure": chart.figure.to_json()}
