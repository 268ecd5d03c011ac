import itertools
import math

import numpy as np
import pytest

from marketsim.studies.sweep.design import points_of
from marketsim.studies.sweep.effects import effects_on, interval, with_change
from marketsim.studies.sweep.keys import Sweep


def drawn(key, seed=0, whole_keys=(), **section):
    return [point.values[key] for point in points_of(Sweep.model_validate(section), seed, whole_keys)]


def test_a_hypercube_has_one_sample_in_each_slice_of_each_range():
    section = {"samples": 20, "vary": {"a": {"between": [10, 30]}, "b": {"between": [-1, 1]}, "c": ["x", "y"]}}
    assert sorted(int(value) for value in drawn("a", **section)) == list(range(10, 30))
    assert sorted(math.floor(10 * value) for value in drawn("b", **section)) == list(range(-10, 10))
    assert sorted(drawn("c", **section)) == ["x"] * 10 + ["y"] * 10
    assert abs(np.corrcoef(drawn("a", **section), drawn("b", **section))[0, 1]) < 0.6


def test_a_hypercubes_draws_depend_on_the_seed_and_not_on_the_other_keys():
    alone = {"a": {"between": [0, 1]}}
    assert drawn("a", samples=5, vary=alone) == drawn("a", samples=5, vary={"b": {"between": [0, 1]}, **alone})
    assert drawn("a", samples=5, vary=alone) != drawn("a", seed=1, samples=5, vary=alone)


def test_a_count_is_drawn_evenly_from_both_ends_of_its_range():
    assert sorted(drawn("n", 0, ["n"], samples=8, vary={"n": {"between": [1, 4]}})) == [1, 1, 2, 2, 3, 3, 4, 4]


def test_a_grids_range_has_no_rounding_noise():
    assert drawn("a", vary={"a": {"between": [-0.3, 0.3], "count": 7}}) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]


def test_an_interval_is_students():
    # s = sqrt(2.5), and the tables give t(0.975, 4) = 2.776.
    half = 2.776 * math.sqrt(2.5 / 5)
    assert interval([1, 2, 3, 4, 5]) == pytest.approx((3, 3 - half, 3 + half), abs=1e-3)


def test_noise_that_two_points_share_cancels_in_their_difference():
    figures = with_change([13, 53, 33], [10, 50, 30])
    assert (figures["change_low"], figures["change_high"]) == (3, 3)
    assert figures["high"] - figures["low"] > 90


def test_effects_are_standardised_coefficients_in_order_of_size():
    # The keys' standard deviations are 1, 10 and 0.5, so the terms' are 3, 4 and 0, and the result's is 5.
    varied = [dict(zip("abc", values, strict=True)) for values in itertools.product([-1, 1], [0, 20], [0, 1])]
    found = effects_on([7 + 3 * point["a"] - 0.4 * point["b"] for point in varied], varied)
    assert found["r_squared"] == 1
    assert [tuple(entry.values()) for entry in found["ranking"]] == [("b", -0.8, -0.4), ("a", 0.6, 3), ("c", 0, 0)]


def test_a_key_that_is_not_a_number_is_ranked_with_the_others_and_an_interaction_lowers_the_fit():
    # The terms' variances are 9, 4 and 1.
    varied = [{"case": case, "a": a} for case in "xy" for a in (-1, 1)]
    signs = [1 if point["case"] == "x" else -1 for point in varied]
    found = effects_on([3 * s + 2 * p["a"] + s * p["a"] for s, p in zip(signs, varied, strict=True)], varied)
    assert found["r_squared"] == pytest.approx(13 / 14, abs=1e-6)
    assert [entry["effect"] for entry in found["ranking"]] == pytest.approx([3 / 14**0.5, 2 / 14**0.5], abs=1e-6)
    assert (found["ranking"][0]["key"], found["ranking"][0]["per_unit"]) == ("case", None)


def test_points_without_a_result_are_left_out_of_the_fit():
    varied = [{"a": a, "b": b} for a in range(3) for b in range(3)]
    found = effects_on([None, None, *(2 * point["a"] - point["b"] for point in varied[2:])], varied)
    assert (found["points"], [entry["per_unit"] for entry in found["ranking"]]) == (7, [2, -1])


@pytest.mark.parametrize(
    ("results", "b"),
    [
        ([1, 1, 1, 1], [0, 1, 1, 0]),
        ([1, 2, 4, 3], [0, 2, 4, 6]),
        ([1, 2, 4, None], [0, 1, 1, 0]),
        ([None] * 4, range(4)),
    ],
    ids=["constant", "keys move together", "too few points", "no results"],
)
def test_there_is_no_ranking_where_the_points_cannot_support_one(results, b):
    assert effects_on(results, [{"a": a, "b": value} for a, value in enumerate(b)]) is None
