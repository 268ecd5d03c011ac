"""Named players, sorted into kinds."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from marketsim.agents.cooperation.game import Game, Group, all_groups, strides
from marketsim.agents.cooperation.keys import MOST_EXACT_GROUPS
from marketsim.core.base import Array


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
        places = strides(self.whole)
        row_at = dict(zip((game.groups @ places).tolist(), range(len(game.groups)), strict=True))
        place_of = np.array(list(self.by_name(places.astype(float)).values()), dtype=int)
        for is_in in all_groups((1,) * len(names))[1:]:
            yield [name for name, chosen in zip(names, is_in, strict=True) if chosen], row_at[int(is_in @ place_of)]
