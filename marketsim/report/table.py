"""A table of a report, or of the terminal, and how it marks a difference that is smaller than its runs' gaps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from marketsim.report.numbers import decimals_for, number

Row = tuple[str, Sequence[float | None]]
MARK = "*"
CAN_DIFFER_MORE = "A gap bounds only the cost or profit that was optimised, so prices and gains can differ by more."


@dataclass(frozen=True)
class Table:
    """A table with labels in its first column."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    caption: str = ""
    has_total: bool = False
    """Whether the last row adds up the others."""


def alike(rows: Sequence[Row]) -> list[list[str]]:
    """Rows that share a unit, and so their decimals."""
    decimals = decimals_for(value for _, values in rows for value in values)
    return [[label, *(number(value, decimals) for value in values)] for label, values in rows]


def unlike(rows: Iterable[Row]) -> list[list[str]]:
    """Rows that each have a unit of their own."""
    return [alike([row])[0] for row in rows]


def with_total(rows: Sequence[tuple[str, list[float]]]) -> list[Row]:
    return [*rows, ("Together", [sum(column) for column in zip(*(values for _, values in rows), strict=True)])]


def marked(cell: str, is_unresolved: bool) -> str:
    """The mark comes first, so that a column's digits stay in line."""
    return f"{MARK} {cell}" if is_unresolved else cell


def legend(size: str = "") -> str:
    """`size` is the gaps' sum, where one sum holds for a whole table."""
    gaps = f"the two runs' gaps ({size} together)" if size else "the two runs' gaps together"
    return f"{MARK} Smaller than {gaps}, so it may come from where the solver stopped. {CAN_DIFFER_MORE}"
