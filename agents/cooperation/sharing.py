"""From the players to their Shapley shares: which groups must be valued, in which order, and when to stop.

Valuing a group is the caller's job. `share` is a generator, which yields what it needs and is sent the answers, so the
caller can work through several games' needs at once, on any number of processes, with the same result.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from marketsim.agents.cooperation.core import excesses
from marketsim.agents.cooperation.game import Game, Group, Groups, all_groups, group_count
from marketsim.agents.cooperation.keys import FEWEST_ORDERS, MOST_EXACT_GROUPS, Allocation
from marketsim.agents.cooperation.sampling import ControlVariate, Estimator, by_kind, draw_pairs, groups_along
from marketsim.agents.cooperation.shapley import shapley, shapley_error
from marketsim.core.base import Array

Method = Literal["additive", "exact", "sampled"]
PLANES, SUSPECTS = 48, 24
_LONGEST_CHAIN, _FEWEST_CHAINS = 32, 64
_SLACK_SHARE_OF_TARGET, _LEAST_SHARE_FOR_SAMPLING = 0.5, 0.3


@dataclass(frozen=True)
class Ask:
    """Groups to value, one after another. Neighbours are alike, which a solver can use."""

    groups: list[Group]
    slack: float = 0
    """On average, the values may fall about this far short of their bounds."""
    for_planes: bool = False
    """Answer each group with a row of `ControlVariate.planes` near the game there, or None; not with a `Worth`."""


@dataclass(frozen=True)
class Worth:
    value: float
    bound: float
    """The true value is no higher than this."""


@dataclass(frozen=True)
class Shared:
    """Shares and errors are for a player of each kind."""

    method: Method
    game: Game
    shortfalls: Array
    """For each of the game's groups: its bound less its value."""
    shares: Array
    solver_errors: Array
    sampling_errors: Array
    orders: int = 0
    is_on_target: bool = True

    @property
    def errors(self) -> Array:
        return self.solver_errors + self.sampling_errors


Steps = Generator[list[Ask], list[list[Any]], Shared]
_Needs = Generator[list[Ask], list[list[Any]], None]


def method_for(whole: Group, rules: Allocation, *, is_additive: bool) -> Method:
    if is_additive:
        return "additive"
    is_small = group_count(whole) <= MOST_EXACT_GROUPS
    return "exact" if rules.method == "exact" or (rules.method == "auto" and is_small) else "sampled"


def work_for(whole: Group, rules: Allocation, method: Method) -> tuple[int, int]:
    """About the fewest and the most groups that will be valued."""
    if method != "sampled":
        return (len(whole),) * 2 if method == "additive" else (group_count(whole),) * 2
    fixed = 2 * len(whole) + 1 + SUSPECTS
    few, many = (fixed + orders * max(sum(whole) - 3, 0) for orders in (FEWEST_ORDERS, rules.max_samples))
    return min(few, group_count(whole)) + PLANES, min(many, group_count(whole)) + PLANES


def share(whole: Group, method: Method, rules: Allocation, seed: Sequence[int]) -> Steps:
    known = _Known(whole)
    if method == "sampled":
        return _sample(known, rules, seed)
    return _add_up(known) if method == "additive" else _enumerate(known)


def answered_by(answer: Callable[[Ask], list[Any]], steps: Steps) -> Shared:
    """Work through one game's needs, here and now."""
    try:
        asks = next(steps)
        while True:
            asks = steps.send([answer(ask) for ask in asks])
    except StopIteration as done:
        return done.value


class _Known:
    """The groups valued so far. Each is valued once."""

    def __init__(self, whole: Group) -> None:
        self.whole = whole
        self.singles: list[Group] = [tuple(row) for row in np.eye(len(whole), dtype=int).tolist()]
        self.worths: dict[Group, Worth] = {}

    def learn(self, chains: Iterable[Iterable[Group]], slack: float = 0) -> _Needs:
        asks, asked = [], set(self.worths)
        for chain in chains:
            if new := [group for group in dict.fromkeys(chain) if group not in asked]:
                asks.append(Ask(new, slack))
                asked.update(new)
        if asks:
            for ask, answers in zip(asks, (yield asks), strict=True):
                self.worths.update(zip(ask.groups, answers, strict=True))

    def numbers(self, groups: Iterable[Group]) -> tuple[Array, Array]:
        """The groups' values and shortfalls."""
        values, bounds = np.array([(self.worths[g].value, self.worths[g].bound) for g in groups]).T
        return values, np.maximum(bounds - values, 0)

    def game(self) -> tuple[Game, Array]:
        groups = sorted(self.worths, key=lambda group: group[::-1])
        values, shortfalls = self.numbers(groups)
        return Game(self.whole, np.array(groups), values), shortfalls


def _add_up(known: _Known) -> Steps:
    """Nothing joins the players, so a group earns what its players earn alone."""
    yield from known.learn([single] for single in known.singles)
    whole, (alone, shortfalls) = known.whole, known.numbers(known.singles)
    is_small = group_count(whole) <= MOST_EXACT_GROUPS
    groups = all_groups(whole)[1:] if is_small else np.array([*known.singles, whole])
    game = Game(whole, groups, groups @ alone)
    return Shared("additive", game, groups @ shortfalls, alone, shortfalls, np.zeros(len(whole)))


def _enumerate(known: _Known) -> Steps:
    whole = known.whole
    groups = [tuple(group) for group in all_groups(whole)[1:].tolist()]
    length = int(np.clip(len(groups) // _FEWEST_CHAINS, 1, _LONGEST_CHAIN))
    chains = [groups[first : first + length] for first in range(0, len(groups), length)]
    # The whole and the singles start cold, just as they would in a run of their own.
    yield from known.learn([[whole], *([single] for single in known.singles), *chains])
    game, shortfalls = known.game()
    shares, errors = shapley(np.append(0, game.values), whole), shapley_error(np.append(0, shortfalls), whole)
    return Shared("exact", game, shortfalls, shares, errors, np.zeros(len(whole)))


def _sample(known: _Known, rules: Allocation, seed: Sequence[int]) -> Steps:
    """Sample until the solver's error and the confidence interval together are within the target."""
    whole, (for_orders, for_planes, for_control) = known.whole, np.random.default_rng(list(seed)).spawn(3)
    yield from known.learn([[whole], *([single] for single in known.singles)])
    alone, total = known.numbers(known.singles)[0], known.worths[whole].value
    answers = yield [Ask(groups, for_planes=True) for groups in _groups_for_planes(for_planes, whole)]
    planes = [plane for chain in answers for plane in chain if plane is not None]
    control = ControlVariate(np.array(planes or [np.append(0, alone)]), alone)
    estimator = Estimator(whole, rules.confidence, control, for_control)
    target = rules.target_error_share * abs(total) / sum(whole) + 1e-6
    slack, most = _SLACK_SHARE_OF_TARGET * target, rules.max_samples // 2
    orders = draw_pairs(for_orders, whole, FEWEST_ORDERS // 2)
    while True:
        chains = [groups_along(order, len(whole)) for order in orders.reshape(-1, sum(whole))]
        yield from known.learn(chains, slack)
        values, shortfalls = (part.reshape(orders.shape) for part in known.numbers(g for c in chains for g in c))
        solver_errors = _solver_errors(orders, shortfalls, whole)
        wanted = np.maximum(target - solver_errors, _LEAST_SHARE_FOR_SAMPLING * target)
        found = estimator.estimate(orders, values, float(wanted.min()))
        if (found.half_widths <= wanted).all() or len(orders) >= most:
            break
        # A short sample's errors shrink faster than the square root promises, so only go half of the way.
        pairs = min(max((len(orders) + found.pairs_for(wanted)) // 2, len(orders) + 1), 4 * len(orders), most)
        orders = np.concatenate([orders, draw_pairs(for_orders, whole, pairs - len(orders))])
    shared = Shared("sampled", *known.game(), found.shares, solver_errors, found.half_widths, 2 * len(orders))
    yield from known.learn(_suspects(shared, control), slack)
    game, shortfalls = known.game()
    return replace(shared, game=game, shortfalls=shortfalls, is_on_target=bool(shared.errors.max() <= target))


def _groups_for_planes(rng: np.random.Generator, whole: Group) -> list[list[Group]]:
    """Small groups differ most from each other, so they get most of the planes."""
    sizes = np.geomspace(min(2, sum(whole)), sum(whole), PLANES).round().astype(int)
    orders = draw_pairs(rng, whole, PLANES)[:, 0]
    groups = [groups_along(order, len(whole))[size - 1] for order, size in zip(orders, sizes, strict=True)]
    return [groups[first::2] for first in range(2)]


def _solver_errors(orders: Groups, shortfalls: Array, whole: Group) -> Array:
    """As `shapley_error`, over the orders drawn."""
    before = np.concatenate([np.zeros_like(shortfalls[..., :1]), shortfalls[..., :-1]], axis=-1)
    return np.maximum(*(by_kind(orders, amounts, whole).mean(axis=0) for amounts in (shortfalls, before)))


def _suspects(shared: Shared, control: ControlVariate) -> list[list[Group]]:
    """Groups that may want to leave, which a random sample would miss: all but one player, and those that the
    control variate leads to from the least content groups so far."""
    game = shared.game
    all_but_one = [tuple(group) for group in (game.whole - np.eye(len(game.whole), dtype=int)).tolist() if any(group)]
    starts = game.parts[0][np.argsort(-excesses(game, shared.shares), kind="stable")[: 10 * SUSPECTS]]
    found = dict.fromkeys(control.unhappier(tuple(group), game.whole, shared.shares) for group in starts)
    return [all_but_one, _alike_in_turn(list(found)[:SUSPECTS])]


def _alike_in_turn(groups: list[Group]) -> list[Group]:
    """From the smallest, each is followed by the one that differs least from it."""
    chain: list[Group] = []
    left = np.array(groups)
    while len(left):
        nearest = np.abs(left - (chain[-1] if chain else 0)).sum(axis=1).argmin()
        chain.append(tuple(left[nearest].tolist()))
        left = np.delete(left, nearest, axis=0)
    return chain
