"""The one reader for time series in users' files.

A file becomes sheets of cells (`inputs.sheets`), a sheet a table (`headers`), and a table's rows intervals with a value
each (`layout`, `wall_times`, `timeline`, `values`). `resample` puts intervals on the run's clock.
"""

from marketsim.inputs.series.reader import Reading, SeriesReader

__all__ = ["Reading", "SeriesReader"]
