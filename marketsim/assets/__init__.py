"""Physics as Pyomo blocks, written once for bidding and for central dispatch."""
