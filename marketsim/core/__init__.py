"""The clock, products, series, errors and finance, which every layer uses."""
