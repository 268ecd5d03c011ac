"""The report of a market run."""
