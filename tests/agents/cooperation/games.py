"""Textbook games, and random ones."""

import numpy as np
from hypothesis import strategies as st

from marketsim.agents.cooperation.game import all_groups, group_count, strides
from marketsim.agents.cooperation.keys import Allocation
from marketsim.agents.cooperation.sharing import Worth, answered_by, share


def game(players, value):
    return np.array([value({p for p in range(players) if group >> p & 1}) for group in range(2**players)], dtype=float)


def bankruptcy(estate, claims):
    """A group is sure of what is left once all the others are paid in full."""
    return game(len(claims), lambda group: max(0, estate - sum(c for p, c in enumerate(claims) if p not in group)))


def _values(count, low=-1000):
    values = st.lists(st.integers(low, 1000), min_size=count, max_size=count)
    return values.map(lambda numbers: np.array([0, *numbers], dtype=float))


def games_of(players, low=-1000):
    return _values(2**players - 1, low)


games_with_twins = (
    st.lists(st.integers(1, 3), min_size=1, max_size=3)
    .filter(lambda whole: 2 <= sum(whole) <= 6)
    .flatmap(lambda whole: st.tuples(st.just(tuple(whole)), _values(group_count(whole))))
)


def one_by_one(whole, values):
    """The same game, with a bit for each player."""
    return values[all_groups((1,) * sum(whole)) @ np.repeat(strides(whole), whole)]


def shared(whole, value, method, *, seed=0, planes=(), shortfall=lambda group: 0, asked=None, **rules):
    """`value` takes a group's counts as an array. Each group is given whichever of `planes` is lowest over it."""

    def answer(ask):
        groups = np.array(ask.groups)
        if ask.for_planes:
            return [min(planes, key=lambda plane: plane[0] + plane[1:] @ g, default=None) for g in groups]
        if asked is not None:
            asked.extend(ask.groups)
        return [Worth(float(value(group)), float(value(group) + shortfall(group))) for group in groups]

    return answered_by(answer, share(whole, method, Allocation(**rules), [seed]))
