from itertools import combinations

import numpy as np
import pytest
from pydantic import ValidationError

from marketsim.core.clock import Time
from marketsim.core.series import Series
from marketsim.inputs.keys.generator import Generator
from marketsim.inputs.keys.system import Bus
from marketsim.studies.expansion.keys import RepresentativePeriods, Weather
from marketsim.studies.expansion.reduction import ReductionError, reduce_time
from marketsim.studies.expansion.weather import forward_selection


def plant(name, availability, fuel=None, **keys):
    return Generator(name=name, fuel=fuel, max_mw=100, availability=Series.of(availability), **keys)


def reduced(plants, load=50, hours=24, periods=None, weather=None, seed=0):
    return reduce_time(
        periods and RepresentativePeriods.model_validate(periods),
        weather and Weather.model_validate(weather),
        Time(start="2025-01-01", hours=hours).clock,
        buses=[Bus(name="a", load_mw=Series.of(load))],
        plants=plants,
        seed=seed,
    )


@pytest.mark.parametrize(
    ("extremes", "kept"),
    [
        ("none", {}),
        ("scarce", {"day 2": "highest load", "day 4": "highest net load", "day 5": "least wind"}),
        (
            "all",
            {
                "day 1": "lowest load",
                "day 2": "highest load, most wind",
                "day 4": "highest net load",
                "day 5": "least wind",
            },
        ),
    ],
)
def test_extreme_days_are_kept(extremes, kept):
    load, wind = np.repeat([10, 99, 50, 90, 40, 50, 50], 24), np.repeat([0.5, 0.9, 0.5, 0.2, 0.1, 0.5, 0.5], 24)
    section = {"length": "day", "count": 1, "extremes": extremes}
    found = reduced([plant("farm", wind, "wind")], load, 7 * 24, periods=section)
    assert {period.name: period.kept_for for period in found.periods if period.kept_for} == kept
    assert [period.weight for period in found.periods if not period.kept_for] == [7 - len(kept)]


def test_two_sites_whose_sum_is_constant_are_still_told_apart():
    east = np.repeat([0, 1, 0, 1], 24)
    plants = [plant("east", east, "wind"), plant("west", 1 - east, "wind")]
    assert reduced(plants, hours=96, periods={"length": "day", "similarity": 0.9}).order == (0, 1, 0, 1)


def test_given_scenarios_replace_only_the_plants_that_they_name():
    plants = [plant("wind", [0.1, 0.2]), plant("sun", [0.0, 0.7])]
    scenarios = [{"name": "calm", "weight": 0.25, "availability": {"wind": 0}}, {"name": "usual", "weight": 0.75}]
    found = reduced(plants, hours=2, weather={"scenarios": scenarios})
    wind, sun = found.take(plants)
    assert wind.availability.values.tolist() == [0, 0, 0.1, 0.2]
    assert sun.availability.values.tolist() == [0, 0.7, 0, 0.7]
    assert found.weights.tolist() == [0.25, 0.25, 0.75, 0.75]
    assert found.spread(wind.availability.values) == pytest.approx([0.075, 0.15])


def test_forward_selection_picks_the_median_and_then_the_far_group():
    chosen, weights = forward_selection(np.array([[0.0], [1], [2], [3], [20], [21], [22]]), 2)
    assert chosen == [3, 5]
    assert weights == pytest.approx([4 / 7, 3 / 7])


def test_forward_selection_comes_near_the_best_subset():
    draws = np.random.default_rng(1).normal(size=(14, 3))

    def distance(subset):
        return np.linalg.norm(draws[:, None] - draws[list(subset)], axis=2).min(axis=1).sum()

    assert distance(forward_selection(draws, 3)[0]) <= 1.1 * min(map(distance, combinations(range(14), 3)))


def test_draws_have_the_stated_error_which_a_fuel_shares():
    plants = [plant(name, np.full(24, 0.4), fuel) for name, fuel in (("a", "wind"), ("b", "wind"), ("c", "solar"))]
    found = reduced(plants, weather={"draws": 300, "keep": 300, "error_share": 0.2})
    a, b, c = (taken.availability.values for taken in found.take(plants))
    assert (a.mean(), a.std()) == pytest.approx((0.4, 0.08), abs=0.006)
    assert (a == b).all()
    assert abs(np.corrcoef(a, c)[0, 1]) < 0.1


def test_draws_depend_on_the_seed_and_not_on_the_order_of_plants():
    plants, section = [plant("a", np.full(24, 0.9)), plant("b", np.full(24, 0.5))], {"draws": 40, "keep": 4}
    first, turned, other = (
        reduced(listed, weather={**section, "error_share": 0.3}, seed=seed).take(plants[0]).availability.values
        for listed, seed in ((plants, 1), (plants[::-1], 1), (plants, 2))
    )
    assert (first == turned).all()
    assert (first != other).any()
    assert first.max() == 1


DRAWN = {"draws": 10, "keep": 2, "error_share": 0.1}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"periods": {"count": 2}}, "only one week"),
        ({"periods": {"count": 2}, "weather": DRAWN}, "not both"),
        ({"periods": {"length": "day"}}, "count, similarity, or both"),
        ({"weather": {**DRAWN, "fuels": ["wnd"]}}, "Did you mean 'wind'"),
        ({"weather": {**DRAWN, "keep": 11}}, "above draws"),
        ({"weather": {"draws": 10}}, "Missing: keep, error_share"),
        ({"weather": {"scenarios": [{"name": "a", "weight": 0.9}]}}, "add up to 0.9"),
        ({"weather": {"scenarios": [{"name": "a", "weight": 0.5}] * 2}}, "called 'a'"),
        ({"weather": {"scenarios": [{"name": "a", "weight": 1}], "keep": 1}}, "belongs to drawn"),
        ({"weather": {"scenarios": [{"name": "a", "weight": 1, "availability": {"farn": 0}}]}}, "mean 'farm'"),
    ],
)
def test_a_reduction_that_cannot_be_made_is_refused(sections, message):
    with pytest.raises((ReductionError, ValidationError), match=message):
        reduced([plant("farm", np.full(24, 0.5), "wind")], **sections)
