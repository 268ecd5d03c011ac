"""The assets in a plan: their sizes may be variables, and each period is a cycle."""
