import numpy as np

from marketsim.core.clock import Time
from marketsim.results.recorder import Recorder
from marketsim.results.tables import TABLES

CLOCK = Time(start="2025-01-06", hours=4, timezone="Asia/Shanghai").clock


def test_rows_come_in_order_of_time_and_label_without_zeros():
    recorder = Recorder()
    recorder.add("losing_awards", CLOCK, 2, {"agent": ["z", "a"]}, {"loss": [[1, 1e-12], [2, 3]]}, skip_zeros=True)
    recorder.add("losing_awards", CLOCK, 0, {"agent": "m"}, {"loss": [4]})
    frame = recorder.frames(CLOCK.timezone)["losing_awards"]
    rows = list(zip(frame["time"].dt.hour, frame["agent"], frame["loss"], strict=True))
    assert rows == [(0, "m", 4), (2, "a", 2), (2, "z", 1), (3, "a", 3)]


def test_a_column_that_is_not_given_is_blank_and_no_zero_is_negative():
    recorder = Recorder()
    recorder.add("groups", CLOCK, 0, {"agent": "a", "group": "g"}, {"value": [-1e-12]})
    frame = recorder.frames("UTC")["groups"]
    assert str(frame["value"][0]) == "0.0"
    assert np.isnan(frame["bound"][0])


def test_a_large_run_packs_its_rows_and_loses_none(monkeypatch):
    monkeypatch.setattr("marketsim.results.recorder._ROWS_UNPACKED", 1500)
    recorder, names = Recorder(), [f"{number:03}" for number in range(600)]
    losses = np.arange(2400.0).reshape(600, 4)
    for start in (0, 2):
        recorder.add("losing_awards", CLOCK, start, {"agent": names}, {"loss": losses[:, start : start + 2]})
    frame = recorder.frames("UTC")["losing_awards"]
    assert (list(frame["agent"]), list(frame["loss"])) == (names * 4, list(losses.T.ravel()))


def test_empty_tables_keep_their_columns():
    for name, frame in Recorder().frames("UTC").items():
        assert (len(frame), list(frame)) == (0, ["time", *TABLES[name].labels, *TABLES[name].numbers])
