"""A district heating plant and a bidding strategy, added to marketsim from outside."""
