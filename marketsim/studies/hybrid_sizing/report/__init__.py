"""The report of a hybrid sizing study."""
