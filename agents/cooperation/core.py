"""Stability: the core, the least core and the nucleolus, over the groups whose values are known.

A group's excess is its value less its members' shares: what it would gain by leaving. Shares are in the core if no
excess is positive. Identical players get equal shares, which loses nothing: averaging them never raises the largest
excess, and the nucleolus treats them equally anyway.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from marketsim.agents.cooperation.game import Game
from marketsim.core.base import Array
from marketsim.core.errors import RunError

_NOISE = 1e-9


def excesses(game: Game, shares: Array) -> Array:
    """For each of `game.parts`."""
    groups, values = game.parts
    return values - groups @ shares


def prenucleolus(game: Game) -> Array:
    """The shares that make the largest excess least, then the next largest, and so on. They are in the least core."""
    return _level_excesses(game, None)


def least_core(game: Game) -> tuple[float, Array]:
    """The least that the largest excess can be made, and shares that make it so. Above 0, the core is empty."""
    shares = prenucleolus(game)
    return float(excesses(game, shares).max()), shares


def nucleolus(game: Game, unbounded: Array | None = None) -> Array:
    """As the prenucleolus, but nobody gets less than it earns alone, provided that the whole can afford that.
    `unbounded` is the prenucleolus, if it is known already."""
    shares, alone, noise = prenucleolus(game) if unbounded is None else unbounded, game.alone, _NOISE * _size(game)
    surplus = game.total - float(np.dot(alone, game.whole))
    if surplus < -noise or (shares >= alone - noise).all():
        return shares
    return _level_excesses(game, alone + min(surplus, 0) / sum(game.whole))


def _size(game: Game) -> float:
    return float(np.abs(game.values).max()) or 1.0


def _level_excesses(game: Game, floors: Array | None) -> Array:
    """Maschler's scheme. Each round settles the groups that have the largest excess in every best answer, which a
    positive dual proves, and with them every group whose pay follows from theirs."""
    size, (groups, values) = _size(game), game.parts
    settled, pay = np.array([game.whole], dtype=float), np.array([game.total / size])
    shares = np.full(len(game.whole), pay[0] / sum(game.whole))
    values, floors = values / size, None if floors is None else floors / size
    while (freedom := null_space(settled)).size:
        is_open = np.abs(groups @ freedom).max(axis=1) > _NOISE
        groups, values = groups[is_open], values[is_open]
        shares, duals = _least_largest_excess(groups.astype(float), values, settled, pay, floors)
        for group in groups[duals > _NOISE]:
            if np.linalg.matrix_rank(more := np.vstack([settled, group])) > len(settled):
                settled, pay = more, np.append(pay, group @ shares)
    return size * shares


def _least_largest_excess(
    groups: Array, values: Array, settled: Array, pay: Array, floors: Array | None
) -> tuple[Array, Array]:
    """min e, where groups @ shares + e >= values and settled @ shares = pay. Returns shares, and the groups' duals."""
    kinds = groups.shape[1]
    found = linprog(
        np.append(np.zeros(kinds), 1),
        A_ub=-np.column_stack([groups, np.ones(len(groups))]),
        b_ub=-values,
        A_eq=np.column_stack([settled, np.zeros(len(settled))]),
        b_eq=pay,
        bounds=[*((low, None) for low in ([None] * kinds if floors is None else floors)), (None, None)],
        method="highs-ds",
        options={"presolve": False, "primal_feasibility_tolerance": _NOISE, "dual_feasibility_tolerance": _NOISE},
    )
    if not found.success:
        raise RunError(f"The nucleolus could not be found ({found.message}). Check for numbers of extreme size.")
    return found.x[:kinds], -found.ineqlin.marginals
