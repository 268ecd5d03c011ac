"""A cooperative game in which some players may be identical.

Identical players are of one kind, and a group is how many it has of each kind. Shares are per player of a kind.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from marketsim.core.base import Array

Group = tuple[int, ...]
Groups = NDArray[np.int64]
"""A group in each row."""


def group_count(whole: Sequence[int]) -> int:
    """How many different groups the players can form, the empty one aside."""
    return prod(count + 1 for count in whole) - 1


def strides(whole: Sequence[int]) -> Groups:
    """`group @ strides` is a group's place in `all_groups`."""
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
