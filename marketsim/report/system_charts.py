"""Charts of a cleared market's generators, network and surplus."""

from collections.abc import Iterator

import pandas as pd

from marketsim.report.style import GREY, INK, PALETTE, Canvas, Chart, fuel_colours, plain
from marketsim.results.tables import DAY_AHEAD

_MOST_FUELS = 12
_MOST_BRANCHES = 12
_OTHER = "all others"


def _by_fuel(canvas: Canvas, column: str) -> pd.DataFrame:
    """One column for each fuel that has any, with the smallest joined if there are too many to tell apart."""
    frame = canvas.rows("generation").pivot_table(column, "time", "fuel", aggfunc="sum", observed=True)
    frame.columns = list(frame.columns)
    totals = frame.sum().pipe(lambda total: total[total > 1e-6]).sort_values(ascending=False)
    kept, rest = totals.index[:_MOST_FUELS], totals.index[_MOST_FUELS:]
    return frame[kept].assign(**{_OTHER: frame[rest].sum(axis=1)}) if len(rest) else frame[kept]


def _colours(canvas: Canvas) -> dict[str, str]:
    return fuel_colours(list(canvas.summary["system"]["generation_mwh"])) | {_OTHER: GREY}


def generation_chart(canvas: Canvas) -> Chart:
    output, figure = _by_fuel(canvas, "output_mw"), canvas.figure("Power (MW)", height=400)
    balance = canvas.rows("balance", product="energy").groupby("time")[["required_mw", "shortage_mw"]].sum()
    net_mw = canvas.rows("schedules", quantity="net_mw").groupby(["agent", "time"], observed=True)["value"].sum()
    steadiest_first = (output.std(ddof=0) / output.mean()).sort_values().index
    layers = [(fuel, output[fuel], _colours(canvas)[fuel], "supply") for fuel in steadiest_first]
    if len(net_mw):
        layers.append(("storage selling", net_mw.clip(lower=0).groupby("time").sum(), PALETTE[3], "supply"))
        layers.append(("storage buying", net_mw.clip(upper=0).groupby("time").sum(), "#e6a5c0", "demand"))
    if balance["shortage_mw"].max() > 1e-6:
        layers.append(("unserved", balance["shortage_mw"], "#d7191c", "supply"))
    for name, mw, colour, side in layers:
        figure.add_trace(canvas.line(mw, name, colour, stackgroup=side, fillcolor=colour, line={"width": 0}))
    figure.add_trace(canvas.line(balance["required_mw"], "load", INK))
    return Chart("Generation", "Supply above the load line goes into storage.", figure)


def curtailment_chart(canvas: Canvas) -> Iterator[Chart]:
    curtailed = _by_fuel(canvas, "curtailed_mw")
    if len(curtailed.columns):
        figure = canvas.figure("Curtailed (MW)")
        for fuel, mw in curtailed.items():
            colour = _colours(canvas)[fuel]
            figure.add_trace(canvas.line(mw, fuel, colour, stackgroup="all", fillcolor=colour, line={"width": 0}))
        yield Chart("Curtailment", "Renewable power that was available and not used.", figure)


def emissions_chart(canvas: Canvas) -> Iterator[Chart]:
    per_hour = _by_fuel(canvas, "co2_t") / (canvas.step() / pd.Timedelta(hours=1))
    if len(per_hour.columns):
        figure = canvas.figure("CO2 (t per hour)")
        for fuel, rate in per_hour.items():
            colour = _colours(canvas)[fuel]
            figure.add_trace(canvas.line(rate, fuel, colour, stackgroup="all", fillcolor=colour, line={"width": 0}))
        yield Chart("Emissions", "", figure)


def congestion_chart(canvas: Canvas) -> Iterator[Chart]:
    flows, hours = canvas.rows("flows", DAY_AHEAD), canvas.step(DAY_AHEAD) / pd.Timedelta(hours=1)
    full = flows[flows["flow_mw"].abs() >= flows["limit_mw"] - 1e-4]
    if len(full):
        by_branch = full.assign(rent=hours * full["flow_mw"] * full["price_difference"], hours=hours)
        worst = by_branch.groupby("branch", observed=True)[["hours", "rent"]].sum().nlargest(_MOST_BRANCHES, "hours")
        figure = canvas.figure("", "Hours at the limit, day ahead", height=130 + 30 * len(worst))
        rents = [canvas.label(f"rent {rent:,.0f}", "money") for rent in worst["rent"]]
        names = [plain(name) for name in worst.index]
        figure.add_bar(y=names, x=worst["hours"].to_numpy(), text=rents, orientation="h", marker_color=PALETTE[0])
        figure.update_layout(showlegend=False, yaxis={"type": "category", "autorange": "reversed", "showgrid": False})
        yield Chart("Congested lines", "Rent is flow times the price difference, in the hours at the limit.", figure)


def surplus_chart(canvas: Canvas) -> Chart:
    system = canvas.summary["system"]
    parts = {
        "production cost": system["production_cost"],
        "generators' surplus": system["surplus"]["generators"],
        "storage's surplus": system["surplus"]["storage"],
        "congestion rent": system["surplus"]["network"],
    }
    parts["storage's own costs, less outside sales"] = system["consumer_payment"] - sum(parts.values())
    figure = canvas.figure("", canvas.label("Amount", "money"), height=300)
    texts = [f"{amount:,.0f}" for amount in parts.values()]
    figure.add_bar(y=list(parts), x=list(parts.values()), text=texts, orientation="h", marker_color=PALETTE[0])
    figure.update_layout(showlegend=False, yaxis={"autorange": "reversed", "showgrid": False})
    return Chart("Where consumers' money goes", "The bars add up to what consumers paid.", figure)
