"""The keys that point at a table of generators, buses, lines or links."""

from marketsim.core.base import Name, Spec
from marketsim.core.series_file import Encoding, PathText


class TableFile(Spec):
    """A CSV, Excel or Parquet table with one row for each item, and the items' keys as headers."""

    file: PathText
    """Path, relative to the scenario file."""
    sheet: Name | None = None
    """The workbook's sheet. Left out: the one named like the list, or the only one with its keys."""
    encoding: Encoding | None = None
    """The encoding of a text file, such as `cp1251`. Left out, it is guessed."""
    columns: dict[Name, Name] = {}
    """By key: the header that stands for it, where the two differ."""
    ignore: list[Name] = []
    """Headers of columns that are not used. Any other unknown column is an error."""
    where: dict[Name, str | bool | int | float] = {}
    """Keep only the rows in which these columns hold these values."""
