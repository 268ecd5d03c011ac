"""The search, on functions whose crossings are known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from marketsim.studies.sweep.keys import Find
from marketsim.studies.sweep.search import TargetSearch


def searched(function, between, equals=0, is_whole=False, **keys):
    search = TargetSearch(Find(vary="x", between=between, until="y", equals=equals, **keys), is_whole=is_whole)
    while values := search.wanted():
        assert all(between[0] <= value <= between[1] for value in values)
        search.learn({value: None if (result := function(value)) is None else round(result, 6) for value in values})
        assert len(search.results) < 200
    return list(search.crossings()), search.results


def test_a_straight_piece_is_hit_exactly_in_three_runs_after_the_scan():
    (crossing,), tried = searched(lambda x: max(x - 12, 0), [5, 100], 18)
    assert (crossing.kind, crossing.value, len(tried)) == ("crossing", 30, 9 + 3)


@given(root=st.floats(1, 99), power=st.sampled_from([0.5, 1, 2, 5]), sign=st.sampled_from([-1, 1]))
def test_a_curve_is_crossed_within_the_tolerance(root, power, sign):
    (crossing,), tried = searched(lambda x: sign * 1000 * (x**power - root**power), [0, 100])
    assert crossing.kind == "crossing"
    assert crossing.value == pytest.approx(root, rel=1.01e-4)
    assert len(tried) <= 30


@given(step=st.floats(1, 99), slope=st.sampled_from([0, 0.01, 1]))
def test_a_jump_is_not_called_a_crossing(step, slope):
    (crossing,), _ = searched(lambda x: slope * (x - step) + (3 if x >= step else -2), [0, 100])
    assert crossing.kind == "jump"
    assert step <= crossing.value <= step * 1.00011


@given(edge=st.floats(5.5, 99))
def test_profit_that_is_zero_over_a_range_gives_the_edge_of_that_range(edge):
    (crossing,), _ = searched(lambda x: 100 * max(x - edge, 0), [5, 100])
    assert (crossing.kind, crossing.between[0]) == ("flat", 5)
    assert crossing.value == pytest.approx(edge, rel=1.01e-4)


def test_a_flat_stretch_between_two_scanned_values_is_found_with_both_its_ends():
    (crossing,), _ = searched(lambda x: min(x - 41, 0) + max(x - 43, 0), [0, 100])
    assert crossing.kind == "flat"
    assert crossing.between == pytest.approx((41, 43), rel=1e-4)


def test_a_result_that_is_on_target_everywhere_has_no_answer():
    (crossing,), tried = searched(lambda x: 0, [0, 8])
    assert (crossing.kind, crossing.value, len(tried)) == ("flat", None, 9)


def test_every_crossing_that_the_scan_shows_is_narrowed_down():
    crossings, _ = searched(lambda x: 100 * math.sin(x), [1, 10])
    assert [crossing.value for crossing in crossings] == pytest.approx([math.pi, 2 * math.pi, 3 * math.pi], rel=1e-4)


def test_a_range_without_a_crossing_costs_only_the_scan():
    crossings, tried = searched(lambda x: x + 1, [0, 100], scan=4)
    assert (crossings, len(tried)) == ([], 4)


@pytest.mark.parametrize("root", [0, 100])
def test_a_crossing_at_an_end_of_the_range_counts(root):
    (crossing,), _ = searched(lambda x: x - root, [0, 100])
    assert (crossing.kind, crossing.value) == ("crossing", root)


def test_a_far_too_wide_range_does_not_blur_the_answer():
    (crossing,), _ = searched(lambda x: min(x, 50) ** 2 - 901, [0, 1e6])
    assert crossing.value == pytest.approx(math.sqrt(901), rel=1e-4)


def test_a_crossing_next_to_where_the_result_has_no_value_is_found():
    (crossing,), _ = searched(lambda x: None if x < 40 else x - 41, [0, 100])
    assert crossing.value == pytest.approx(41, rel=1e-4)


def test_a_crossing_among_failed_runs_is_not_given_a_value():
    (crossing,), _ = searched(lambda x: None if 40 < x < 45 else x - 42, [0, 100])
    assert (crossing.kind, crossing.value) == ("hidden", None)
    assert crossing.between == pytest.approx((40, 45), rel=1e-4)


@pytest.mark.parametrize(("target", "kind", "value"), [(49, "crossing", 7), (50, "jump", 8)])
def test_a_count_is_only_tried_at_whole_numbers(target, kind, value):
    (crossing,), tried = searched(lambda x: x * x, [1, 40], target, is_whole=True)
    assert (crossing.kind, crossing.value) == (kind, value)
    assert {type(value) for value in tried} == {int}
