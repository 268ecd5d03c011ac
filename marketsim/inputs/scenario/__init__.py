"""Loading a scenario file, applying overrides and validating it."""
