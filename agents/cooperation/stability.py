"""Whether any group would gain by leaving, allowing for the errors in values and shares."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marketsim.agents.cooperation.core import excesses
from marketsim.agents.cooperation.game import Group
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
    return Stability(
        "unstable" if is_leaving.any() else "stable" if is_safe else "too_close",
        tuple(groups[worst].tolist()),
        float(gains[worst]),
        float(errors[worst] + shortfalls[worst]),
        int(is_leaving.sum()),
    )
