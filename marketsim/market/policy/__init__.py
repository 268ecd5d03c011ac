"""Policy levers, and what they do to a scenario."""
