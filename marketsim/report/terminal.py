"""The short tables that the commands print."""

from collections.abc import Mapping

from rich import box
from rich.table import Table as RichTable
from rich.text import Text

from marketsim.report.table import Table

_WIDEST_NUMBER = 16


def table_of(table: Table) -> RichTable:
    """Cells are plain text, never markup. In a narrow terminal the labels fold, and the numbers stay whole."""
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    shown.add_column(Text(table.headers[0]), overflow="fold")
    for position, header in enumerate(table.headers[1:], start=1):
        widest = max((len(row[position]) for row in table.rows), default=0)
        shown.add_column(Text(header), justify="right", overflow="fold", min_width=min(widest, _WIDEST_NUMBER))
    for row in table.rows:
        shown.add_row(*map(Text, row))
    return shown


def two_columns(texts: Mapping[str, str]) -> RichTable:
    shown = RichTable.grid(padding=(0, 2))
    shown.add_column(style="bold", no_wrap=True)
    for name, text in texts.items():
        shown.add_row(Text(name), Text(text))
    return shown
