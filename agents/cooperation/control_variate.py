"""A cheap likeness of a game, which takes most of the noise out of sampling it."""

from dataclasses import dataclass

import numpy as np

from marketsim.agents.cooperation.game import Group, Groups
from marketsim.core.base import Array

_MOST_MOVES = 200


@dataclass(frozen=True)
class ControlVariate:
    """A group is worth the lowest of several planes over it, and a player alone is worth its true value.

    A linear program's value has this shape, with a plane for each set of prices on what its players share. No result
    relies on the likeness: a poor one only means more samples.
    """

    planes: Array
    """Each row holds a constant, and then what a player of each kind adds."""
    alone: Array

    def of(self, groups: Groups) -> Array:
        lowest = (self.planes[:, 0] + groups @ self.planes[:, 1:].T).min(axis=1)
        return np.where(groups.sum(axis=1) == 1, groups @ self.alone, lowest)

    def along(self, orders: Groups) -> Array:
        """The value of each order's first player, of its first two, and so on."""
        values = (self.planes[:, 0] + self.planes[:, 1:].T[orders].cumsum(axis=-2)).min(axis=-1)
        values[..., 0] = self.alone[orders[..., 0]]
        return values

    def unhappier(self, group: Group, whole: Group, shares: Array) -> Group:
        """From a group, let one player in or out at a time for as long as that raises its gain from leaving."""
        steps = np.eye(len(whole), dtype=int)
        moves, found = np.vstack([0 * steps[0], steps, -steps]), np.array(group)
        for _ in range(_MOST_MOVES):
            near = found + moves
            sizes = near.sum(axis=1)
            near = near[((near >= 0) & (near <= whole)).all(axis=1) & (sizes > 0) & (sizes < sum(whole))]
            best = int(np.argmax(self.of(near) - near @ shares))
            if not best:
                break
            found = near[best]
        return tuple(found.tolist())
