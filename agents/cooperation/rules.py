"""Two rules of thumb for sharing, which need only the whole's value and each player's own."""

import numpy as np

from marketsim.agents.cooperation.game import Game
from marketsim.core.base import Array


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
