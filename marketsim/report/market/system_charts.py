"""Charts of a cleared market's generators, network and surplus."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from marketsim.report.colours import BLUE, GREY, INK, PINK, RED, faint, fuel_colours
from marketsim.report.market.canvas import MarketCanvas
from marketsim.report.numbers import decimals_for, number
from marketsim.report.style import HOUR, Chart
from marketsim.results.tables import DAY_AHEAD

_MOST_FUELS = 9
_MOST_BRANCHES = 12


def _by_fuel(canvas: MarketCanvas, column: str) -> list[tuple[str, pd.Series, str]]:
    """The name, values and colour of each fuel that has any. The smallest are joined if there are too many."""
    frame = canvas.rows("generation").pivot_table(column, "time", "fuel", aggfunc="sum", observed=True)
    frame.columns = list(frame.columns)
    totals = frame.sum().pipe(lambda total: total[total > 1e-6]).sort_values(ascending=False)
    kept, rest = totals.index[:_MOST_FUELS], totals.index[_MOST_FUELS:]
    generated = canvas.summary["system"]["generation_mwh"]
    colours = fuel_colours(sorted(generated, key=lambda fuel: -generated[fuel]))
    layers = [(fuel, frame[fuel], colours[fuel]) for fuel in kept]
    return [*layers, ("all others", frame[rest].sum(axis=1), GREY)] if len(rest) else layers


def generation_chart(canvas: MarketCanvas) -> Chart:
    figure, net_mw = canvas.figure("Power (MW)", height=400), canvas.net_mw
    balance = canvas.rows("balance", product="energy").groupby("time")[["requirement_mw", "shortage_mw"]].sum()
    steadiest_first = sorted(_by_fuel(canvas, "output_mw"), key=lambda layer: layer[1].std(ddof=0) / layer[1].mean())
    for fuel, mw, colour in steadiest_first:
        figure.add_trace(canvas.layer(mw, fuel, colour))
    if len(net_mw):
        selling, buying = (part.groupby("time").sum() for part in (net_mw.clip(lower=0), net_mw.clip(upper=0)))
        figure.add_trace(canvas.layer(selling, "storage selling", PINK))
        figure.add_trace(canvas.layer(buying, "storage buying", faint(PINK, 0.45), side="demand"))
    if balance["shortage_mw"].max() > 1e-6:
        figure.add_trace(canvas.layer(balance["shortage_mw"], "unserved", RED))
    figure.add_trace(canvas.line(balance["requirement_mw"], "load", INK, daily=canvas.is_long))
    return Chart(
        "generation", "Generation", "Supply above the load line goes into storage." if len(net_mw) else "", figure
    )


def curtailment_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if layers := _by_fuel(canvas, "curtailed_mw"):
        figure = canvas.figure("Curtailed (MW)", height=260)
        figure.add_traces([canvas.layer(mw, fuel, colour) for fuel, mw, colour in layers])
        yield Chart("curtailment", "Curtailment", "Renewable power that was available and not used.", figure)


def emissions_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    if layers := _by_fuel(canvas, "co2_t"):
        figure, hours = canvas.figure("CO2 (t per hour)", height=260), canvas.step() / HOUR
        figure.add_traces([canvas.layer(tonnes / hours, fuel, colour) for fuel, tonnes, colour in layers])
        yield Chart("emissions", "Emissions", "", figure)


def congestion_chart(canvas: MarketCanvas) -> Iterator[Chart]:
    flows, hours = canvas.rows("flows", DAY_AHEAD), canvas.step(DAY_AHEAD) / HOUR
    # A link between equal prices may rest at its limit without binding anything.
    full = flows[(flows["flow_mw"].abs() >= flows["limit_mw"] - 1e-4) & (flows["price_difference"].abs() > 1e-6)]
    if len(full):
        by_branch = full.assign(rent=hours * full["flow_mw"] * full["price_difference"], hours=hours)
        totals = by_branch.groupby("branch", observed=True)[["hours", "rent"]].sum()
        worst = totals.nlargest(_MOST_BRANCHES, ["rent", "hours"])
        figure = canvas.bar_figure(list(worst.index), canvas.label("Congestion rent", "money"), 30)
        texts = [f"{number(row.rent, 0)} in {row.hours:,.4g} h" for row in worst.itertuples()]
        caption = (
            "Flow times the price difference, in the day-ahead hours in which the limit binds. The rest of the "
            "congestion rent arises on lines that are not full."
        )
        if len(totals) > len(worst):
            caption += f" These are the largest {len(worst)} of {len(totals)}."
        yield Chart("congestion", "Congested lines", caption, _labelled_bars(figure, worst["rent"].tolist(), texts))


def surplus_chart(canvas: MarketCanvas) -> Chart:
    system = canvas.summary["system"]
    parts = {
        "production cost": system["production_cost"],
        "generators' surplus": system["surplus"]["generators"],
        "storage's surplus": system["surplus"]["storage"],
        "congestion rent": system["surplus"]["grid_operator"],
    }
    parts["storage's costs, less outside sales"] = system["consumer_payment"] - sum(parts.values())
    figure, amounts = canvas.bar_figure(list(parts), canvas.label("Amount", "money"), 30), list(parts.values())
    texts = [number(amount, decimals_for(amounts)) for amount in amounts]
    caption = "The bars add up to what consumers paid."
    return Chart("consumer_payment", "Where consumers' money goes", caption, _labelled_bars(figure, amounts, texts))


def _labelled_bars(figure: go.Figure, amounts: list[float], texts: list[str]) -> go.Figure:
    figure.add_bar(x=amounts, text=texts, orientation="h", marker_color=BLUE, textposition="outside", cliponaxis=False)
    lowest, highest = min(0, *amounts), max(0, *amounts)
    room = 0.18 * (highest - lowest) or 1
    figure.update_xaxes(range=[lowest - room if lowest < -0.005 else 0, highest + room])
    return figure.update_layout(showlegend=False, hovermode=False, margin={"t": 10})
