"""The typed vocabulary: clock, products, asset and grid parameters."""
