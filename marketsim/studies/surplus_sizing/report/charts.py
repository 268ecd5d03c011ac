"""Charts of the surplus, and of the store that absorbs it."""

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from marketsim.report.colours import BLUE, GREEN, INK, ORANGE, fuel_colours
from marketsim.report.style import Canvas, Chart

CASES = {
    "before_retrofit": "Coal at minimum, before retrofit",
    "after_retrofit": "Coal at minimum, after retrofit",
    "coal_off": "Coal off",
}
_COLOURS = dict(zip(CASES, (ORANGE, BLUE, GREEN), strict=True))
_MOST_LINES = 10


def worst_day(canvas: Canvas) -> Canvas:
    """Of a run of more than a week, only the day with the lowest residual load."""
    if canvas.end - canvas.start <= pd.Timedelta(days=7):
        return canvas
    times, day = canvas.result.balance["time"], Canvas(canvas.result)
    of_day = times[times.dt.date == pd.Timestamp(canvas.summary["lowest_residual_load_time"]).date()]
    day.start, day.end = of_day.iloc[0], of_day.iloc[-1] + canvas.step()
    return day


def _series(canvas: Canvas, frame: pd.DataFrame, column: str) -> pd.Series:
    return frame[(frame["time"] >= canvas.start) & (frame["time"] < canvas.end)].set_index("time")[column]


def _cases(canvas: Canvas) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The three main cases by name, and the retrofitted fleet from no shutdown to all."""
    cases = canvas.result.cases
    main = cases[cases["case"].isin(CASES)]
    return main.set_index(main["case"].astype(str)), cases[cases["case"].isin(["after_retrofit", "after_shutdowns"])]


def supply_chart(canvas: Canvas) -> Chart:
    figure, result = canvas.figure("Power (MW)", height=400), canvas.result
    colours = fuel_colours(result.scenario["must_take_mw"])
    for name, colour in colours.items():
        output_mw = _series(canvas, result.must_take[result.must_take["name"] == name], "output_mw")
        figure.add_trace(canvas.layer(output_mw, name, colour, side="in" if output_mw.mean() >= 0 else "out"))
    load_mw, residual_mw = (_series(canvas, result.balance, column) for column in ("load_mw", "residual_load_mw"))
    for case, name in (("after_retrofit", "With retrofitted coal"), ("before_retrofit", "With coal as it is")):
        if coal_mw := _cases(canvas)[0].loc[case, "coal_min_mw"]:
            figure.add_trace(canvas.line(load_mw - residual_mw + coal_mw, name, _COLOURS[case], line={"dash": "dot"}))
    figure.add_trace(canvas.line(load_mw, "Load", INK, line={"width": 2.5}))
    caption = "The dotted lines add coal's minimum to must-take output. Whatever stands above the load is surplus."
    return Chart("supply", "Load, and output that cannot fall", caption, figure)


def equivalent_load_chart(canvas: Canvas) -> Chart:
    figure, (main, shutdowns) = canvas.figure("Equivalent load (MW)", height=380), _cases(canvas)
    residual_mw = _series(canvas, canvas.result.balance, "residual_load_mw")
    between = shutdowns.iloc[1:-1]
    between = between.iloc[np.unique(np.linspace(0, len(between) - 1, min(len(between), _MOST_LINES)).astype(int))]
    for row, colour in zip(between.itertuples(), sample_colorscale("Greys", _MOST_LINES, 0.55, 0.25), strict=False):
        name = f"{row.units_shut_down} shut down"
        figure.add_trace(canvas.line(residual_mw - row.coal_min_mw, name, colour, line={"width": 1}, showlegend=False))
    for case, name in CASES.items():
        figure.add_trace(canvas.line(residual_mw - main.loc[case, "coal_min_mw"], name, _COLOURS[case]))
    caption = "The lowest point of a line sets the store's power. Grey lines shut retrofitted units down in turn."
    return Chart("equivalent_load", "Equivalent load", caption, figure.update_yaxes(zerolinecolor=INK))


def level_chart(canvas: Canvas) -> Chart:
    figure, levels = canvas.figure("Level (MWh)"), canvas.result.levels
    for case, name in CASES.items():
        level_mwh = _series(canvas, levels[levels["case"] == case], "level_mwh")
        figure.add_trace(canvas.line(level_mwh, name, _COLOURS[case]))
    caption = "At the end of each step. The highest level is the energy needed."
    return Chart("levels", "What the store holds", caption, figure)


def need_chart(canvas: Canvas, column: str, title: str, unit: str) -> Chart:
    figure, (main, shutdowns) = canvas.figure(f"{title} ({unit})", "Coal units shut down"), _cases(canvas)
    label = {"texttemplate": "%{y:,.0f}", "textposition": "outside", "cliponaxis": False}
    label = label if len(shutdowns) <= 15 else {}
    before, colour = [main.loc["before_retrofit", column]], _COLOURS["before_retrofit"]
    figure.add_bar(x=["0, no retrofit"], y=before, name="Before retrofit", marker_color=colour, **label)
    stopped = shutdowns["units_shut_down"].astype(str)
    figure.add_bar(x=stopped, y=shutdowns[column], name="After retrofit", marker_color=BLUE, **label)
    return Chart(column, title, "", figure.update_xaxes(type="category").update_layout(barmode="overlay"))
