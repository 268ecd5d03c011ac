"""Reading time series from files."""
