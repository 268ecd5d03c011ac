"""Series reader, grid importers and synthetic profiles."""
