"""What a sweep's report leads with."""

from collections.abc import Iterator

from marketsim.report.numbers import unit_text
from marketsim.report.sweep.labels import DIGITS, quantity, setting_words, value_text
from marketsim.report.sweep.names import caption, unit_of, words
from marketsim.report.sweep.searches import Wording
from marketsim.results.figures import Figures, number_at
from marketsim.spec.base import counted

_MOST_WORDED = 4
_MOST_KEYS_WORDED = 3
_POOR_FIT = 0.7


def known(summary: Figures, name: str) -> dict[int, float]:
    """By point: the result, where it has one."""
    values = (number_at(point, name) for point in summary["points"])
    return {position: value for position, value in enumerate(values) if value is not None}


def headline(summary: Figures) -> Iterator[tuple[str, str, str]]:
    for name in summary["results"][:2]:
        if values := known(summary, name).values():
            ends = dict.fromkeys(value_text(end(values), DIGITS) for end in (min, max))
            yield caption(name, summary), " to ".join(ends), unit_text(unit_of(name, summary), summary)
        else:
            yield caption(name, summary), "not found", ""
    yield (
        "Runs",
        f"{summary['runs']:,}",
        f"of which {summary['failed_runs']:,} failed" if summary["failed_runs"] else "",
    )


def findings(summary: Figures) -> Iterator[str]:
    points = summary["points"]
    is_each_search_worded = "find" in summary and summary["seeds"] == 1 and len(points) <= _MOST_WORDED
    for point in points if is_each_search_worded else []:
        sentence = Wording(summary).statement(point["searches"][0])
        where = len(points) > 1 and setting_words(point["varied"], summary)
        yield f"With {where}, {sentence[0].lower()}{sentence[1:]}" if where else sentence
    for name in summary["results"][is_each_search_worded:_MOST_WORDED]:
        yield from _range_of(name, summary)
    for name, effect in list(summary["effects"].items())[:1]:
        first, second = (words(entry["key"], summary) for entry in effect["ranking"][:2])
        if effect["r_squared"] >= _POOR_FIT:
            then = f", and then the {second}" if abs(effect["ranking"][1]["effect"]) >= 0.005 else ""
            yield f"Over these ranges the {first} has the largest effect on the {words(name, summary)}{then}."


def _range_of(name: str, summary: Figures) -> Iterator[str]:
    if not (values := known(summary, name)):
        return
    what = f"The {words(name, summary)}"
    if "find" in summary:
        wording = Wording(summary)
        what += f" at which the {wording.result} reaches {wording.target}" if name == "found" else " there"
    lowest, highest = (
        [at for at in values if values[at] == end] for end in (min(values.values()), max(values.values()))
    )
    blank = len(summary["points"]) - len(values)
    lacking = f" That leaves out {counted(blank, 'point')} without one." if blank else ""
    if lowest != highest:
        ends = (f"{_estimate(name, at[0], summary)}, {_where(at, summary)}" for at in (lowest, highest))
        yield "{} ranges from {}, to {}.".format(what, *ends) + lacking
    else:
        yield f"{what} is {_estimate(name, lowest[0], summary)}{' throughout' * (len(values) > 1)}.{lacking}"


def _where(positions: list[int], summary: Figures) -> str:
    """What the points that share a result have in common."""
    first, *others = (summary["points"][position]["varied"] for position in positions)
    common = {key: value for key, value in first.items() if all(other[key] == value for other in others)}
    if len(common) > _MOST_KEYS_WORDED or not common:
        return f"at point {positions[0]}" + f" and {len(others):,} more" * bool(others)
    return f"with {setting_words(common, summary)}"


def _estimate(name: str, position: int, summary: Figures) -> str:
    point = summary["points"][position]
    text, interval = quantity(number_at(point, name), name, summary), point.get("intervals", {}).get(name)
    if interval is None:
        return text
    return f"{text} (95% interval {value_text(interval['low'], DIGITS)} to {value_text(interval['high'], DIGITS)})"


def cautions(summary: Figures) -> Iterator[str]:
    if failed := summary["failed_runs"]:
        yield f"This sweep is incomplete: {counted(failed, 'run')} of {summary['runs']:,} failed."
    for name, effect in summary["effects"].items():
        if effect["r_squared"] < _POOR_FIT:
            explained = f"Straight lines explain only {effect['r_squared']:.0%} of the variance"
            yield f"{explained} in the {words(name, summary)}, so its ranking of the keys is rough."
