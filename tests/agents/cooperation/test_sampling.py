import numpy as np
import pytest
from pytest import approx

from marketsim.agents.cooperation.game import Roster, all_groups
from marketsim.agents.cooperation.keys import Allocation
from marketsim.agents.cooperation.sampling import Estimator, draw_pairs
from marketsim.agents.cooperation.shapley import shapley
from marketsim.agents.cooperation.sharing import method_for, work_for
from marketsim.agents.cooperation.stability import stability
from tests.agents.cooperation.games import shared

EIGHT = (1,) * 8
SIZES = np.array([1, 2, 3, 4, 5, 6, 7, 14.0])
LEFT, RIGHT = np.array([3, 1, 2, 4, 1, 0, 0, 0.0]), np.array([0, 0, 0, 0, 0, 2, 5, 3.0])
HANDS = [np.append(0, LEFT), np.append(0, RIGHT)]
GAMES = {
    "airport": lambda groups: (groups * SIZES).max(axis=-1),
    "vote": lambda groups: 1.0 * (groups @ SIZES > 21),
    "gloves": lambda groups: np.minimum(groups @ LEFT, groups @ RIGHT),
    "bankruptcy": lambda groups: np.maximum(0, groups @ SIZES - 25),
}


def exact(value, whole=EIGHT):
    return shapley(value(all_groups(whole)), whole)


def rough_gloves(groups):
    return GAMES["gloves"](groups) + 0.3 * np.sin(groups @ SIZES)


def coverage(value, pairs, confidence, runs=300):
    rng, truth, hits = np.random.default_rng(1), exact(value), []
    for _ in range(runs):
        orders = draw_pairs(rng, EIGHT, pairs)
        found = Estimator(EIGHT, confidence, None, rng).estimate(orders, value(np.eye(8)[orders].cumsum(axis=-2)), 0)
        hits.append(np.abs(found.shares - truth) <= found.half_widths)
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_intervals_cover_the_exact_values_at_their_stated_rate(name, confidence):
    assert coverage(GAMES[name], 400, confidence).mean() == approx(confidence, abs=0.035)


@pytest.mark.parametrize("name", GAMES)
def test_the_shortest_sample_errs_on_the_safe_side(name):
    rates = coverage(GAMES[name], 12, 0.95)
    assert rates.mean() >= 0.95
    assert rates.min() >= 0.85


def test_stopping_at_a_target_with_a_control_keeps_the_rate():
    runs = [shared(EIGHT, rough_gloves, "sampled", seed=s, planes=HANDS, target_error_share=0.08) for s in range(25)]
    assert np.median([found.orders for found in runs]) > 24
    assert max(found.errors.max() for found in runs) <= 0.08 * rough_gloves(np.ones(8)) / 8 + 1e-6
    assert 0.92 <= np.mean([np.abs(found.shares - exact(rough_gloves)) <= found.errors for found in runs]) < 0.995


def test_a_control_saves_most_of_the_orders_and_a_false_one_does_no_harm():
    guided, plain, misled = (
        shared(EIGHT, GAMES["gloves"], "sampled", planes=planes, target_error_share=0.08)
        for planes in (HANDS, (), [np.append(0, 50 * SIZES), np.append(0, 50 * SIZES[::-1])])
    )
    assert guided.orders < plain.orders / 2
    assert misled.shares == approx(exact(GAMES["gloves"]), abs=2 * misled.errors.max())
    assert misled.orders <= 1.5 * plain.orders


def test_an_order_and_its_reverse_are_exact_where_only_pairs_interact():
    found = shared(EIGHT, lambda group: (group @ SIZES) ** 2, "sampled")
    assert found.shares == approx(SIZES * SIZES.sum())
    assert found.orders == 24


def test_sampled_shares_add_up_and_repeat_with_their_seed():
    first, again, other = (shared(EIGHT, GAMES["airport"], "sampled", seed=s, max_samples=40) for s in (1, 1, 2))
    assert first.shares.sum() == approx(14)
    assert first.shares.tolist() == again.shares.tolist() != other.shares.tolist()
    assert not first.is_on_target


def test_identical_players_are_sampled_together():
    found = shared((20, 25), min, "sampled", target_error_share=0.05)
    assert found.shares == approx(shapley(1.0 * all_groups((20, 25)).min(axis=1), (20, 25)), abs=found.errors.max())
    assert found.shares @ [20, 25] == approx(20)


def test_the_solvers_gaps_carry_into_sampled_shares():
    found = shared(EIGHT, lambda group: group @ SIZES, "sampled", shortfall=lambda _: 0.5)
    assert found.solver_errors == approx([0.5] * 8)
    assert not found.is_on_target


def test_the_search_finds_a_discontented_group_that_a_sample_would_violation():
    # Among 2^24 groups, the most that any can gain is found by trying every pair of totals of left and right gloves.
    left, right = np.append(np.arange(1.0, 15), [0] * 10), np.append([0] * 14, np.arange(3.0, 13))
    planes = [np.append(0, left), np.append(0, right)]
    found = shared(
        (1,) * 24, lambda group: min(group @ left, group @ right), "sampled", planes=planes, target_error_share=0.1
    )
    cheapest = []
    for sizes, shares in ((left[:14], found.shares[:14]), (right[14:], found.shares[14:])):
        groups = all_groups((1,) * len(sizes))
        paid, gloves = groups @ shares, groups @ sizes
        cheapest.append([paid[gloves >= total].min() for total in range(76)])
    most = max(np.arange(76) - np.sum(cheapest, axis=0))
    assert stability(found).verdict == "unstable"
    assert 0.9 * most <= stability(found).gain <= most + 1e-9


@pytest.mark.parametrize(
    ("whole", "method", "count"), [((1,) * 6, "exact", 63), ((10, 10, 10), "exact", 1330), ((1,) * 30, "additive", 30)]
)
def test_each_group_is_asked_for_once_and_the_work_is_known_ahead(whole, method, count):
    asked = []
    shared(whole, sum, method, asked=asked)
    assert len(asked) == len(set(asked)) == count
    assert work_for(whole, Allocation(), method) == (count, count)


@pytest.mark.parametrize(
    ("whole", "method"),
    [((1,) * 12, "exact"), ((1,) * 13, "sampled"), ((15, 15, 15), "exact"), ((16, 15, 15), "sampled")],
)
def test_shares_are_exact_up_to_the_groups_of_twelve_different_players(whole, method):
    assert method_for(whole, Allocation(), is_additive=False) == method


def test_a_roster_lists_every_choice_among_identical_players():
    roster = Roster.of({"c": "small", "b": "large", "a": "small"})
    game = shared(roster.whole, lambda group: group @ [1, 10], "exact").game
    values = {"".join(names): game.values[row] for names, row in roster.listed(game)}
    assert values == {"a": 1, "b": 10, "c": 1, "ab": 11, "ac": 2, "bc": 11, "abc": 12}
    assert roster.members_of_each([(1, 1), (1, 0)]) == [["a", "b"], ["c"]]


def test_each_player_may_spend_on_sampling_what_its_own_solver_error_leaves():
    # The last player is in every group with a gap, and adds a fixed amount. The others' shares are the noisy ones.
    def value(group):
        return (group[:7] * SIZES[:7]).max() + 50 * group[7]

    found = shared(EIGHT, value, "sampled", shortfall=lambda group: 0.2 * group[7], target_error_share=0.06)
    target = 0.06 * 57 / 8
    assert found.errors.max() <= target < found.solver_errors.max() + found.sampling_errors.max()
