"""The Shapley value. A game is an array of groups' values: bit `i` of the index says whether player `i` is in."""

from math import comb

import numpy as np

from marketsim.spec.base import Array


def shapley(values: Array) -> Array:
    """Each player's marginal contribution, averaged over all orders of joining."""
    with_player, without = _weighted_sums(values)
    return with_player - without


def shapley_error(shortfalls: Array) -> Array:
    """The most by which each share can be wrong, if each group's true value may be higher by its shortfall."""
    return np.maximum(*_weighted_sums(shortfalls))


def _weighted_sums(values: Array) -> tuple[Array, Array]:
    players = len(values).bit_length() - 1
    groups = np.arange(len(values))
    weight_by_size = np.array([1 / (players * comb(players - 1, size)) for size in range(players)])
    sums = np.zeros((2, players))
    for player in range(players):
        others = groups[groups & (1 << player) == 0]
        weights = weight_by_size[np.bitwise_count(others)]
        sums[:, player] = weights @ values[others | (1 << player)], weights @ values[others]
    return sums[0], sums[1]


def spread_difference(shares: Array, total: float) -> Array:
    """What to add to each share so that they sum to `total`: in proportion to their size, or equally if all are 0."""
    sizes = np.abs(shares)
    # Shares that are only a solver's rounding must not decide who bears a large difference.
    are_zero = sizes.sum() <= 1e-6 * max(abs(total), 1)
    weights = np.full(len(shares), 1 / len(shares)) if are_zero else sizes / sizes.sum()
    return weights * (total - shares.sum())
