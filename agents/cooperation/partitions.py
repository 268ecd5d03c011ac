"""The best way to split all players into groups."""

import numpy as np

from marketsim.agents.cooperation.game import Game, Group, all_groups, strides


def best_partition(game: Game, tolerance: float = 0) -> list[Group]:
    """The groups whose values add up to most, in a complete game. A group is split only to gain over `tolerance`.

    best(S) = the larger of value(S), and of best(T) + best(S - T) over the parts T of S
    """
    groups, places = all_groups(game.whole), strides(game.whole)
    best = np.zeros(len(groups))
    best[game.groups @ places] = game.values
    split_off = np.zeros(len(groups), dtype=int)
    for index, group in enumerate(groups):
        parts = (all_groups(group) @ places)[1:-1]
        if parts.size and (apart := best[parts] + best[index - parts]).max() > best[index] + tolerance:
            best[index], split_off[index] = apart.max(), parts[np.argmax(apart)]

    def pieces(index: int) -> list[Group]:
        part = int(split_off[index])
        return [*pieces(part), *pieces(index - part)] if part else [tuple(groups[index].tolist())]

    return sorted(pieces(len(groups) - 1), key=lambda group: (-sum(group), [-count for count in group]))
