"""The Shapley value from a sample of orders of joining, with confidence intervals.

Orders come in antithetic pairs: a random one and its reverse. A player that is early in one is late in the other, so
much of the noise cancels. An order lists the kind of each player in turn.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import ndtri, stdtrit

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


_CONTROL_PAIRS, _MOST_CONTROL_BATCHES = 500, 400
_CONTROL_SHARE_OF_ERROR = 0.2


def draw_pairs(rng: np.random.Generator, whole: Group, pairs: int) -> Groups:
    """By pair, direction and position."""
    players = np.repeat(np.arange(len(whole)), whole)
    orders = rng.permuted(np.tile(players, (pairs, 1)), axis=1)
    return np.stack([orders, orders[:, ::-1]], axis=1)


def groups_along(order: Groups, kinds: int) -> list[Group]:
    """The first player, the first two, and so on up to the whole."""
    return [tuple(group) for group in np.eye(kinds, dtype=int)[order].cumsum(axis=0).tolist()]


def by_kind(orders: Groups, amounts: Array, whole: Group) -> Array:
    """For each pair, the mean of the amounts at the positions of each kind's players."""
    slots = np.arange(len(orders))[:, None, None] * len(whole) + orders
    sums = np.bincount(slots.ravel(), amounts.ravel(), len(orders) * len(whole))
    return sums.reshape(len(orders), -1) / (2 * np.array(whole))


def contributions(orders: Groups, values: Array, whole: Group) -> Array:
    """For each pair, what a player of each kind adds. `values` are those of the groups along each order."""
    return by_kind(orders, np.diff(values, prepend=0), whole)


@dataclass(frozen=True)
class Estimate:
    shares: Array
    half_widths: Array
    """Of each share's confidence interval."""
    pairs: int

    def pairs_for(self, half_widths: Array) -> int:
        """About how many pairs would bring the intervals down to these."""
        return ceil(self.pairs * (self.half_widths / half_widths).max() ** 2)


class Estimator:
    """shares = mean contribution in (game - control) over the orders valued + the control's own Shapley value

    The second term is sampled too, but from many thousands of orders, as the control variate costs almost nothing. Both
    are unbiased, and the shares always add up to the whole's value.
    """

    def __init__(
        self, whole: Group, confidence: float, control: ControlVariate | None, rng: np.random.Generator
    ) -> None:
        self._whole, self._level, self._control, self._rng = whole, (1 + confidence) / 2, control, rng
        self._of_control: tuple[Array, Array] | None = None

    def estimate(self, orders: Groups, values: Array, wanted_half_width: float) -> Estimate:
        added = contributions(orders, values, self._whole)
        shares, variances = added.mean(axis=0), _variance_of_mean(added)
        if self._control is not None:
            rest = added - contributions(orders, self._control.along(orders), self._whole)
            if (of_rest := _variance_of_mean(rest)).max() < variances.max():
                self._of_control = self._of_control or self._sample_control(self._control, wanted_half_width)
                controlled = of_rest + self._of_control[1]
                if controlled.max() < variances.max():
                    shares, variances = rest.mean(axis=0) + self._of_control[0], controlled
        return Estimate(shares, stdtrit(len(orders) - 1, self._level) * np.sqrt(variances), len(orders))

    def _sample_control(self, control: ControlVariate, wanted_half_width: float) -> tuple[Array, Array]:
        """The control variate's Shapley value, and the variance of that estimate."""
        wanted = (_CONTROL_SHARE_OF_ERROR * wanted_half_width / ndtri(self._level)) ** 2
        means, variances = [], np.zeros(len(self._whole))
        for batches in range(1, _MOST_CONTROL_BATCHES + 1):
            orders = draw_pairs(self._rng, self._whole, _CONTROL_PAIRS)
            added = contributions(orders, control.along(orders), self._whole)
            means.append(added.mean(axis=0))
            variances += added.var(axis=0, ddof=1) / _CONTROL_PAIRS
            if batches > 3 and variances.max() / batches**2 <= wanted:
                break
        return np.mean(means, axis=0), variances / len(means) ** 2


def _variance_of_mean(samples: Array) -> Array:
    """A short sample can miss a player's rare large contribution, and would then look too sure. So each kind is
    given one more deviation, as large as the largest seen for any kind. Its effect fades as the sample grows."""
    squares = (samples - samples.mean(axis=0)) ** 2
    return (squares.sum(axis=0) + squares.max()) / (len(samples) * (len(samples) - 1))
