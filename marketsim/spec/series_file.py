"""The keys that point at a time series in a file."""

from marketsim.spec.base import Spec


class SeriesFile(Spec):
    """A series read from a CSV or Excel file."""

    file: str
    """Path, relative to the scenario file."""
    column: str | None = None
    """Header of the column that holds the values."""
    where: dict[str, str | float] = {}
    """Keep only the rows in which these columns hold these values."""
