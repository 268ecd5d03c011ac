"""Whatever the form, a series reads back equal; whatever the damage, the only failure is an input error."""

import gzip
import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from marketsim.core.clock import Time
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series import SeriesReader
from tests.inputs.series.layouts import LAYOUTS, Sample, starts_in
from tests.inputs.series.test_archives import zipped


def local(times):
    return list(times.strftime("%Y-%m-%d %H:%M"))


def periods(starts):
    return list(pd.Series(0, starts).groupby(starts.date).cumcount() + 1)


TIME_COLUMNS = [
    lambda starts, ends: {"time": [start.isoformat() for start in starts]},
    lambda starts, ends: {"time": local(starts)},
    lambda starts, ends: {"time": local(ends)},
    lambda starts, ends: {"Interval Ending": local(ends)},
    lambda starts, ends: {"local": local(starts), "time_utc": local(starts.tz_convert("UTC"))},
    lambda starts, ends: {"from": local(starts), "to": local(ends)},
    lambda starts, ends: {"MTU": [" - ".join(pair) for pair in zip(local(starts), local(ends), strict=True)]},
    lambda starts, ends: {"日期": list(starts.strftime("%Y/%m/%d")), "时间": list(starts.strftime("%H:%M"))},
    lambda starts, ends: {"date": list(starts.strftime("%d %b %Y")), "period": periods(starts)},
]
# Each span but the last holds a clock change.
SPANS = [
    ("America/Chicago", "2024-03-09"),
    ("America/Chicago", "2024-11-02"),
    ("Europe/Berlin", "2024-03-30"),
    ("Europe/Berlin", "2024-10-26"),
    ("Australia/Adelaide", "2024-04-06"),
    ("Asia/Shanghai", "2024-02-28"),
]


@st.composite
def tables(draw):
    zone, start = draw(st.sampled_from(SPANS))
    step = draw(st.sampled_from([15, 30, 60]))
    clock = Time(start=start, days=3, step_minutes=step, timezone=zone).clock
    prices = np.random.default_rng(draw(st.integers(0, 99))).integers(-200_000, 200_000, clock.steps) / 100
    separator, decimal = draw(st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")]))
    columns = draw(st.sampled_from(TIME_COLUMNS))(clock.times, clock.times + pd.Timedelta(minutes=step))
    text = pd.DataFrame(columns | {"price": prices}).to_csv(index=False, sep=separator, decimal=decimal)
    return draw(st.sampled_from(["", "Day-ahead prices\n\n"])) + text, clock, prices


def read_back(content, clock, **keys):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "a.csv").write_bytes(content)
        return SeriesReader(Path(folder)).read(SeriesFile(file="a.csv", **keys), clock)


@settings(max_examples=60)
@given(tables(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gb18030"]))
def test_a_series_reads_back_equal(table, encoding):
    text, clock, prices = table
    reading = read_back(text.encode(encoding), clock)
    assert reading.values.tolist() == prices.tolist()
    assert reading.warnings == ()


@settings(max_examples=60)
@given(st.sampled_from(sorted(LAYOUTS)), st.integers(0, 99), st.sampled_from(["\n", "\r\n", "\r"]), st.data())
def test_any_layout_reads_back_equal_in_any_encoding_and_packing(name, seed, line_end, data):
    layout = LAYOUTS[name]
    sample = Sample(data.draw(st.sampled_from(starts_in(layout.zone))), layout.zone, layout.step, seed)
    legacy = "gb18030" if layout.zone == "Asia/Shanghai" else "cp1252"
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", legacy]))
    pack = data.draw(st.sampled_from([bytes, gzip.compress, lambda content: zipped({"b.csv": content})]))
    content = pack(line_end.join(layout.lines(sample)).encode(encoding))
    assert read_back(content, sample.clock, **layout.keys).values.tolist() == sample.values


NUMBERS = [
    lambda value: value,
    lambda value: f"{value:,.2f}",
    lambda value: f"${value:,.2f}" if value >= 0 else f"(${-value:,.2f})",
    lambda value: f"{value:_.2f} €".replace(".", ",").replace("_", "."),
]


def as_workbook(frames):
    saved = io.BytesIO()
    with pd.ExcelWriter(saved) as workbook:
        for number, frame in enumerate(frames):
            frame.to_excel(workbook, sheet_name=f"part {number}", index=False, startrow=number)
    return saved.getvalue()


CONTAINERS = [
    as_workbook,
    lambda frames: pd.concat(frames).to_parquet(index=False),
    lambda frames: zipped({f"{number}.csv": frame.to_csv(sep=";") for number, frame in enumerate(frames)}),
]


@settings(max_examples=40)
@given(st.sampled_from(SPANS), st.sampled_from(NUMBERS), st.sampled_from(CONTAINERS), st.integers(0, 99))
def test_shuffled_rows_in_several_parts_read_back_equal(span, written, contain, seed):
    sample = Sample(span[1], span[0], 60, seed)
    stamps = sample.clock.times.tz_convert("UTC").tz_localize(None)
    frame = pd.DataFrame({" Time (UTC)": stamps, "PRICE ": list(map(written, sample.values))})
    parts = [part.sample(frac=1, random_state=seed) for part in (frame[30:], frame[:30])]
    assert read_back(contain(parts), sample.clock, column="price").values.tolist() == sample.values


@settings(max_examples=30)
@given(tables(), st.integers(1, 70))
def test_a_lost_row_is_always_noticed(table, row):
    text, clock, _ = table
    lines = text.splitlines()
    del lines[-row]
    try:
        read_back("\n".join(lines).encode(), clock)
    except InputError as error:
        assert "a.csv" in str(error)
    else:
        raise AssertionError(f"Row {row} from the end was not missed.")


@settings(max_examples=60)
@given(tables(), st.lists(st.tuples(st.integers(0, 400), st.integers(0, 30), st.text(',;"\n:-/. 019eZ', max_size=5))))
def test_a_damaged_file_is_read_or_refused(table, edits):
    text, clock, _ = table
    for position, lost, added in edits:
        text = text[:position] + added + text[position + lost :]
    try:
        assert np.isfinite(read_back(text.encode(), clock, fill="zero").values).sum() == clock.steps
    except InputError as error:
        assert "a.csv" in str(error)
