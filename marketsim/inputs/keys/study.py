"""The keys that every scenario has, whatever its study: among them its format, and the choice of solver."""

from typing import Annotated, Any, Literal

from pydantic import Field

from marketsim.core.base import Name, Spec

FORMAT = 1
HIGHS = "highs"


def why_unreadable(written: Any) -> str | None:
    """Why a file with this `format` cannot be opened, if it cannot."""
    if type(written) is not int or written < 1:
        return f"{written!r} is no format of marketsim. This version writes format {FORMAT}."
    if written > FORMAT:
        return f"A later marketsim wrote this, in format {written}. This one reads format {FORMAT}. Upgrade marketsim."
    return None


class StudySpec(Spec):
    """A scenario file."""

    format: Literal[1] = 1
    """Version of the file's format. A file without it is in format 1, whichever release reads it."""
    study: str = "market"
    """What to run."""
    name: Name | None = None
    """Heads the report. Left out: the file's name."""
    description: str | None = None
    """Shown in the report."""
    currency: Name | None = None
    """A label for money. Nothing is converted."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seeds every random draw. A synthetic series has a seed of its own."""


class SolverChoice(Spec):
    # Pyomo would run any program on the path that a free name stood for, and a scenario never runs code.
    name: Literal["highs", "cbc", "cplex", "glpk", "gurobi", "scip"] = "highs"
    """The solver that searches for integers and solves large plans. Any but `highs` must be installed."""
