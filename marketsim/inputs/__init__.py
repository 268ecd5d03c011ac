"""Scenario files, series, tables and grids."""
