"""A cooperative game in which some players may be identical, and named players sorted into those kinds."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Self

import numpy as np
from numpy.typing import NDArray

from marketsim.agents.cooperation.keys import MOST_EXACT_GROUPS
from marketsim.core.base import Array

Group = tuple[int, ...]
Groups = NDArray[np.int64]
"""A group in each row."""


def group_count(whole: Sequence[int]) -> int:
    """How many different groups the players can form, the empty one aside."""
    return prod(count + 1 for count in whole) - 1


def strides(whole: Sequence[int]) -> Groups:
    """`group @ strides` is a group's row in `all_groups`."""
    return np.cumprod([1, *(count + 1 for count in whole[:-1])])


def all_groups(whole: Sequence[int]) -> Groups:
    """From the empty group to the whole. Where all players differ, row `k` has the players of the bits of `k`."""
    return np.arange(group_count(whole) + 1)[:, None] // strides(whole) % (np.array(whole) + 1)


@dataclass(frozen=True)
class Game:
    """The groups whose values are known. They include the whole, and a player of each kind alone."""

    whole: Group
    groups: Groups
    values: Array

    @classmethod
    def of_all(cls, values: Array, whole: Group | None = None) -> "Game":
        """`values` follow `all_groups`. Without `whole`, all players differ."""
        whole = whole or (1,) * (len(values).bit_length() - 1)
        return cls(whole, all_groups(whole)[1:], values[1:])

    @property
    def is_complete(self) -> bool:
        return len(self.groups) == group_count(self.whole)

    @property
    def total(self) -> float:
        return self.value_of(self.whole)

    @property
    def alone(self) -> Array:
        return np.array([self.value_of(group) for group in np.eye(len(self.whole), dtype=int).tolist()])

    @property
    def parts(self) -> tuple[Groups, Array]:
        """The groups that could leave, which is all but the whole, and their values."""
        is_part = (self.groups != self.whole).any(axis=1)
        return self.groups[is_part], self.values[is_part]

    def value_of(self, group: Sequence[int]) -> float:
        return float(self.values[(self.groups == group).all(axis=1)][0])


@dataclass(frozen=True)
class Roster:
    kinds: list[list[str]]
    """The names of each kind's players. Both are in order of name."""

    @classmethod
    def of(cls, traits: Mapping[str, Hashable]) -> Self:
        """Players with equal traits are identical."""
        kinds: dict[Hashable, list[str]] = {}
        for name in sorted(traits):
            kinds.setdefault(traits[name], []).append(name)
        return cls(list(kinds.values()))

    @property
    def whole(self) -> Group:
        return tuple(map(len, self.kinds))

    @property
    def names(self) -> list[str]:
        return sorted(name for kind in self.kinds for name in kind)

    def members(self, group: Sequence[int]) -> list[str]:
        """The first players of each kind stand for any of them."""
        return sorted(name for kind, count in zip(self.kinds, group, strict=True) for name in kind[:count])

    def members_of_each(self, partition: Sequence[Group]) -> list[list[str]]:
        left = [iter(kind) for kind in self.kinds]
        return [sorted(next(left[kind]) for kind in np.repeat(range(len(left)), group)) for group in partition]

    def by_name(self, by_kind: Array) -> dict[str, float]:
        found = {name: float(amount) for kind, amount in zip(self.kinds, by_kind, strict=True) for name in kind}
        return dict(sorted(found.items()))

    def listed(self, game: Game) -> Iterator[tuple[list[str], int]]:
        """Groups by name, each with its row in the game. Every player is listed alone, and a small game lists
        every choice among identical players."""
        names = self.names
        if not game.is_complete or 2 ** len(names) - 1 > MOST_EXACT_GROUPS:
            for row, group in enumerate(game.groups.tolist()):
                alike = [[name] for name in self.kinds[group.index(1)]] if sum(group) == 1 else [self.members(group)]
                yield from ((members, row) for members in alike)
            return
        steps = strides(self.whole)
        row_at = dict(zip((game.groups @ steps).tolist(), range(len(game.groups)), strict=True))
        step_of = np.array(list(self.by_name(steps.astype(float)).values()), dtype=int)
        for is_in in all_groups((1,) * len(names))[1:]:
            yield [name for name, chosen in zip(names, is_in, strict=True) if chosen], row_at[int(is_in @ step_of)]
