"""The keys that every scenario has, whatever its study."""

from typing import Annotated, Literal

from pydantic import Field

from marketsim.core.base import Name, Spec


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
