"""A sweep's page."""

from collections.abc import Iterator

from marketsim.report.page import Page
from marketsim.report.style import Canvas, Chart
from marketsim.report.table import Table
from marketsim.results.result import Result
from marketsim.studies.sweep.report import findings, tables
from marketsim.studies.sweep.report.charts import Axis, one_or_two_keys, search_chart, seeds_chart
from marketsim.studies.sweep.report.many_keys import effects_chart, many_keys

_MOST_ROWS = 200


def sweep_page(result: Result) -> Page:
    canvas, summary = Canvas(result), result.summary
    axes = Axis.all_of(summary)
    has_many_keys = findings.has_many_keys(summary)
    effects: list[Chart | Table] = [effects_chart(canvas, name) for name in summary["effects"] if has_many_keys]
    effects += tables.effects_table(summary)
    ranking = {"What matters most": effects}
    return Page(
        headline=list(findings.headline(summary)),
        findings=list(findings.findings(summary)),
        cautions=list(findings.cautions(summary)),
        sections={
            "Search": [search_chart(canvas)] if "find" in summary else [],
            **(ranking if has_many_keys else {}),
            "Results": [chart for name in summary["results"] for chart in _charts(canvas, name, axes, has_many_keys)],
            **({} if has_many_keys else ranking),
            "Points": [
                tables.points_table(summary, _MOST_ROWS),
                *tables.changes_table(summary, _MOST_ROWS),
                *tables.failures_table(summary, _MOST_ROWS),
            ],
        },
        solves="They are the largest of any run that finished." if summary["checks"] else "",
    )


def _charts(canvas: Canvas, name: str, axes: list[Axis], has_many_keys: bool) -> Iterator[Chart]:
    if not findings.known(canvas.summary, name):
        return
    if axes:
        yield from (many_keys if has_many_keys else one_or_two_keys)(canvas, name, axes)
    elif canvas.summary["seeds"] > 1:
        yield seeds_chart(canvas, name)
