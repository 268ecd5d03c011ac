"""The sections of a scenario that several studies share."""
