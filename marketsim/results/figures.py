"""The numbers inside a study's summary, by dotted name."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, TypeGuard

Figures = dict[str, Any]
"""A summary, or any section of one. It holds plain JSON values."""


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def numbers_in(node: Any, *, with_lists: bool = False, start: str = "") -> Iterator[tuple[str, float | None]]:
    """Every number, and every blank that stands for one. Lists can be very long, so they are left out unless asked."""
    if isinstance(node, dict) or (with_lists and isinstance(node, list)):
        for name, part in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers_in(part, with_lists=with_lists, start=f"{start}{name}.")
    elif node is None or is_number(node):
        yield start.removesuffix("."), node


def number_at(node: Any, name: str) -> float | None:
    """None if there is no such number. A part of the name, such as an agent's, may itself hold dots."""
    for word, part in _parts(node):
        if name == word and is_number(part):
            return part
        if name.startswith(f"{word}.") and (found := number_at(part, name.removeprefix(f"{word}."))) is not None:
            return found
    return None


def _parts(node: Any) -> Iterator[tuple[str, Any]]:
    """An item of a list goes by its position, and also by its name."""
    if isinstance(node, dict):
        yield from node.items()
    elif isinstance(node, list):
        yield from ((str(item["name"]), item) for item in node if isinstance(item, dict) and "name" in item)
        yield from ((str(position), item) for position, item in enumerate(node))


def mean_of(nodes: Sequence[Any]) -> Any:
    """The summary whose numbers are the means of these. A number that one lacks is blank, as is text that differs."""
    first = nodes[0]
    if all(node == first for node in nodes):
        return first
    if all(map(is_number, nodes)):
        return significant(fmean(nodes))
    if all(isinstance(node, dict) for node in nodes):
        names = dict.fromkeys(name for node in nodes for name in node)
        return {name: mean_of([node.get(name) for node in nodes]) for name in names}
    if all(isinstance(node, list) and len(node) == len(first) for node in nodes):
        return [mean_of(parts) for parts in zip(*nodes, strict=True)]
    return None


def significant(number: float) -> float:
    """Without the arithmetic's last digits."""
    return float(f"{number:.12g}") + 0.0
