from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from marketsim.agents.cooperation.game import all_groups
from marketsim.agents.cooperation.shapley import shapley, shapley_error, spread_difference
from tests.agents.cooperation.games import bankruptcy, game, games_of, games_with_twins, one_by_one

games = st.integers(1, 5).flatmap(games_of)


def test_the_only_left_glove_takes_two_thirds():
    assert shapley(game(3, lambda group: 0 in group and len(group) > 1)) == approx([2 / 3, 1 / 6, 1 / 6])


def test_each_stretch_of_a_runway_is_shared_by_those_who_need_it():
    lengths = [6, 12, 30]
    costs = game(3, lambda group: max((lengths[plane] for plane in group), default=0))
    assert shapley(costs) == approx([6 / 3, 6 / 3 + 6 / 2, 6 / 3 + 6 / 2 + 18])


def test_a_veto_member_outweighs_the_rest():
    # Five vetoes, ten others and nine votes needed. An ordinary member decides only as the ninth, after all vetoes:
    # C(9, 3) x 8! x 6! / 15! = 4 / 2145.
    council = game(15, lambda group: len(group) >= 9 and group >= set(range(5)))
    assert shapley(council) == approx([421 / 2145] * 5 + [4 / 2145] * 10)


def test_identical_players_need_only_one_value_for_each_count():
    vetoes, others = all_groups((5, 10)).T
    assert shapley(1.0 * ((vetoes == 5) & (others >= 4)), (5, 10)) == approx([421 / 2145, 4 / 2145])


def test_a_majority_game_is_shared_equally():
    assert shapley(game(3, lambda group: len(group) >= 2)) == approx([1 / 3] * 3)


def test_creditors_get_what_they_would_collect_arriving_in_a_random_order():
    # Of an estate of 200, the claim of 100 is paid only if it comes first. The other two split the rest.
    assert shapley(bankruptcy(200, [100, 200, 300])) == approx([100 / 3, 250 / 3, 250 / 3])


def test_a_hundred_identical_players_share_equally():
    assert shapley(np.arange(101.0) ** 2, (100,)) == approx([100])


@given(games_with_twins)
def test_symmetry_gives_what_telling_the_players_apart_gives(case):
    whole, values = case
    assert np.repeat(shapley(values, whole), whole) == approx(shapley(one_by_one(whole, values)), abs=1e-9)
    gaps = np.abs(values)
    assert np.repeat(shapley_error(gaps, whole), whole) == approx(shapley_error(one_by_one(whole, gaps)), abs=1e-9)


@given(games)
def test_shares_are_the_mean_contribution_over_all_orders_and_add_up(values):
    players = range(int(np.log2(len(values))))
    orders, gains = list(permutations(players)), np.zeros(len(players))
    for order in orders:
        group = 0
        for player in order:
            gains[player] += values[group + 2**player] - values[group]
            group += 2**player
    assert shapley(values) == approx(gains / len(orders), abs=1e-9)
    assert shapley(values).sum() == approx(values[-1], abs=1e-9)


@given(games, st.integers(-100, 100))
def test_a_player_who_always_adds_the_same_gets_just_that(values, own):
    assert shapley(np.concatenate([values, values + own])) == approx([*shapley(values), own], abs=1e-9)


@given(games_of(3))
def test_swapping_two_players_swaps_their_shares(values):
    assert shapley(values[[0, 2, 1, 3, 4, 6, 5, 7]]) == approx(shapley(values)[[1, 0, 2]], abs=1e-9)


@given(games_of(3), games_of(3))
def test_shares_of_two_games_add(first, second):
    assert shapley(first + second) == approx(shapley(first) + shapley(second), abs=1e-9)


@given(games_of(3), games_of(3, low=0), st.lists(st.floats(0, 1), min_size=8, max_size=8))
def test_the_error_bound_covers_any_true_values_within_the_gaps(values, shortfalls, parts):
    error = np.abs(shapley(values + shortfalls * parts) - shapley(values))
    assert (error <= shapley_error(shortfalls) + 1e-9).all()


def test_a_gap_in_the_whole_coalitions_value_is_shared_equally():
    assert shapley_error(np.array([0, 0, 0, 6.0])) == approx([3, 3])


def test_a_difference_is_spread_by_the_size_of_the_shares():
    assert spread_difference(np.array([30.0, -10.0]), 12) == approx([-6, -2])


def test_a_difference_is_spread_equally_over_shares_of_zero():
    assert spread_difference(np.zeros(3), -9) == approx([-3, -3, -3])


def test_rounding_noise_does_not_put_a_whole_loss_on_one_member():
    assert spread_difference(np.array([1e-5, 0]), -1000) == approx([-500, -500])
