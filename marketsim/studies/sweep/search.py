"""Finding where a result reaches a target. The result may jump, stay flat, turn back, or have no value at all."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

from marketsim.studies.sweep.design import evenly_spaced, neat
from marketsim.studies.sweep.keys import Find

_RELATIVE_TOLERANCE = 1e-4
_ON_TARGET = 1.5e-6
"""Summaries round to six decimals."""
_JUMP_STEEPNESS = 10
"""A step that is this many times as steep as those on both sides of it is a jump."""
_NARROWEST_FLAT = 1e-3
"""As a share of the value. Rounding alone makes a gentle slope flat for a little way."""
_NARROWEST_BLUR = 0.01
"""As a share of the value. Every gap blurs an answer a little, and that is not worth a warning."""


@dataclass(frozen=True)
class Crossing:
    kind: Literal["crossing", "jump", "flat", "hidden"]
    """`hidden`: the result changes sides among values at which it is not known."""
    value: float | None
    """A value that was tried. For a jump, the first beyond it. For a flat stretch, an edge inside the range."""
    between: tuple[float, float]
    """The tried values on either side; for a flat stretch, its own first and last."""


class TargetSearch:
    """Scans the range, and then narrows down every change between below, on and above the target.

    What it tries next depends only on the results so far, so that every engine takes the same path.
    """

    def __init__(self, find: Find, *, is_whole: bool = False) -> None:
        self._find, self._is_whole, self._rounds = find, is_whole, 0
        self.results: dict[float, float | None] = {}
        """By value tried. None where the run failed, or gave no number."""

    def scan(self) -> list[float]:
        low, high = self._find.between
        values = evenly_spaced(low, high, self._find.scan)
        return list(dict.fromkeys(round(value) if self._is_whole else value for value in values))

    def learn(self, results: Mapping[float, float | None]) -> None:
        self.results = dict(sorted({**self.results, **results}.items()))
        self._rounds += 1

    def wanted(self) -> list[float]:
        """The values to try next. There are none once the search is over."""
        if not self.results:
            return self.scan()
        changes = [(low, high) for low, high in pairwise(self.results) if self._side(low) != self._side(high)]
        known = [pair for pair in changes if None not in map(self._side, pair)]
        # The target may lie at the edge of where the result exists, as a rate of return's often does.
        proposed = (self._inside(low, high) for low, high in known or changes if not self._is_narrow(low, high))
        return [value for value in proposed if value not in self.results]

    def _residual(self, value: float) -> float | None:
        result = self.results[value]
        return None if result is None else result - self._find.equals

    def _side(self, value: float) -> int | None:
        if (residual := self._residual(value)) is None:
            return None
        return 0 if math.isclose(residual, 0, abs_tol=_ON_TARGET) else 1 if residual > 0 else -1

    def _tolerance(self, low: float, high: float) -> float:
        first, last = self._find.between
        size = max(abs(low), abs(high), 1e-5 * (last - first))  # An answer near zero has no size of its own.
        tolerance = max(self._find.tolerance or _RELATIVE_TOLERANCE * size, 1e-9 * size)
        return max(tolerance, 1) if self._is_whole else tolerance

    def _is_narrow(self, low: float, high: float) -> bool:
        return high - low <= self._tolerance(low, high)

    def _residuals_around(self, low: float, high: float) -> dict[float, float]:
        """At two neighbouring values and at the next one on each side, where there is a result."""
        values = list(self.results)
        around = values[max(values.index(low) - 1, 0) : values.index(high) + 2]
        return {value: residual for value in around if (residual := self._residual(value)) is not None}

    def _inside(self, low: float, high: float) -> float:
        """A secant step, which is exact on a straight piece. Every third round halves, which bounds the work."""
        estimate = self._estimate(low, high) if self._rounds % 3 else None
        if estimate is None or not low <= estimate <= high:
            estimate = (low + high) / 2
        margin = min(0.9 * self._tolerance(estimate, estimate), (high - low) / 2)
        value = min(max(estimate, low + margin), high - margin)
        return min(max(round(value), round(low) + 1), round(high) - 1) if self._is_whole else neat(value)

    def _estimate(self, low: float, high: float) -> float | None:
        if None in (self._side(low), self._side(high)):
            return None
        residuals = self._residuals_around(low, high)
        on_target = [value for value in residuals if self._side(value) == 0]
        if len(on_target) == 1 and on_target[0] in (low, high):
            return on_target[0]  # A value just beside it shows whether it is the edge of a flat stretch.
        off_target = (value for value in residuals if value not in on_target)
        nearest = sorted(off_target, key=lambda value: abs(residuals[value]))
        if len(nearest) < 2 or residuals[nearest[0]] == residuals[nearest[1]]:
            return None
        best, second = nearest[:2]
        return best - residuals[best] * (second - best) / (residuals[second] - residuals[best])

    def crossings(self) -> Iterator[Crossing]:
        """Each place at which the result meets or passes the target, from the lowest value up."""
        known = (value for value in self.results if self._side(value) is not None)
        stretches = [(side, list(values)) for side, values in groupby(known, self._side)]
        for position, (side, values) in enumerate(stretches):
            if side == 0:
                yield self._meeting(values[0], values[-1])
            elif position and stretches[position - 1][0] != 0:
                yield self._passing(stretches[position - 1][1][-1], values[0])

    def within_gap(self, gaps: Mapping[float, float], found: float | None) -> list[float] | None:
        """The stretch around the answer, or else the first, over which the result is nearer to the target than its
        gap. Between the values tried, the result is taken to be a straight line and the gap to be the larger one."""
        stretches: list[list[float]] = []
        for low, high in pairwise(self.results):
            first, last, gap = self._residual(low), self._residual(high), max(gaps[low], gaps[high])
            if first is None or last is None or not gap or min(first, last) >= gap or max(first, last) <= -gap:
                continue
            shares = sorted((edge - first) / (last - first) for edge in (-gap, gap)) if first != last else [0, 1]
            start, end = (neat(low + min(max(share, 0), 1) * (high - low)) for share in shares)
            if stretches and stretches[-1][1] >= start:
                stretches[-1][1] = end
            else:
                stretches.append([start, end])
        for start, end in stretches:
            is_wide = end - start > max(self._tolerance(start, end), _NARROWEST_BLUR * max(abs(start), abs(end)))
            if found is None or (is_wide and start <= found <= end):
                return [start, end]
        return None

    def _meeting(self, first: float, last: float) -> Crossing:
        size = max(abs(last), (max(self.results) - min(self.results)) / 1000)
        widest = 0 if self._is_whole else max(2 * self._tolerance(first, last), _NARROWEST_FLAT * size)
        if last - first <= widest:
            on_target = (value for value in self.results if first <= value <= last and self._side(value) == 0)
            nearest = min(on_target, key=lambda value: abs(self._residual(value) or 0))
            return Crossing("crossing", nearest, (first, last))
        edges = [edge for edge in (first, last) if edge not in (min(self.results), max(self.results))]
        return Crossing("flat", edges[0] if edges else None, (first, last))

    def _passing(self, low: float, high: float) -> Crossing:
        if any(low < value < high for value in self.results):
            return Crossing("hidden", None, (low, high))
        residuals = self._residuals_around(low, high)
        slopes = {left: abs(residuals[right] - residuals[left]) / (right - left) for left, right in pairwise(residuals)}
        steepness = slopes.pop(low)
        if self._is_whole or steepness > _JUMP_STEEPNESS * max(slopes.values(), default=math.inf):
            return Crossing("jump", high, (low, high))
        return Crossing("crossing", min((low, high), key=lambda value: abs(residuals[value])), (low, high))
