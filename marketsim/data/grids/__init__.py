"""Importers behind `system.source`."""
