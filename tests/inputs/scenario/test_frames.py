"""pandas objects as series, shaped as gridstatus and entsoe-py return them, in memory and saved."""

import numpy as np
import pandas as pd
import pytest

import marketsim
from marketsim import InputError
from marketsim.inputs.scenario.document import to_yaml
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.overrides import writable
from tests.scenarios import at_prices, battery, run

CHICAGO, BERLIN = "America/Chicago", "Europe/Berlin"
SAVERS = {
    "in memory": None,
    "csv": lambda frame, path: frame.to_csv(path),
    "parquet": lambda frame, path: pd.DataFrame(frame).to_parquet(path),
}


def scenario(price, **time):
    time = {"start": "2025-01-06", "hours": 4} | time
    return at_prices([0], [battery()], market={"energy_price": price}) | {"time": time}


def prices(price, **time):
    return marketsim.load(scenario(price, **time)).spec.market.energy_price.values.tolist()


def counting(start, periods, freq="h", tz=None):
    return pd.Series(np.arange(periods, dtype=float), pd.date_range(start, periods=periods, freq=freq, tz=tz))


@pytest.fixture(params=SAVERS)
def given(request, tmp_path):
    def given(frame, **keys):
        if SAVERS[request.param] is None:
            return {"frame": frame, **keys}
        SAVERS[request.param](frame, tmp_path / "saved")
        return {"file": tmp_path / "saved", **keys}

    return given


def test_a_series_is_aligned_by_time_and_not_by_position():
    assert prices(counting("2025-01-05 22:00", 9)[::-1]) == [2, 3, 4, 5]


def test_an_index_with_a_zone_keeps_it_and_one_without_is_in_the_runs():
    assert prices(counting("2025-01-06", 12, tz="UTC"), timezone=CHICAGO) == [6, 7, 8, 9]
    assert prices(counting("2025-01-06", 12), timezone=CHICAGO) == [0, 1, 2, 3]


def test_finer_steps_are_averaged_and_coarser_repeated():
    assert prices(counting("2025-01-06", 16, "15min")) == [1.5, 5.5, 9.5, 13.5]
    assert prices(counting("2025-01-06", 2), hours=2, step_minutes=30) == [0, 0, 1, 1]
    assert prices(counting("2025-01-05", 3, "D")) == [1] * 4


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2025-01-06", periods=4, freq="h"),
        pd.interval_range(pd.Timestamp("2025-01-06"), periods=4, freq="h"),
        pd.Index([f"2025-01-06 0{hour}:00" for hour in range(4)]),
        pd.RangeIndex(10, 14),
    ],
    ids=lambda index: type(index).__name__,
)
@pytest.mark.parametrize("dtype", ["float32", "Float64", "object"])
def test_other_kinds_of_index_and_value(index, dtype):
    values = [0.5, 1.5, 2.5, 3.5] if isinstance(index, pd.RangeIndex) else [0.1, 0.2, 0.3, 0.4]
    assert prices(pd.Series(values, index, dtype=dtype)) == values


@pytest.mark.parametrize("spoil", [lambda it: it.drop(it.index[2]), lambda it: it.mask(it == 2).astype("Int64")])
def test_a_gap_is_refused_unless_a_rule_fills_it(spoil):
    series = spoil(counting("2025-01-06", 5))
    with pytest.raises(InputError, match=r"market\.energy_price: .*no value from 2025-01-06 02:00.*`fill: linear`"):
        prices(series)
    assert prices({"frame": series, "fill": "linear"}) == [0, 1, 2, 3]


def test_gridstatus_prices_across_the_autumn_change(given):
    starts = pd.date_range("2024-11-03", periods=100, freq="15min", tz=CHICAGO).repeat(2)
    times = {"Time": starts, "Interval Start": starts, "Interval End": starts + pd.Timedelta(minutes=15)}
    frame = pd.DataFrame(times | {"Location": ["HB_NORTH", "HB_WEST"] * 100, "Market": "RT", "SPP": np.arange(200.0)})
    run = {"start": "2024-11-03", "hours": 25, "timezone": CHICAGO}
    assert prices(given(frame, where={"Location": "HB_WEST"}), **run) == [8 * hour + 4 for hour in range(25)]
    with pytest.raises(InputError, match=r"where: \{Location: HB_NORTH\}"):
        prices(given(frame), **run)


def test_gridstatus_forecast_is_placed_by_its_interval_and_not_its_publication(given):
    starts = pd.date_range("2025-01-06", periods=4, freq="h", tz=CHICAGO)
    times = {"Interval Start": starts, "Interval End": starts.shift(1), "Publish Time": starts.shift(-30)}
    assert prices(given(pd.DataFrame(times | {"Load Forecast": [5, 6, 7, 8]})), timezone=CHICAGO) == [5, 6, 7, 8]


@pytest.mark.filterwarnings("ignore:.*column names")
def test_entsoe_prices_whose_step_changes_and_whose_last_stamp_is_the_next_midnight(given):
    series = pd.concat([counting("2025-09-30", 24, tz=BERLIN), counting("2025-10-01", 97, "15min", BERLIN)])
    read = prices(given(series), start="2025-09-30", hours=48, timezone=BERLIN)
    assert read == [*range(24), *(4 * hour + 1.5 for hour in range(24))]


def test_entsoe_generation_has_a_header_of_two_levels(given):
    labels = [("Hydro", "Actual Aggregated"), ("Hydro", "Actual Consumption"), ("Solar", "Actual Aggregated")]
    index = pd.date_range("2025-01-06", periods=4, freq="h", tz=BERLIN)
    frame = pd.DataFrame(np.arange(12.0).reshape(4, 3), index, pd.MultiIndex.from_tuples(labels))
    assert prices(given(frame, column="Solar"), timezone=BERLIN) == [2, 5, 8, 11]
    assert prices(given(frame, column="Hydro Actual Consumption"), timezone=BERLIN) == [1, 4, 7, 10]


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (pd.Series([], pd.DatetimeIndex([]), dtype=float), "has no rows"),
        (pd.DataFrame(), "has no rows"),
        (pd.Series([1, 2, 3, 4], list("abcd")), "has no column of times"),
        (counting("2025-01-06", 4).rename("EUR/kWh"), "Add `scale`"),
        (counting("2024-01-06", 4), "it covers 2024-01-06"),
        ({"frame": "prices.csv"}, "give a pandas DataFrame"),
    ],
)
def test_what_is_no_series_is_refused(price, message):
    with pytest.raises(InputError, match=message):
        prices(price)


def test_a_result_made_from_a_series_runs_again_from_its_folder(tmp_path):
    first = run(scenario(counting("2025-01-05 23:00", 20, "30min", "UTC") ** 2), tmp_path / "out")
    assert "the pandas Series: 'value'" in first.summary["series"]["market.energy_price"]
    again = run(tmp_path / "out" / "scenario.yaml")
    # It buys in the first hour, at the mean of 2 and 3 squared, and sells in the last, at that of 8 and 9 squared.
    assert first.summary["agents"]["b"]["profit"] == again.summary["agents"]["b"]["profit"] == 72.5 - 6.5


def test_a_frame_written_as_rows_reads_onto_another_clock(tmp_path):
    draft = Draft.open(scenario(counting("2025-01-06", 8, tz="UTC")))
    (tmp_path / "s.yaml").write_text(to_yaml(writable(draft.data)))
    assert marketsim.load(tmp_path / "s.yaml", {"time.hours": 6}).spec.market.energy_price.values[-1] == 5
