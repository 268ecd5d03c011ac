import numpy as np
import pytest

from marketsim.core.clock import Time
from marketsim.core.series import Series
from marketsim.inputs.clustering import cut, representative_periods


def clock_of(**time):
    return Time.model_validate({"start": "2025-01-01", **time}).clock


def days_at(*levels, steps=24):
    return np.repeat(np.array(levels, dtype=float), steps)


def typical_days(values, **options):
    return representative_periods(clock_of(days=len(values) // 24), {"x": values}, period_hours=24, **options)


def test_the_middle_day_of_each_group_stands_for_it():
    found = typical_days(days_at(0, 9, 1, 10, 2, 8, 1), count=2)
    assert [(period.name, period.weight) for period in found.periods] == [("day 2", 3), ("day 3", 4)]
    assert found.order == (1, 0, 1, 0, 1, 0, 1)
    assert found.similarity == pytest.approx(1 / (1 + 1 / 10))


@pytest.mark.parametrize(("similarity", "count"), [(0.5, 1), (0.9, 3), (0.995, 5), (1, 5)])
def test_the_count_grows_until_every_day_is_similar_enough(similarity, count):
    # One day leaves 0.5 of the range, two leave about 0.5 too, three leave 0.01, and only five leave nothing.
    found = typical_days(days_at(0, 1, 50, 99, 100, 50), similarity=similarity)
    assert len(found.periods) == count
    assert found.similarity >= similarity


def test_similarity_does_not_depend_on_the_step():
    fine = representative_periods(
        clock_of(days=3, step_minutes=15), {"x": days_at(0, 1, 4, steps=96)}, period_hours=24, count=1
    )
    assert fine.similarity == pytest.approx(1 / (1 + 3 / 4))
    assert fine.steps == 96


def test_a_kept_day_stands_for_itself_and_keeps_its_values():
    values = days_at(1, 2, 6, 100, 0)
    found = typical_days(values, count=1, kept={3 * 24 + 5: "highest load"})
    assert [(p.name, p.weight, p.kept_for) for p in found.periods] == [("day 1", 4, ""), ("day 4", 1, "highest load")]
    assert found.take(Series.of(values)).values == pytest.approx(days_at((1 + 2 + 6 + 0) / 4, 100))


def test_importance_decides_which_series_is_followed():
    clock, series = clock_of(days=4), {"a": days_at(0, 0, 1, 1), "b": days_at(0, 1, 0, 1)}
    for name, order in (("a", (0, 0, 1, 1)), ("b", (0, 1, 0, 1))):
        assert representative_periods(clock, series, period_hours=24, count=2, importance={name: 9}).order == order


def test_constant_series_need_one_period():
    found = typical_days(days_at(5, 5, 5), count=2)
    assert [period.weight for period in found.periods] == [3]
    assert found.take(Series.of(days_at(5, 5, 5))).values == pytest.approx(days_at(5))


@pytest.mark.parametrize(
    ("time", "hours", "lengths"),
    [
        ({"days": 365}, 168, [168] * 52 + [24]),
        ({"days": 365, "timezone": "America/Chicago"}, 24, [24] * 365),
        ({"start": "2025-03-08", "days": 3, "timezone": "America/Chicago"}, 24, [24, 47]),
        ({"start": "2025-11-01", "days": 3, "timezone": "America/Chicago"}, 24, [24, 24, 25]),
        ({"days": 9, "step_minutes": 30}, 168, [336, 96]),
        ({"hours": 5}, 24, [5]),
    ],
)
def test_every_step_is_in_one_period(time, hours, lengths):
    assert [window.steps for window in cut(clock_of(**time), hours)] == lengths


@pytest.mark.parametrize("seed", range(20))
def test_any_series_keeps_its_sum_and_its_range(seed):
    rng = np.random.default_rng(seed)
    clock = clock_of(hours=int(rng.integers(60, 900)))
    found = representative_periods(
        clock, {"x": rng.random(clock.steps)}, period_hours=24, count=int(rng.integers(1, 5)), kept={30: "odd"}
    )
    assert found.weights.sum() == clock.steps
    assert len(found.spread(np.zeros(found.steps))) == clock.steps
    rare = (rng.random(clock.steps) < 0.01).astype(float)
    for values in (rng.normal(size=clock.steps), np.clip(rng.normal(0.5, 1, clock.steps), 0, 1), rare, 1 - rare):
        taken = found.take(Series.of(values)).values
        assert found.weights @ taken == pytest.approx(values.sum())
        assert values.min() <= taken.min() <= taken.max() <= values.max()


def test_scaling_leaves_nights_dark():
    sun = np.tile(np.r_[np.zeros(12), np.ones(12)], 3) * days_at(0.1, 0.2, 0.9)
    assert typical_days(sun, count=1).take(Series.of(sun)).values == pytest.approx([0] * 12 + [0.4] * 12)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6])
def test_every_count_is_met_even_where_merges_tie(count):
    clock = Time(start="2025-01-06", days=6).clock
    found = representative_periods(clock, {"load": np.repeat(np.arange(6.0), 24)}, period_hours=24, count=count)
    assert len(found.periods) == count
