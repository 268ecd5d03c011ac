"""report.html: one self-contained page that leads with the answer."""

from collections.abc import Iterator

from plotly.offline import get_plotlyjs

from marketsim.report import findings, grids, operation_charts, price_charts, storage_charts, system_charts
from marketsim.report.grids import Grid
from marketsim.report.style import Canvas, Chart
from marketsim.report.templates import render
from marketsim.results.result import Result


def render_report(result: Result) -> str:
    canvas, summary = Canvas(result), result.summary
    sections = {
        "Earnings": _earnings(canvas),
        "Prices": _prices(canvas),
        "Operation": _operation(canvas),
        "System": _system(canvas),
    }
    return render(
        "report.html",
        summary=summary,
        description=result.scenario["description"],
        span=findings.span(summary),
        headline=findings.headline(summary),
        findings=list(findings.findings(summary)),
        flatters=any("which flatters" in assumption for assumption in summary["assumptions"]),
        sections={title: blocks for title, found in sections.items() if (blocks := list(found))},
        checks=grids.checks_sentence(summary),
        versions=result.manifest["versions"],
        seed=result.manifest["seed"],
        plotly=get_plotlyjs(),
    )


def _earnings(canvas: Canvas) -> Iterator[Chart | Grid]:
    summary = canvas.summary
    if not summary["agents"]:
        return
    yield storage_charts.revenue_chart(canvas)
    yield grids.profit_grid(summary)
    if canvas.has_real_time:
        yield grids.real_time_grid(summary)
    yield from storage_charts.profit_over_time_chart(canvas)
    for name, agent in summary["agents"].items():
        if "shares" in agent:
            yield storage_charts.shares_chart(canvas, name)
            yield grids.shares_grid(summary, name)


def _prices(canvas: Canvas) -> Iterator[Chart | Grid]:
    yield price_charts.energy_price_chart(canvas)
    yield from price_charts.nodal_spread_chart(canvas)
    yield price_charts.duration_chart(canvas)
    yield from price_charts.service_price_chart(canvas)


def _operation(canvas: Canvas) -> Iterator[Chart | Grid]:
    if canvas.summary["agents"]:
        yield from operation_charts.average_day_chart(canvas)
        yield from operation_charts.dispatch_charts(canvas)
        yield from operation_charts.services_chart(canvas)
        yield grids.volumes_grid(canvas.summary)
        yield grids.stock_grid(canvas.summary)


def _system(canvas: Canvas) -> Iterator[Chart | Grid]:
    summary = canvas.summary
    if "system" not in summary:
        return
    yield system_charts.generation_chart(canvas)
    yield grids.totals_grid(summary)
    if "yardstick" in summary:
        yield grids.yardstick_grid(summary)
    yield from system_charts.congestion_chart(canvas)
    yield from system_charts.curtailment_chart(canvas)
    yield from system_charts.emissions_chart(canvas)
    yield system_charts.surplus_chart(canvas)
    yield grids.surplus_grid(summary)
