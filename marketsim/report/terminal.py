"""The short tables that the commands print."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from marketsim.report.numbers import number, system_rows, with_unit


def table_of(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Labels in the first column and numbers in the rest. Cells are plain text, never markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def two_columns(texts: Mapping[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, text in texts.items():
        table.add_row(Text(name), Text(text))
    return table


def result_tables(summary: dict[str, Any]) -> list[Table | str]:
    rows = []
    for name, agent in summary["agents"].items():
        energy, hydrogen = (agent["revenue"].get(product, 0) for product in ("energy", "hydrogen"))
        services = sum(agent["revenue"].values()) - energy - hydrogen
        rows.append([name, *map(number, (energy, services, hydrogen, -agent["costs"], agent["profit"]))])
        rows += [
            [f"  share of {member}", "", "", "", "", number(share)] for member, share in agent.get("shares", {}).items()
        ]
    tables: list[Table | str] = []
    if rows:
        headers = [with_unit("Agent", "money", summary), "Energy", "Services", "Hydrogen", "Costs", "Profit"]
        tables += [table_of(headers, rows), ""]
    if system := system_rows(summary):
        if "yardstick" in summary:
            excess = summary["yardstick"]["excess_over_central"]
            system[with_unit("System cost above central dispatch", "money", summary)] = excess["total_cost"]
            system[with_unit("Paid by consumers above central dispatch", "money", summary)] = excess["consumer_payment"]
        tables += [table_of(["System", ""], [[label, number(value)] for label, value in system.items()]), ""]
    return tables
