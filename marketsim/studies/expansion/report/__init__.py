"""The report of an expansion plan."""
