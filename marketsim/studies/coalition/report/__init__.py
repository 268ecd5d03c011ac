"""The report of a coalition study."""
