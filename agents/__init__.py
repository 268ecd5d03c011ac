"""The Mesa agents, with their forecasts and strategies. Imports as `marketsim.agents`."""
