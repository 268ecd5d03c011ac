"""The report of a flexibility study."""
