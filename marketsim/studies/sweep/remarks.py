"""The warnings or notes of many runs, each said once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from marketsim.studies.sweep.report.labels import points_text

MOST_SHOWN = 10
_NUMBER = re.compile(r"(?<![\w'])-?\d[\d,.:-]*")


@dataclass
class _Remark:
    """Sentences that differ only in their numbers."""

    first_point: int
    sentence: str
    points: set[int] = field(default_factory=set)
    has_variants: bool = False


class Remarks:
    def __init__(self) -> None:
        self._points: set[int] = set()
        self._remarks: dict[tuple[str, int], _Remark] = {}

    def add(self, point: int, sentences: Iterable[str]) -> None:
        """One run's sentences. Those of them that are alike stay apart, since they are about different things."""
        self._points.add(point)
        patterns: list[str] = []
        for sentence in sentences:
            patterns.append(pattern := _NUMBER.sub("#", sentence))
            remark = self._remarks.setdefault((pattern, patterns.count(pattern)), _Remark(point, sentence))
            remark.points.add(point)
            remark.has_variants |= sentence != remark.sentence

    def worded(self, where_the_rest_are: str = "") -> list[str]:
        """A sentence that holds at only some points names them."""
        everywhere = [remark for remark in self._remarks.values() if remark.points == self._points]
        local = [remark for remark in self._remarks.values() if remark.points != self._points]
        local.sort(key=lambda remark: -len(remark.points))
        sentences = [self._worded(remark) for remark in (*everywhere, *local[:MOST_SHOWN])]
        if rest := local[MOST_SHOWN:]:
            places = points_text({point for remark in rest for point in remark.points})
            sentences.append(f"{places}: {len(rest):,} more, which are not shown. {where_the_rest_are}".strip())
        return sentences

    def _worded(self, remark: _Remark) -> str:
        is_everywhere = remark.points == self._points
        if not remark.has_variants:
            return remark.sentence if is_everywhere else f"{points_text(remark.points)}: {remark.sentence}"
        places = "Every point" if is_everywhere else points_text(remark.points)
        return f"{places}, with numbers that vary. At point {remark.first_point}: {remark.sentence}"
