"""Bids, clearing, pricing, real time and settlement."""
