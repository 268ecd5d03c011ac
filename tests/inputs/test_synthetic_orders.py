"""Generated dispatch orders."""

import numpy as np

from marketsim.core.clock import Time
from marketsim.inputs.synthetic_orders import orders


def generated(start, days, step_minutes=30, seed=0):
    return orders(Time(start=start, days=days, step_minutes=step_minutes, timezone="Europe/Berlin").clock, seed)


def test_four_units_can_follow_every_order():
    possible = {round(0.6 * low + high, 1) for low in range(5) for high in range(5 - low)} | {-1, -2, -3, -4}
    found = set(generated("2025-01-01", 365).tolist())
    assert {0, 0.6, 4, -4} <= found <= possible


def test_a_day_depends_only_on_its_date_and_the_seed():
    day = generated("2025-05-03", 1)
    assert np.array_equal(generated("2025-05-01", 3)[96:], day)
    assert np.array_equal(generated("2025-05-03", 1, step_minutes=15), day.repeat(2))
    assert not np.array_equal(generated("2025-05-03", 1, seed=1), day)
