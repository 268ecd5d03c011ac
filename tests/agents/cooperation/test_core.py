from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from marketsim.agents.cooperation.core import excesses, least_core, nucleolus, prenucleolus
from marketsim.agents.cooperation.game import Game
from marketsim.agents.cooperation.shapley import equal_gain, proportional
from marketsim.agents.cooperation.stability import best_partition, stability
from tests.agents.cooperation.games import bankruptcy, game, games_of, games_with_twins, one_by_one, shared

GLOVE = Game.of_all(game(3, lambda group: 0 in group and len(group) > 1))
MAJORITY = Game.of_all(game(3, lambda group: len(group) >= 2))
few = settings(max_examples=30, deadline=None, derandomize=True)
games = st.integers(2, 5).flatmap(games_of).map(Game.of_all)


class TestNucleolus:
    @pytest.mark.parametrize(
        ("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150]), (450, [50, 150, 250])]
    )
    def test_it_divides_an_estate_as_the_talmud_does(self, estate, awards):
        # The first three are the Mishnah's. Beyond half the claims, the losses are shared in the same way.
        assert nucleolus(Game.of_all(bankruptcy(estate, [100, 200, 300]))) == approx(awards)

    def test_the_only_left_glove_takes_everything(self):
        assert nucleolus(GLOVE) == approx([1, 0, 0], abs=1e-9)

    def test_a_runway_is_paid_for_by_littlechilds_rule(self):
        # The smallest plane pays min(6 / 2, 12 / 3) = 3, the next (12 - 3) / 2, and the largest the rest of 30.
        gains = game(3, lambda group: -max(([6, 12, 30][plane] for plane in group), default=0))
        assert -nucleolus(Game.of_all(gains)) == approx([3, 4.5, 22.5])

    def test_it_leaves_nobody_below_going_alone_though_the_least_core_may(self):
        # Players 0 and 1 have 10 by themselves. Unbounded, player 2 pays until its excess matches theirs.
        crowded = Game.of_all(
            game(3, lambda group: {frozenset({0, 1}): 10, frozenset({0, 1, 2}): 2}.get(frozenset(group), 0))
        )
        assert nucleolus(crowded) == approx([1, 1, 0], abs=1e-9)
        assert prenucleolus(crowded) == approx([3, 3, -4])

    def test_a_whole_that_cannot_pay_what_each_earns_alone_shares_the_loss(self):
        assert nucleolus(Game.of_all(np.array([0, 10, 20, 24.0]))) == approx([7, 17])

    @pytest.mark.parametrize("size", [1e-6, 1e9])
    def test_the_size_of_the_sums_does_not_matter(self, size):
        assert nucleolus(Game.of_all(size * bankruptcy(200, [100, 200, 300]))) / size == approx([50, 75, 75])

    @few
    @given(games)
    def test_the_prenucleolus_meets_kohlbergs_criterion(self, found):
        """At every level, the groups with at least that excess can be weighted to cover each player equally."""
        shares = prenucleolus(found)
        groups, gains = found.parts[0], excesses(found, shares)
        assert shares.sum() == approx(found.total, abs=1e-6)
        for level in np.unique(gains.round(5)):
            top = groups[gains >= level - 1e-4]
            covers = np.column_stack([top.T, -np.ones(len(shares))])
            assert linprog(np.zeros(len(top) + 1), A_eq=covers, b_eq=0 * shares, bounds=(1, None)).success

    @few
    @given(games_with_twins)
    def test_symmetry_gives_what_telling_the_players_apart_gives(self, case):
        whole, values = case
        apart = Game.of_all(one_by_one(whole, values))
        assert np.repeat(nucleolus(Game.of_all(values, whole)), whole) == approx(nucleolus(apart), abs=1e-5)
        assert least_core(Game.of_all(values, whole))[0] == approx(least_core(apart)[0], abs=1e-5)


class TestCore:
    def test_a_majority_games_core_is_empty_by_a_third(self):
        gain, shares = least_core(MAJORITY)
        assert (gain, *shares) == approx([1 / 3] * 4)

    def test_the_glove_games_core_is_one_point(self):
        assert least_core(GLOVE)[0] == approx(0, abs=1e-9)

    def test_a_left_and_a_right_glove_would_leave_their_shapley_shares(self):
        found = stability(shared((1, 2), min, "exact"))
        assert (found.verdict, found.group, found.gain) == ("unstable", (1, 1), approx(1 - 2 / 3 - 1 / 6))

    def test_shapley_shares_of_a_convex_game_are_stable(self):
        found = stability(shared((1, 1, 1), lambda group: (group @ [1, 2, 3]) ** 2, "exact"))
        # Each gets its size times 6. The smallest would lose 6 - 1 by leaving, and so would the other two, 30 - 25.
        assert (found.verdict, found.gain, found.leaving) == ("stable", approx(-5), 0)

    @pytest.mark.parametrize(("gap", "verdict"), [(0.01, "unstable"), (0.5, "too_close")])
    def test_a_gain_within_the_solvers_gaps_proves_nothing(self, gap, verdict):
        assert stability(shared((1, 2), min, "exact", shortfall=lambda _: gap)).verdict == verdict

    def test_gaps_cannot_unsettle_a_game_in_which_values_add_up(self):
        found = stability(shared((1, 1, 1), lambda group: group @ [1, 2, 3], "additive", shortfall=lambda _: 1))
        assert (found.verdict, found.gain, found.error) == ("stable", 0, 0)


class TestPartitions:
    def test_a_game_that_gains_from_joining_stays_whole_even_on_a_tie(self):
        assert best_partition(GLOVE) == [(1, 1, 1)]

    def test_identical_players_form_groups_of_the_best_size(self):
        assert best_partition(Game.of_all(np.array([0, 1, 5, 4, 4, 4.0]), (5,))) == [(2,), (2,), (1,)]

    def test_a_gain_within_the_tolerance_splits_nobody(self):
        assert best_partition(Game.of_all(np.array([0, 1, 1, 1.9])), 0.2) == [(1, 1)]

    @few
    @given(games)
    def test_no_other_partition_earns_more(self, found):
        def most(players):
            if not players:
                return 0
            first, *rest = players
            mates = (set(chosen) for size in range(len(players)) for chosen in combinations(rest, size))
            return max(
                found.values[sum(2**p for p in {first, *mate}) - 1] + most([p for p in rest if p not in mate])
                for mate in mates
            )

        partition = best_partition(found)
        assert np.sum(partition, axis=0).tolist() == list(found.whole)
        assert sum(map(found.value_of, partition)) == most(list(range(len(found.whole))))


class TestRulesOfThumb:
    def test_they_split_a_gain_of_twelve(self):
        # Two earn 10 alone and one 40. Together they earn 72.
        twins = Game((2, 1), np.array([[1, 0], [0, 1], [2, 1]]), np.array([10, 40, 72.0]))
        assert equal_gain(twins) == approx([14, 44])
        assert proportional(twins) == approx([12, 48])

    @pytest.mark.parametrize("alone", [(0, 0), (-1, 5)])
    def test_there_is_no_proportion_of_nothing_or_of_a_loss(self, alone):
        assert proportional(Game.of_all(np.array([0, *alone, 10.0]))) is None
