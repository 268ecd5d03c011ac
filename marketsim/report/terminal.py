"""The short tables that the commands print."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from marketsim.report.grids import Grid, Row, alike, unlike
from marketsim.report.numbers import system_rows, with_unit

_WIDEST_NUMBER = 16


def table_of(grid: Grid) -> Table:
    """Cells are plain text, never markup. In a narrow terminal the labels fold, and the numbers stay whole."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(Text(grid.headers[0]), overflow="fold")
    for position, header in enumerate(grid.headers[1:], start=1):
        widest = max((len(row[position]) for row in grid.rows), default=0)
        table.add_column(Text(header), justify="right", overflow="fold", min_width=min(widest, _WIDEST_NUMBER))
    for row in grid.rows:
        table.add_row(*map(Text, row))
    return table


def two_columns(texts: Mapping[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, text in texts.items():
        table.add_row(Text(name), Text(text))
    return table


def result_tables(summary: dict[str, Any]) -> Sequence[Table]:
    grids = [_agents(summary)] if summary["agents"] else []
    if system := system_rows(summary):
        if "yardstick" in summary:
            excess = summary["yardstick"]["excess_over_central"]
            system[with_unit("System cost above central dispatch", "money", summary)] = excess["total_cost"]
            system[with_unit("Paid by consumers above central dispatch", "money", summary)] = excess["consumer_payment"]
        grids.append(Grid("", ["System", ""], unlike((label, [value]) for label, value in system.items())))
    return [table_of(grid) for grid in grids]


def _agents(summary: dict[str, Any]) -> Grid:
    rows: list[Row] = []
    for name, agent in summary["agents"].items():
        energy, hydrogen = (agent["revenue"].get(product, 0) for product in ("energy", "hydrogen"))
        services = sum(agent["revenue"].values()) - energy - hydrogen
        rows.append((name, [energy, services, hydrogen, -agent["costs"], agent["profit"]]))
        rows += [(f"  share of {member}", [share]) for member, share in agent.get("shares", {}).items()]
    headers = [with_unit("Agent", "money", summary), "Energy", "Services", "Hydrogen", "Costs", "Profit"]
    cells = [[label, *[""] * (len(headers) - 1 - len(numbers)), *numbers] for label, *numbers in alike(rows)]
    return Grid("", headers, cells)
