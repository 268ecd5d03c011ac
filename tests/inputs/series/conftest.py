import pytest

from marketsim.core.clock import Time
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.series import SeriesReader


@pytest.fixture
def read(tmp_path):
    """Write lines to prices.csv, unless there are none, and read a run's worth of them."""

    def read(lines=None, *, start="2024-01-15", hours=2, step=60, zone="UTC", file="prices.csv", **keys):
        if lines is not None:
            (tmp_path / file).write_text("\n".join(lines) + "\n", encoding="utf-8")
        clock = Time(start=start, hours=hours, step_minutes=step, timezone=zone).clock
        return SeriesReader(tmp_path).read(SeriesFile(file=file, **keys), clock)

    return read


@pytest.fixture
def values(read):
    return lambda *lines, **keys: read(*lines, **keys).values.tolist()


@pytest.fixture
def refusal(read):
    """The message with which a read is refused."""

    def refusal(*lines, **keys):
        with pytest.raises(InputError) as raised:
            read(*lines, **keys)
        return str(raised.value)

    return refusal
