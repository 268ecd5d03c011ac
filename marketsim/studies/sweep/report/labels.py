"""A sweep's values and points as people read them."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from marketsim.report.numbers import brief, listed, number, unit_text
from marketsim.results.figures import Figures, is_number
from marketsim.studies.sweep.report.names import unit_of, words
from marketsim.studies.sweep.report.units import FRACTION

DIGITS = 4
"""Of a result. A value that the user gave keeps more."""
_MOST_POINTS_NAMED = 6


def value_text(value: Any, digits: int = 8) -> str:
    """A number keeps all its whole digits, and `digits` significant ones at least."""
    if value is None or isinstance(value, bool):
        return "none" if value is None else str(value).lower()
    if not is_number(value) or isinstance(value, int):
        return f"{value:,}" if is_number(value) else str(value)
    text = number(value, decimals_for([value], digits, most=12))
    return text.rstrip("0").rstrip(".") if "." in text else text


def level_text(value: Any, summary: Figures) -> str:
    """A varied key's value. A hypercube's last digits mean nothing."""
    return value_text(value, DIGITS) if summary["samples"] else value_text(value)


def figure_text(value: Any, name: str, summary: Figures, digits: int = DIGITS) -> str:
    """A value for a sentence or a headline, with any percent sign but no other unit."""
    if is_number(value) and unit_of(name, summary) == "%":
        return f"{value_text(100 * value, digits - 1)}%"
    is_large = is_number(value) and digits == DIGITS and abs(value) >= 1e6
    return brief(value) if is_large else value_text(value, digits)


def unit_after(name: str, summary: Figures) -> str:
    """What follows `figure_text`."""
    unit = unit_of(name, summary)
    return "" if unit in ("%", FRACTION, "times") else unit_text(unit, summary)


def quantity(value: Any, name: str, summary: Figures, digits: int = DIGITS) -> str:
    """A value and its unit, for use in a sentence."""
    return f"{figure_text(value, name, summary, digits)} {unit_after(name, summary) * is_number(value)}".strip()


def level_quantity(value: Any, key: str, summary: Figures) -> str:
    return quantity(value, key, summary, DIGITS if summary["samples"] else 8)


def decimals_for(values: Iterable[float | None], digits: int = DIGITS, most: int = 6) -> int:
    """Enough to show `digits` of the largest. A sweep's results range from shares to billions."""
    largest = max((abs(value or 0) for value in values), default=0)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), most) if largest else 0


def setting_text(settings: Mapping[str, Any]) -> str:
    """With the keys as a scenario spells them."""
    return ", ".join(f"{key} = {value_text(value)}" for key, value in settings.items())


def setting_words(settings: Mapping[str, Any], summary: Figures) -> str:
    def worded(key: str, value: Any) -> str:
        if value is None:
            return f"no {words(key, summary)}"
        if isinstance(value, str):
            return f"the {words(key, summary)} '{value}'"
        return f"the {words(key, summary)} at {level_quantity(value, key, summary)}"

    return listed([worded(key, value) for key, value in settings.items()])


def points_text(points: Collection[int]) -> str:
    named = [str(point) for point in sorted(points)[:_MOST_POINTS_NAMED]]
    more = [f"{len(points) - len(named):,} more"] * (len(points) > len(named))
    return f"Point{'s' * (len(points) > 1)} {listed(named + more)}"
