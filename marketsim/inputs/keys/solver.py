"""The choice of solver, which every study that optimises offers."""

from typing import Literal

from marketsim.core.base import Spec

HIGHS = "highs"


class SolverChoice(Spec):
    # Pyomo would run any program on the path that a free name stood for, and a scenario never runs code.
    name: Literal["highs", "cbc", "cplex", "glpk", "gurobi", "scip"] = "highs"
    """The solver that searches for integers and solves large plans. Any but `highs` must be installed."""
