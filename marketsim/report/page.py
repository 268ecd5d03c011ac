"""report.html: one self-contained page that leads with the answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from marketsim.report import price_charts, storage_charts, system_charts
from marketsim.report.numbers import number, system_rows, with_unit
from marketsim.report.style import Canvas, Chart
from marketsim.results.result import Result

TEMPLATES = Environment(
    loader=PackageLoader("marketsim.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


@dataclass(frozen=True)
class Grid:
    """A table with labels in its first column."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    caption: str = ""


def render_report(result: Result) -> str:
    canvas, summary = Canvas(result), result.summary
    sections = {
        "Storage": _earnings(canvas),
        "Prices": _prices(canvas),
        "Operation": _operation(canvas),
        "System": _system(canvas),
    }
    filled = {title: blocks for title, found in sections.items() if (blocks := list(found))}
    return TEMPLATES.get_template("report.html").render(
        summary=summary,
        description=result.scenario["description"],
        versions=result.manifest["versions"],
        seed=result.manifest["seed"],
        headline=_headline(summary),
        flatters=any("flatters" in assumption for assumption in summary["assumptions"]),
        sections=filled,
        plotly=get_plotlyjs(),
    )


def _headline(summary: dict[str, Any]) -> dict[str, str]:
    figures: dict[str, float | None] = {}
    if summary["agents"]:
        figures[with_unit("Profit of all storage", "money", summary)] = sum(
            a["profit"] for a in summary["agents"].values()
        )
    if "system" in summary:
        rows = system_rows(summary)
        figures |= {
            label: value for label, value in rows.items() if label.startswith(("Production", "Load-", "Curtailed"))
        }
    else:
        figures[with_unit("Mean energy price", "money/MWh", summary)] = summary["prices"]["day_ahead"]["energy"]["mean"]
        figures["Energy sold (MWh)"] = sum(agent["sold_mwh"] for agent in summary["agents"].values())
    return {label: number(value) for label, value in figures.items()}


def _earnings(canvas: Canvas) -> Iterator[Chart | Grid]:
    summary, agents = canvas.summary, canvas.summary["agents"]
    if not agents:
        return
    yield storage_charts.revenue_chart(canvas)
    items = sorted({item for agent in agents.values() for item, amount in agent["parts"].items() if amount})
    rows = [
        [name, *(number(a["parts"].get(item, 0)) for item in items), number(a["profit"])] for name, a in agents.items()
    ]
    headers = ["Agent", *(item.replace("_", " ").capitalize() for item in items), "Profit"]
    yield Grid(with_unit("Profit by item", "money", summary), headers, rows)
    for name, agent in agents.items():
        if "shares" in agent:
            yield storage_charts.shares_chart(canvas, name)
            yield _shares_table(summary, agent)


def _shares_table(summary: dict[str, Any], agent: dict[str, Any]) -> Grid:
    columns = {
        "Alone": agent["alone"],
        "Gain from joining": {member: agent["shapley"][member] - alone for member, alone in agent["alone"].items()},
        "Shapley value": agent["shapley"],
        "Adjustment": agent["adjustment"],
        "Share": agent["shares"],
    }
    rows = [[member, *(number(column[member]) for column in columns.values())] for member in agent["shares"]]
    rows.append(["Together", *(number(sum(column.values())) for column in columns.values())])
    caption = f"Solver gaps can move a Shapley value by at most {number(max(agent['error_bound'].values()))}."
    return Grid("", [with_unit("Member", "money", summary), *columns], rows, caption)


def _prices(canvas: Canvas) -> Iterator[Chart | Grid]:
    yield price_charts.energy_price_chart(canvas)
    if price_charts.is_nodal(canvas):
        yield price_charts.nodal_spread_chart(canvas)
    yield price_charts.duration_chart(canvas)
    yield from price_charts.service_price_chart(canvas)


def _operation(canvas: Canvas) -> Iterator[Chart | Grid]:
    if canvas.summary["agents"]:
        yield storage_charts.dispatch_chart(canvas)
        yield storage_charts.levels_chart(canvas)
        yield from storage_charts.services_chart(canvas)
        rows = [
            [
                f"{member} ({store['unit'].replace('mwh', 'MWh')})",
                *(number(store[key]) for key in ("initial", "final", "highest")),
            ]
            for agent in canvas.summary["agents"].values()
            for member, store in agent["stores"].items()
        ]
        caption = "A change in stock is not valued in the profit."
        yield Grid("Stock", ["Store", "At the start", "At the end", "Highest allowed"], rows, caption)


def _system(canvas: Canvas) -> Iterator[Chart | Grid]:
    summary = canvas.summary
    if "system" not in summary:
        return
    yield system_charts.generation_chart(canvas)
    yield Grid("Totals", ["", "Whole run"], [[label, number(value)] for label, value in system_rows(summary).items()])
    yield from system_charts.congestion_chart(canvas)
    yield from system_charts.curtailment_chart(canvas)
    yield from system_charts.emissions_chart(canvas)
    yield system_charts.surplus_chart(canvas)
    rows = [[party.capitalize(), number(amount)] for party, amount in summary["system"]["surplus"].items()]
    caption = "Consumers' surplus values served load at the value of lost load, so only its changes mean much."
    yield Grid(with_unit("Surplus", "money", summary), ["Party", "Surplus"], rows, caption)
    if "yardstick" in summary:
        yield _yardstick_table(summary)


def _yardstick_table(summary: dict[str, Any]) -> Grid:
    central, without, excess = (
        summary["yardstick"][key] for key in ("central", "without_storage", "excess_over_central")
    )
    rows = [
        [
            key.replace("_", " ").capitalize(),
            *map(number, (central[key] + excess[key], central[key], excess[key], without[key])),
        ]
        for key in central
    ]
    caption = (
        "The difference is what market power, poor forecasts and the bid format cost. The yardstick was solved to a "
        f"gap of {summary['yardstick']['largest_gap']:.2%} of system cost. A difference of that size means little, and "
        "can fall below zero because no run sees past its look-ahead."
    )
    headers = ["", "This run", "Central dispatch", "Difference", "Without storage"]
    return Grid(with_unit("Against central dispatch", "money", summary), headers, rows, caption)
