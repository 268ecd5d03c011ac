"""`marketsim serve`: a market run in the browser, one auction at a time."""
