"""Bundled scenarios. Imports as `marketsim.scenarios`."""
