"""Charts of a plan's storage through the calendar."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from marketsim.report.colours import BLUE, GREY, INK, ORANGE, faint
from marketsim.report.style import Canvas, Chart
from marketsim.studies.expansion.report.charts import operated
from marketsim.studies.expansion.report.words import NOTHING

_MOST_STORES = 6


def storage_charts(canvas: Canvas) -> Iterator[Chart]:
    """The largest stores first."""
    levels, monthly = operated(canvas, "levels"), operated(canvas, "monthly_storage")
    highest = levels.groupby("name", observed=True)["level_mwh"].max()
    flows = monthly.groupby("name", observed=True)["charged_mwh"].sum()
    used = [
        name
        for name in dict.fromkeys([*highest.sort_values(ascending=False).index, *flows.index])
        if flows.get(name, highest.get(name)) > NOTHING
    ]
    for name in used[:_MOST_STORES]:
        if name in highest.index:
            yield _level_chart(canvas, name, len(used))
        if monthly["month"].nunique() > 1 and name in flows.index:
            yield _monthly_chart(canvas, name, monthly[monthly["name"] == name])


def _level_chart(canvas: Canvas, name: str, stores: int) -> Chart:
    figure = canvas.figure("Level (MWh)", height=260)
    kind, tables = canvas.summary["periods"]["kind"], canvas.result.tables
    planned, replayed = (
        None if table not in tables else tables[table][tables[table]["name"] == name]
        for table in ("levels", "replay_levels")
    )
    assert planned is not None
    colour = BLUE if replayed is None else GREY
    courses = [rows for _, rows in planned.groupby("period", observed=True)] if kind == "weather" else [planned]
    for number, rows in enumerate(courses):
        label = {"full": "plan", "representative": "on representative periods", "weather": "weather scenarios"}[kind]
        style: dict[str, Any] = {
            "legendgroup": "plan",
            "showlegend": not number,
            "line": {"width": 1, "shape": "linear"},
        }
        shade = faint(colour, 0.6) if len(courses) > 1 else colour
        figure.add_trace(canvas.line(rows.set_index("time")["level_mwh"], label, shade, **style))
    if replayed is not None:
        style = {"line": {"width": 1, "shape": "linear"}}
        figure.add_trace(canvas.line(replayed.set_index("time")["level_mwh"], "in the replay", BLUE, **style))
    figure.update_yaxes(rangemode="tozero")
    caption = "At the end of each step."
    caption += f" The {_MOST_STORES} largest of {stores} stores are drawn." if stores > _MOST_STORES else ""
    return Chart(f"level.{name}", f"Level of {name}", caption, figure)


def _monthly_chart(canvas: Canvas, name: str, months: pd.DataFrame) -> Chart:
    figure, labels = canvas.figure("At the meter (MWh)", "Month", height=260), months["month"].astype(str).tolist()
    figure.add_bar(x=labels, y=months["discharged_mwh"].tolist(), name="discharged", marker_color=ORANGE)
    figure.add_bar(x=labels, y=(-months["charged_mwh"]).tolist(), name="charged", marker_color=BLUE)
    figure.update_xaxes(type="category", showgrid=False).update_yaxes(zerolinecolor=INK)
    figure.update_layout(barmode="relative", hovermode="x unified")
    return Chart(
        f"monthly_flows.{name}",
        f"Monthly flows of {name}",
        "In the replay." if canvas.summary["replay"] else "",
        figure,
    )
