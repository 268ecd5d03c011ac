"""How much of each asset's yearly cost the market repays, where generators or lines have an investment too."""

from collections.abc import Iterator
from typing import Any

from marketsim.report.colours import BLUE, INK
from marketsim.report.grid import Grid, alike, with_total
from marketsim.report.numbers import amount, number, with_unit
from marketsim.report.style import Canvas, Chart

Summary = dict[str, Any]
_MOST_BARS = 25


def _assets(summary: Summary) -> list[tuple[str, float, float]]:
    """Each one's name, yearly cost and yearly profit, the dearest first."""
    if not summary.get("investments"):
        return []
    agents = [(name, agent["returns"]) for name, agent in summary["agents"].items() if "returns" in agent]
    found = [
        (name, own["yearly_cost"], own["yearly_profit"]) for name, own in (*agents, *summary["investments"].items())
    ]
    return sorted((asset for asset in found if asset[1] > 0), key=lambda asset: -asset[1])


def _percent(profit: float, cost: float) -> str:
    return f"{number(100 * profit / cost, 1)}%"


def recovery_findings(summary: Summary) -> Iterator[str]:
    if assets := _assets(summary):
        cost, profit = sum(cost for _, cost, _ in assets), sum(profit for *_, profit in assets)
        sentence = (
            f"The market repays {_percent(profit, cost)} of the investments' yearly cost of {amount(cost, summary)}"
        )
        ranked = sorted(assets, key=lambda asset: asset[2] / asset[1])
        least, most = (f"{_percent(earned, owed)} for '{name}'" for name, owed, earned in (ranked[0], ranked[-1]))
        yield f"{sentence}: from {least} to {most}." if len(assets) > 1 else f"{sentence}."


def recovery_grids(summary: Summary) -> list[Grid]:
    if not (assets := _assets(summary)):
        return []
    rows = with_total([(name, [cost, profit]) for name, cost, profit in assets])
    shares = [_percent(profit or 0, cost or 1) for _, (cost, profit) in rows]
    headers = ["Asset", *(with_unit(label, "money", summary) for label in ("Yearly cost", "Yearly profit")), "Repaid"]
    caption = "A generator's profit is after fuel, starts and carbon, and includes make-whole payments."
    if any(own["kind"] == "line" for own in summary["investments"].values()):
        caption += (
            " A line earns its day-ahead flow times the price difference across it. One that removes all congestion "
            "earns nothing, however much it saves."
        )
    cells = [[*row, share] for row, share in zip(alike(rows), shares, strict=True)]
    return [Grid("Yearly cost and profit", headers, cells, caption, has_total=True)]


def recovery_blocks(canvas: Canvas) -> Iterator[Chart | Grid]:
    if not (assets := _assets(canvas.summary)):
        return
    shown = assets[:_MOST_BARS]
    figure = canvas.bar_figure([name for name, *_ in shown], "Share of the yearly cost repaid (%)", 30)
    shares = [100 * profit / cost for _, cost, profit in shown]
    texts = [_percent(profit, cost) for _, cost, profit in shown]
    figure.add_bar(x=shares, text=texts, orientation="h", marker_color=BLUE, textposition="outside", cliponaxis=False)
    figure.add_vline(100, line={"color": INK, "width": 1, "dash": "dot"})
    lowest, highest = min(0, *shares), max(100, *shares)
    room = 0.12 * (highest - lowest)
    figure.update_xaxes(range=[lowest - room if lowest < 0 else 0, highest + room])
    figure.update_layout(showlegend=False, hovermode=False, margin={"t": 10})
    caption = "At the dotted line an asset earns its cost of capital."
    caption += f" These are the dearest {len(shown)} of {len(assets)}." if len(shown) < len(assets) else ""
    yield Chart("cost_recovery", "What the market repays", caption, figure)
    yield from recovery_grids(canvas.summary)
