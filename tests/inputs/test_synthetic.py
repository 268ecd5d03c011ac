import numpy as np
import pytest

from marketsim.core.clock import Time
from marketsim.core.series import Synthetic
from marketsim.inputs.synthetic import generate

KINDS = ["load", "solar", "wind", "price"]


def profile(kind, start="2025-01-01", days=365, timezone="Asia/Shanghai", **keys):
    return generate(Synthetic(synthetic=kind, **keys), Time(start=start, days=days, timezone=timezone).clock)


@pytest.mark.parametrize("kind", KINDS)
def test_a_day_is_the_same_in_any_run_that_holds_it(kind):
    assert profile(kind, "2025-01-03", 1).tolist() == profile(kind, days=5)[48:72].tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_picks_the_weather_and_the_scale_multiplies(kind):
    plain = profile(kind, days=2)
    assert profile(kind, days=2, scale=3) == pytest.approx(3 * plain)
    assert profile(kind, days=2, seed=1) != pytest.approx(plain)


@pytest.mark.parametrize("kind", ["solar", "wind"])
def test_weather_is_a_share_of_the_rating(kind):
    values = profile(kind)
    assert 0 <= values.min() < values.max() <= 1


def test_the_sun_keeps_local_time_and_is_stronger_in_summer():
    by_day = profile("solar").reshape(365, 24)
    assert not by_day[:, [*range(5), *range(20, 24)]].any()
    assert by_day[150:210].sum() > 1.5 * by_day[:60].sum()


def test_load_peaks_near_one_and_price_averages_near_one():
    assert profile("load").max() == pytest.approx(1, abs=0.1)
    assert profile("price").mean() == pytest.approx(1, abs=0.15)


def test_the_long_day_of_a_clock_change_has_all_its_values():
    values = profile("price", "2024-11-03", 1, "America/Chicago")
    assert np.isfinite(values).sum() == 25
