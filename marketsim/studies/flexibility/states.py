"""The states of a plant: what each of its units is doing. Units that are alike are not told apart."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from marketsim.agents.pumped_hydro import Units
from marketsim.core.base import Array

OUT, PUMPING, OFF, FIRST_ZONE = range(4)
"""A unit's modes. From `PUMPING` on they rise in power, with one for each generating zone."""

Modes = NDArray[np.int16]
"""One row for each state, with the mode of each unit."""
Numbers = NDArray[np.int64]


@dataclass(frozen=True)
class Kind:
    """Units with the same ranges of power."""

    name: str
    count: int
    ranges_mw: tuple[tuple[float, float], ...]
    """The lowest and highest power into the grid, in each mode."""

    @property
    def zones(self) -> int:
        return len(self.ranges_mw) - FIRST_ZONE

    @property
    def widest_gap_mw(self) -> float:
        ranges = np.array(self.ranges_mw[PUMPING:])
        return float((ranges[1:, 0] - ranges[:-1, 1]).max())

    def label(self, modes: Sequence[int]) -> str:
        counts = sorted(Counter(modes).items())
        return ", ".join(f"{count} {self._mode_label(mode)}" for mode, count in counts if mode != OFF)

    def _mode_label(self, mode: int) -> str:
        if mode < OFF:
            return "out" if mode == OUT else "pumping"
        low, high = self.ranges_mw[mode]
        return f"at {low:g} MW" if low == high else f"at {low:g}-{high:g} MW"


def kinds_of(groups: Sequence[Units]) -> tuple[Kind, ...]:
    numbers: dict[tuple[tuple[float, float], ...], list[int]] = {}
    for number, units in enumerate(groups):
        pumping = (-units.pumping_mw[1], -units.pumping_mw[0])
        zones = ((low, high) for low, high in sorted(units.generating_zones_mw))
        numbers.setdefault(((0.0, 0.0), pumping, (0.0, 0.0), *zones), []).append(number)
    return tuple(
        Kind("group " + "+".join(str(n + 1) for n in alike), sum(groups[n].count for n in alike), ranges)
        for ranges, alike in numbers.items()
    )


@dataclass(frozen=True)
class Plant:
    """A plant with some units out of service. Its states are numbered from all off, through those that generate up
    to full output, and then through those that pump. None does both."""

    kinds: tuple[Kind, ...]
    out: tuple[int, ...]
    """For each kind."""

    @property
    def units(self) -> list[Kind]:
        return [kind for kind in self.kinds for _ in range(kind.count)]

    @property
    def full_output(self) -> int:
        """The number of the state with every unit in its highest zone."""
        return math.prod(math.comb(count + kind.zones, count) for kind, count in self._in_service()) - 1

    @property
    def states(self) -> int:
        return self.full_output + math.prod(count + 1 for _, count in self._in_service())

    def modes(self, numbers: Numbers) -> Modes:
        modes = np.empty((len(numbers), len(self.units)), dtype=np.int16)
        pumps = numbers > self.full_output
        modes[~pumps] = _combined(self._ways_to_generate, numbers[~pumps])
        modes[pumps] = _combined(self._ways_to_pump, numbers[pumps] - self.full_output)
        return modes

    def power_mw(self, modes: Modes) -> Array:
        """For each state, its lowest and highest power."""
        return np.sum([np.array(unit.ranges_mw)[modes[:, n]] for n, unit in enumerate(self.units)], axis=0)

    def labels(self, modes: Modes) -> list[str]:
        """Each state in words. The units that it does not mention are off."""
        by_kind = []
        for kind, part in zip(self.kinds, np.split(modes, np.cumsum([k.count for k in self.kinds]), 1), strict=False):
            ways, way_of_state = np.unique(part, axis=0, return_inverse=True)
            prefix = f"{kind.name}: " if len(self.kinds) > 1 else ""
            words = [(text := kind.label(way)) and prefix + text for way in ways.tolist()]
            by_kind.append(np.array(words, dtype=object)[way_of_state.ravel()])
        return ["; ".join(filter(None, words)) or "all off" for words in zip(*by_kind, strict=True)]

    def _in_service(self) -> list[tuple[Kind, int]]:
        return [(kind, kind.count - out) for kind, out in zip(self.kinds, self.out, strict=True)]

    @cached_property
    def _ways_to_generate(self) -> list[Modes]:
        return [_ways(kind, count, range(OFF, len(kind.ranges_mw))) for kind, count in self._in_service()]

    @cached_property
    def _ways_to_pump(self) -> list[Modes]:
        return [_ways(kind, count, (OFF, PUMPING)) for kind, count in self._in_service()]


def _ways(kind: Kind, in_service: int, modes: Sequence[int]) -> Modes:
    out = (OUT,) * (kind.count - in_service)
    return np.array([out + way for way in combinations_with_replacement(modes, in_service)], dtype=np.int16)


def _combined(ways: list[Modes], numbers: Numbers) -> Modes:
    """The last kind changes fastest, so states with near numbers agree on their first units."""
    chosen = []
    for table in reversed(ways):
        numbers, way = np.divmod(numbers, len(table))
        chosen.append(table[way])
    return np.hstack(chosen[::-1])


def outages(kinds: tuple[Kind, ...], units_out: int) -> Iterator[Plant]:
    """Every way to have that many units out of service."""

    def shared(remaining: int, rest: tuple[Kind, ...]) -> Iterator[tuple[int, ...]]:
        if not rest:
            yield ()
            return
        least = max(0, remaining - sum(kind.count for kind in rest[1:]))
        for here in range(min(remaining, rest[0].count), least - 1, -1):
            yield from ((here, *others) for others in shared(remaining - here, rest[1:]))

    return (Plant(kinds, out) for out in shared(units_out, kinds))
