"""The page of a coalition study."""

from collections.abc import Iterator

from marketsim.core.base import counted
from marketsim.report.numbers import HALF_A_CENT, brief, unit_text
from marketsim.report.page import Page
from marketsim.report.style import Canvas
from marketsim.results.figures import Figures
from marketsim.results.result import Result
from marketsim.studies.coalition.report import charts, grids
from marketsim.studies.coalition.report.words import findings, verdict_of


def coalition_page(result: Result) -> Page:
    summary, canvas = result.summary, Canvas(result)
    by_mode = [grids.gains_grid(summary)] if len(summary["modes"]) > 1 else []
    return Page(
        headline=list(_headline(summary)),
        findings=list(findings(summary)),
        sections={
            "Shares": [charts.shares_chart(canvas), grids.shares_grid(summary), grids.rules_grid(summary)],
            "Modes": [*charts.gains_chart(canvas), *by_mode, grids.revenue_grid(summary), charts.offers_chart(canvas)],
            "Stability": [grids.stability_grid(summary), grids.groups_grid(result)],
            "Price effects": charts.price_effects_chart(canvas),
            "Investment": [*grids.investment_grids(result), *charts.budget_chart(canvas)],
            "Sensitivity": charts.sensitivity_chart(canvas),
        },
        solves=f"The largest gap in {counted(summary['solves']['count'], 'solve')} was "
        f"{max(summary['solves']['largest_gap'].values()):.2%}.",
    )


def _headline(summary: Figures) -> Iterator[tuple[str, str, str]]:
    money = unit_text("money", summary)
    yield "Profit together", brief(summary["profit"]), money
    yield "Gain from joining", "+" * (summary["gain"] >= HALF_A_CENT) + brief(summary["gain"]), money
    if "net_profit" in summary:
        yield "After capital costs", brief(summary["net_profit"]), money
    stability = summary["modes"][summary["mode"]]["stability"]
    yield "Shapley shares", verdict_of(stability), "(partial check)" * stability["is_partial"]
