"""The one reader for time series in users' files.

A file becomes sheets of cells (`sheets`), a sheet a table (`table`), and a table's rows intervals with a value each
(`layout`, `wall_times`, `timeline`, `numbers`). `resample` puts intervals on the run's clock, and knows no files.
"""

from marketsim.data.series.reader import Reading, SeriesReader

__all__ = ["Reading", "SeriesReader"]
