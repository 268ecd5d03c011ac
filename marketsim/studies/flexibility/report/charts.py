"""Charts of a plant's bands and flexibility."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.core.base import counted
from marketsim.report.colours import BLUE, GREY, INK, PALETTE, faint
from marketsim.report.style import Canvas, Chart, plain

_MOST_ROWS, _MOST_BANDS = 40, 5000
_ROW_HEIGHT, _LONGEST_NAME = 22, 40


def outage_name(units_out: int) -> str:
    return f"{counted(units_out, 'unit')} out" if units_out else "All in service"


def _shown(states: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The states that fit in a chart, and what its caption must say of them."""
    which = ""
    if len(states) > _MOST_ROWS:
        of_power = states.groupby(pd.cut(states["lowest_power_mw"], _MOST_ROWS), observed=True)
        states = states.loc[of_power["flexibility"].idxmin()]
        which = " Of the listed states of like power, only the least flexible is shown."
    is_numbered = states["units"].str.len().max() > _LONGEST_NAME
    return states, which + " The result's table of states says what each unit does." * bool(is_numbered)


def _state_figure(canvas: Canvas, states: pd.DataFrame, x_title: str) -> go.Figure:
    names = states["units"].tolist()
    if max(map(len, names)) > _LONGEST_NAME:
        names = [f"State {number}" for number in states["state"]]
    return canvas.bar_figure(names, x_title, _ROW_HEIGHT).update_layout(barmode="overlay")


def bands_chart(canvas: Canvas, states: pd.DataFrame) -> Chart:
    states, which = _shown(states)
    bands = canvas.result.bands
    bands = bands[bands["state"].isin(states["state"])]
    row = pd.Index(states["state"]).get_indexer(bands["state"])
    figure = _state_figure(canvas, states, "Change of power (MW)").update_layout(showlegend=False, hovermode="closest")
    # The outline keeps a band of no width in sight.
    figure.add_bar(
        y=row,
        base=bands["from_mw"],
        x=bands["to_mw"] - bands["from_mw"],
        customdata=bands["to_mw"],
        orientation="h",
        marker={"color": BLUE, "line": {"color": BLUE, "width": 1 if len(bands) < _MOST_BANDS else 0.2}},
        hovertemplate="%{base:,.1f} to %{customdata:,.1f} MW<extra></extra>",
    )
    battery = ", with the battery" if canvas.summary["battery_mw"] else ""
    caption = f"Each row is a state, and its bars are the changes that the plant can make from there{battery}.{which}"
    return Chart("bands", "Reachable changes of power", caption, figure)


def states_chart(canvas: Canvas, states: pd.DataFrame, battery_mw: float, name: str, title: str) -> Chart:
    states, which = _shown(states)
    figure = _state_figure(canvas, states, "Flexibility (%)").update_xaxes(range=[0, 100])
    layers = [("flexibility", f"With {battery_mw:,.4g} MW of battery", BLUE)] if battery_mw else []
    for column, label, colour in (*layers, ("flexibility_without_battery", "Without a battery", GREY)):
        shares = 100 * states[column]
        figure.add_bar(y=np.arange(len(states)), x=shares, name=label, orientation="h", marker_color=colour)
    caption = f"States rise in power from the top, and units that are not named are off.{which}"
    return Chart(name, title, caption, figure)


def ratings_chart(canvas: Canvas) -> Chart:
    figure = canvas.figure("Flexibility (%)", "Battery rating (MW)", height=380).update_yaxes(range=[0, 102])
    for units_out, curve in canvas.result.battery_ratings.groupby("units_out"):
        colour, name = PALETTE[units_out % len(PALETTE)], outage_name(units_out)
        for column, dash in (("lowest", "solid"), ("highest", "dot")):
            line = {"color": colour, "dash": dash, "width": 2}
            is_filled = column == "highest" and not units_out
            style = {"fill": "tonexty", "fillcolor": faint(colour, 0.1)} if is_filled else {}
            legend = {"legendgroup": name, "showlegend": column == "lowest"}
            x, y = curve["battery_mw"], 100 * curve[column]
            figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, **legend, **style)
    if (target := canvas.summary["target_flexibility"]) is not None:
        point = {"x": [canvas.summary["smallest_battery_mw"]], "y": [100 * target], "mode": "markers"}
        figure.add_scatter(**point, name="Smallest battery for the target", marker={"color": INK, "size": 10})
    caption = "Solid lines are the least flexible state, and dotted lines the most flexible."
    return Chart("battery_flexibility", "Flexibility against battery rating", caption, figure)


def cover_chart(canvas: Canvas) -> Chart:
    figure = canvas.figure("Power covered (MW)", "Battery rating (MW)").update_yaxes(rangemode="tozero")
    for units_out, curve in canvas.result.battery_ratings.groupby("units_out"):
        line, name = {"color": PALETTE[units_out % len(PALETTE)], "width": 2}, plain(outage_name(units_out))
        figure.add_scatter(x=curve["battery_mw"], y=curve["most_covered_mw"], name=name, mode="lines", line=line)
    caption = "The most that any state's bands cover. Once the gaps are closed, a battery only widens the span."
    return Chart("battery_cover", "Power covered against battery rating", caption, figure)
