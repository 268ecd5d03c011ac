"""How a result and a loaded scenario look in a notebook."""

from collections.abc import Iterable, Mapping, Sequence

from marketsim.report.numbers import span
from marketsim.report.page import Page, cautions_of
from marketsim.report.table import Table
from marketsim.report.templates import render
from marketsim.results.result import Result


def render_result(result: Result, page: Page, tables: Sequence[Table], figure_names: Sequence[str]) -> str:
    """The report's answer, the terminal's tables, and the names of everything else that the result holds."""
    summary = result.summary
    frames = [[name, f"{len(frame):,}", ", ".join(frame.columns)] for name, frame in result.tables.items()]
    return render(
        "notebook_result.html",
        name=summary["name"],
        asides=[result.scenario.get("description"), f"{span(summary)}." if "time" in summary else None],
        page=page,
        cautions=cautions_of(page, result),
        tables=tables,
        assumptions=summary["assumptions"],
        series=summary["series"],
        frames=frames,
        names={"figures": figure_names, "derived": list(result.derived)},
    )


def render_scenario(
    name: str, description: str | None, lines: Iterable[str], series: Mapping[str, str], warnings: Sequence[str]
) -> str:
    return render(
        "notebook_scenario.html", name=name, asides=[description], lines=lines, series=series, cautions=warnings
    )
