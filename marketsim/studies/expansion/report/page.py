"""The page of a plan."""

from collections.abc import Iterator

from marketsim.report.grid import Grid
from marketsim.report.page import Page
from marketsim.report.style import Canvas, Chart
from marketsim.results.result import Result
from marketsim.studies.expansion.report import charts, findings, grids
from marketsim.studies.expansion.report.drawing import grid_drawing
from marketsim.studies.expansion.report.storage_charts import storage_charts

_TO_MARKET = "To see how much of each asset's cost a market repays, run the derived scenario market.yaml."


def expansion_page(result: Result) -> Page:
    canvas, summary = Canvas(result), result.summary
    has_value, is_reduced = bool(summary["system_value"]), summary["periods"]["kind"] != "full"
    leads_to_market = bool(result.derived) and summary["investment"]["total"] > 0
    return Page(
        headline=findings.headline(summary),
        findings=[*findings.findings(summary), *[_TO_MARKET] * leads_to_market],
        cautions=list(findings.cautions(summary)),
        sections={
            "What is built": _built(canvas),
            "Cost": _cost(canvas),
            "System value": [*grids.value_grids(summary), *grids.sizes_grids(summary)] if has_value else [],
            "Operation": _operation(canvas),
            "Storage": storage_charts(canvas),
            "Time": [grids.periods_grid(summary, result.periods)] if is_reduced else [],
        },
        solves=findings.solves_sentence(summary),
    )


def _built(canvas: Canvas) -> Iterator[Chart | Grid]:
    yield from grids.built_grids(canvas.summary, canvas.result.assets)
    yield from grid_drawing(canvas)
    yield from charts.capacity_chart(canvas)


def _cost(canvas: Canvas) -> Iterator[Chart | Grid]:
    yield from charts.cost_chart(canvas)
    yield grids.cost_grid(canvas.summary)


def _operation(canvas: Canvas) -> Iterator[Chart | Grid]:
    yield from charts.generation_chart(canvas)
    yield grids.system_grid(canvas.summary)
