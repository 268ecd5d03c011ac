"""How much of each asset's yearly cost the market repays, where generators or lines have an investment too."""

from collections.abc import Iterator

from marketsim.report.colours import GREY, INK
from marketsim.report.numbers import amount, percent, with_unit
from marketsim.report.style import Chart
from marketsim.report.table import Table, alike, with_total
from marketsim.results.figures import Figures
from marketsim.studies.market.report.canvas import MarketCanvas

_MOST_BARS = 25


def _assets(summary: Figures) -> list[tuple[str, float, float]]:
    """Each one's name, yearly cost and yearly profit, the dearest first."""
    if not summary.get("investments"):
        return []
    agents = [(name, agent["returns"]) for name, agent in summary["agents"].items() if "returns" in agent]
    found = [
        (name, own["yearly_cost"], own["yearly_profit"]) for name, own in (*agents, *summary["investments"].items())
    ]
    return sorted((asset for asset in found if asset[1] > 0), key=lambda asset: -asset[1])


def _percent(profit: float, cost: float) -> str:
    return percent(profit / cost)


def share_repaid(summary: Figures) -> float | None:
    assets = _assets(summary)
    return sum(profit for *_, profit in assets) / sum(cost for _, cost, _ in assets) if assets else None


def recovery_findings(summary: Figures) -> Iterator[str]:
    if assets := _assets(summary):
        cost = amount(sum(cost for _, cost, _ in assets), summary)
        sentence = f"The market repays {percent(share_repaid(summary))} of the investments' yearly cost of {cost}"
        ranked = sorted(assets, key=lambda asset: asset[2] / asset[1])
        least, most = (f"{_percent(earned, owed)} for '{name}'" for name, owed, earned in (ranked[0], ranked[-1]))
        yield f"{sentence}: from {least} to {most}." if len(assets) > 1 else f"{sentence}."


def recovery_tables(summary: Figures) -> list[Table]:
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
    return [Table("Yearly cost and profit", headers, cells, caption, has_total=True)]


def recovery_blocks(canvas: MarketCanvas) -> Iterator[Chart | Table]:
    if not (assets := _assets(canvas.summary)):
        return
    shown = assets[:_MOST_BARS]
    shares = [100 * profit / cost for _, cost, profit in shown]
    texts = [_percent(profit, cost) for _, cost, profit in shown]
    names = [name for name, *_ in shown]
    colours = [canvas.agent_colours.get(name, GREY) for name in names]
    figure = canvas.labelled_bars(names, shares, texts, "Share of the yearly cost repaid (%)", colours)
    figure.add_vline(100, line={"color": INK, "width": 2, "dash": "dot"}, layer="below")
    figure.update_xaxes(range=[figure.layout.xaxis.range[0], 1.1 * max(100, *shares)])
    caption = "At the dotted line an asset earns its cost of capital."
    caption += f" These are the dearest {len(shown)} of {len(assets)}." if len(shown) < len(assets) else ""
    yield Chart("cost_recovery", "What the market repays", caption, figure)
    yield from recovery_tables(canvas.summary)
