"""Whether any group would gain by leaving, allowing for errors, and the best way to split all players into groups."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marketsim.agents.cooperation.core import excesses
from marketsim.agents.cooperation.game import Game, Group, all_groups, strides
from marketsim.agents.cooperation.sharing import Shared

Verdict = Literal["stable", "unstable", "too_close"]


@dataclass(frozen=True)
class Stability:
    verdict: Verdict
    group: Group
    """The group that gains most by leaving, or loses least."""
    gain: float
    error: float
    """By how much that gain may be wrong."""
    leaving: int
    """How many of the groups valued would gain by more than their error."""


def rounding(shared: Shared) -> float:
    """Sums of money this small are the solver's noise."""
    return 1e-6 + 1e-7 * float(np.abs(shared.game.values).max())


def stability(shared: Shared) -> Stability:
    """`unstable`: some group gains even at its value found and with its shares at their highest. `stable`: none gains
    even at its bound and with its shares at their lowest. Otherwise the errors could decide it."""
    game, noise = shared.game, rounding(shared)
    groups, is_part = game.parts[0], (game.groups != game.whole).any(axis=1)
    gains, shortfalls = excesses(game, shared.shares), shared.shortfalls[is_part]
    # Shares add up, so a group's are no more wrong than those of the players outside it, and the whole's value.
    outside = (game.whole - groups) @ shared.errors + shared.shortfalls[~is_part][0]
    errors = np.minimum(groups @ shared.errors, outside)
    if shared.method == "additive":  # Any error in a value is the same error in the shares.
        errors, shortfalls = 0 * errors, 0 * shortfalls
    is_leaving = gains - errors > noise
    worst = int(np.argmax(np.where(is_leaving, gains, -np.inf) if is_leaving.any() else gains))
    is_safe = bool((gains + shortfalls + errors <= noise).all())
    verdict: Verdict = "unstable" if is_leaving.any() else "stable" if is_safe else "too_close"
    group, error = tuple(groups[worst].tolist()), float(errors[worst] + shortfalls[worst])
    return Stability(verdict, group, float(gains[worst]), error, int(is_leaving.sum()))


def best_partition(game: Game, tolerance: float = 0) -> list[Group]:
    """The groups whose values add up to most, in a complete game. A group is split only to gain over `tolerance`.

    best(S) = the larger of value(S), and of best(T) + best(S - T) over the parts T of S
    """
    groups, steps = all_groups(game.whole), strides(game.whole)
    best = np.zeros(len(groups))
    best[game.groups @ steps] = game.values
    split_off = np.zeros(len(groups), dtype=int)
    for index, group in enumerate(groups):
        parts = (all_groups(group) @ steps)[1:-1]
        if parts.size and (apart := best[parts] + best[index - parts]).max() > best[index] + tolerance:
            best[index], split_off[index] = apart.max(), parts[np.argmax(apart)]

    def pieces(index: int) -> list[Group]:
        part = int(split_off[index])
        return [*pieces(part), *pieces(index - part)] if part else [tuple(groups[index].tolist())]

    return sorted(pieces(len(groups) - 1), key=lambda group: (-sum(group), [-count for count in group]))
