from datetime import UTC, datetime

import numpy as np

from marketsim.core.clock import Clock
from marketsim.results.recorder import History


def test_an_array_takes_room_only_once_it_varies():
    history, clock = History(), Clock(datetime(2025, 1, 6, tzinfo=UTC), 6, 60, "UTC")
    for window, late in zip(clock.windows(2, 0), ([7, 7], [7, 8], [7, 7]), strict=True):
        history.add(window, {"same": np.full(2, 3.0), "late": np.array(late)})
    assert {key: mw.tolist() for key, mw in history.whole.items()} == {"same": [3] * 6, "late": [7, 7, 7, 8, 7, 7]}
    assert history.whole["same"].strides == (0,)
