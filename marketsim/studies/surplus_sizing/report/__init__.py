"""The report of a surplus sizing study."""
