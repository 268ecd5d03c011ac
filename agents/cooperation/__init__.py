"""Cooperative games: plain mathematics, with no knowledge of markets."""
