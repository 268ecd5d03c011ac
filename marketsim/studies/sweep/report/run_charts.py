"""Charts of single runs: those that a search tried, and those of each seed."""

from itertools import cycle, islice

from marketsim.report.colours import BLUE, INK, PALETTE, faint
from marketsim.report.style import Canvas, Chart, plain
from marketsim.studies.sweep.report.charts import MOST_LINES, result_format, title, upright_title
from marketsim.studies.sweep.report.labels import level_text
from marketsim.studies.sweep.report.names import caption, heading


def search_chart(canvas: Canvas) -> Chart:
    summary, trials = canvas.summary, canvas.result.tables["trials"]
    find, points = summary["find"], summary["points"]
    figure = canvas.figure(upright_title(canvas, find["until"]), title(canvas, find["vary"]), height=380)
    for position, (point, colour) in islice(enumerate(zip(points, cycle(PALETTE), strict=False)), MOST_LINES):
        of_point = trials[trials["point"] == position]
        rows, search = of_point[of_point["seed"] == of_point["seed"].iloc[0]], point["searches"][0]
        name = plain(", ".join(level_text(value, summary) for value in point["varied"].values()))
        style = {"name": name, "legendgroup": str(position)}
        figure.add_scatter(x=rows["value"], y=rows["result"], mode="lines+markers", marker={"color": colour}, **style)
        if search["found"] is not None:
            ring = {"symbol": "circle-open", "size": 16, "color": colour, "line": {"width": 2}}
            figure.add_scatter(x=[search["found"]], y=[search["reached"]], marker=ring, showlegend=False, **style)
    target = {"mode": "lines", "name": "target", "line": {"color": INK, "dash": "dot", "width": 1}, "showlegend": False}
    figure.add_scatter(x=find["between"], y=[find["equals"]] * 2, **target)
    keys = ", ".join(plain(caption(key, summary)) for key in summary["varied"])
    figure.update_layout(showlegend=len(points) > 1, legend_title_text=keys)
    figure.update_xaxes(hoverformat=",.6~r").update_yaxes(**result_format(canvas, find["until"]))
    captions = ["Each dot is a run. The dotted line is the target, and a ring marks the value found."]
    captions += ["Only the first seed is drawn."] * (summary["seeds"] > 1)
    captions += [f"The first {MOST_LINES} of {len(points):,} points."] * (len(points) > MOST_LINES)
    return Chart("search", heading(find["until"], summary), " ".join(captions), figure)


def seeds_chart(canvas: Canvas, name: str) -> Chart:
    """For a sweep of one point."""
    rows = canvas.result.tables["points"]
    figure = canvas.figure(upright_title(canvas, name), "Seed").update_layout(showlegend=False)
    figure.update_yaxes(**result_format(canvas, name))
    values = rows[f"result.{name}" if f"result.{name}" in rows else name]
    figure.add_scatter(x=rows["seed"], y=values, mode="markers", marker={"color": BLUE}, name="")
    figure.update_xaxes(tickformat="d", hoverformat="d", zeroline=False, dtick=1 if len(rows) < 20 else None)
    if interval := canvas.summary["points"][0]["intervals"].get(name):
        figure.add_hrect(interval["low"], interval["high"], fillcolor=faint(BLUE, 0.12), line_width=0)
        figure.add_hline(interval["mean"], line={"color": BLUE, "width": 1})
    return Chart(
        f"result.{name}", heading(name, canvas.summary), "The line is the mean, and the band its 95% interval.", figure
    )
