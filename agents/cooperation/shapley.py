"""The exact Shapley value, and two rules of thumb to compare it with."""

from math import comb

import numpy as np

from marketsim.agents.cooperation.game import Game, Group, all_groups, strides
from marketsim.core.base import Array


def shapley(values: Array, whole: Group | None = None) -> Array:
    """What a player of each kind adds to those before it, averaged over all orders of joining."""
    with_player, without = _weighted_sums(values, whole)
    return with_player - without


def shapley_error(shortfalls: Array, whole: Group | None = None) -> Array:
    """The most by which each share can be wrong, if each group's true value may be higher by its shortfall."""
    return np.maximum(*_weighted_sums(shortfalls, whole))


def _weighted_sums(values: Array, whole: Group | None) -> tuple[Array, Array]:
    """A player finds the group k before it with a chance of  product of C(others, k) / (n x C(n - 1, |k|))."""
    whole = whole or (1,) * (len(values).bit_length() - 1)
    groups, players = all_groups(whole), sum(whole)
    ways = np.array([[float(comb(among, taken)) for taken in range(players + 1)] for among in range(players + 1)])
    sums = np.zeros((2, len(whole)))
    for kind, stride in enumerate(strides(whole)):
        others = np.array(whole) - (np.arange(len(whole)) == kind)
        before = np.flatnonzero(groups[:, kind] < whole[kind])
        chances = ways[others, groups[before]].prod(axis=1) / (players * ways[players - 1, groups[before].sum(axis=1)])
        sums[:, kind] = chances @ values[before + stride], chances @ values[before]
    return sums[0], sums[1]


def spread_difference(shares: Array, total: float) -> Array:
    """What to add to each share so that they sum to `total`: in proportion to their size, or equally if all are 0."""
    sizes = np.abs(shares)
    # Shares that are only a solver's rounding must not decide who bears a large difference.
    are_zero = sizes.sum() <= 1e-6 * max(abs(total), 1)
    weights = np.full(len(shares), 1 / len(shares)) if are_zero else sizes / sizes.sum()
    return weights * (total - shares.sum())


def equal_gain(game: Game) -> Array:
    """What it earns alone, and an equal part of what joining adds."""
    return game.alone + (game.total - game.alone @ game.whole) / sum(game.whole)


def proportional(game: Game) -> Array | None:
    """In proportion to what each earns alone. That has no meaning if one loses money alone, or none earns any."""
    alone = game.alone
    noise = 1e-9 * max(float(np.abs(game.values).max()), 1)
    if alone.min() < -noise or alone.max() <= noise:
        return None
    return alone * game.total / (alone @ game.whole)
