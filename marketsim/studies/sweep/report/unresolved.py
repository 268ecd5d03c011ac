"""The differences between a sweep's points that are smaller than their runs' gaps."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from marketsim.report.numbers import listed
from marketsim.report.table import CAN_DIFFER_MORE
from marketsim.results.figures import Figures, is_number, number_at
from marketsim.results.gaps import gaps_in, is_unresolved
from marketsim.studies.sweep.report.labels import quantity
from marketsim.studies.sweep.report.names import words

_MOST_NAMED = 3
Pair = tuple[int, int]


@dataclass(frozen=True)
class Unresolved:
    """Of one result."""

    is_whole_range: bool
    pairs: list[Pair]
    """Neighbouring points, or the lowest and the highest."""
    gap: float
    """The largest sum of a pair's gaps."""


def unresolved_results(summary: Figures) -> dict[str, Unresolved]:
    points, names, found = summary["points"], summary["results"], {}
    of_points = (gaps_in(point, summary["swept_study"]) for point in points)
    by_point = [[own.get(name, 0.0) for name in names] for own in of_points]
    neighbours = sorted(_neighbours(summary)) if any(map(any, by_point)) else []
    for name, gaps in zip(names, zip(*by_point, strict=True), strict=True):
        values = {at: value for at, point in enumerate(points) if (value := number_at(point, name)) is not None}
        if len(values) < 2 or not any(gaps):
            continue
        # No point is resolved from another if one value lies within every point's gap.
        overlap = min(values[at] + gaps[at] for at in values) - max(values[at] - gaps[at] for at in values)
        low, *_, high = sorted(values, key=values.__getitem__)
        is_whole_range = overlap >= 0 and is_unresolved(values[low], values[high], gaps[low] + gaps[high])
        close = [(a, b) for a, b in neighbours if is_unresolved(values.get(a), values.get(b), gaps[a] + gaps[b])]
        if pairs := [(low, high)] if is_whole_range else close:
            found[name] = Unresolved(is_whole_range, pairs, max(gaps[a] + gaps[b] for a, b in pairs))
    return found


def _neighbours(summary: Figures) -> Iterator[Pair]:
    """Points that differ by one step of one key. A hypercube has none, but for one sample in successive cases."""
    varied = [point["varied"] for point in summary["points"]]
    for key in (key for key in summary["varied"] if key == "case" or not summary["samples"]):
        lines = defaultdict(list)
        for at, own in enumerate(varied):
            lines[tuple(value for other, value in own.items() if other != key)].append(at)
        levels = [own[key] for own in varied]
        is_ordered = all(map(is_number, levels))
        for line in lines.values():
            yield from pairwise(sorted(line, key=levels.__getitem__) if is_ordered else line)


def statement(name: str, own: Unresolved, summary: Figures) -> str:
    what, gap = words(name, summary) + " found" * (name == "found"), quantity(own.gap, name, summary)
    if own.is_whole_range:
        return f"The effect on the {what} is unresolved: its whole range is smaller than the runs' gaps of {gap}."
    named = [f"{first} and {second}" for first, second in own.pairs[:_MOST_NAMED]]
    rest = len(own.pairs) - len(named)
    places = "; ".join(named) + f"; and {rest:,} more" * bool(rest)
    return f"The {what} differs by less than the runs' gaps, of up to {gap}, between neighbouring points: {places}."


def gap_warnings(summary: Figures) -> Iterator[str]:
    found = unresolved_results(summary)
    kinds = {
        "over the whole sweep": [name for name, own in found.items() if own.is_whole_range],
        "between some neighbouring points": [name for name, own in found.items() if not own.is_whole_range],
    }
    places = [
        f"{where} in {listed([f'the {words(name, summary)}' for name in names])}"
        for where, names in kinds.items()
        if names
    ]
    if places:
        yield (
            f"Differences are smaller than the runs' gaps {', and '.join(places)}. They may come from where the "
            f"solver stopped. {CAN_DIFFER_MORE} Narrow the gap under solver, or take larger steps."
        )
