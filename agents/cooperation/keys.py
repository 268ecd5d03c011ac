"""How a coalition's Shapley shares are found."""

from typing import Annotated, Literal

from pydantic import Field

from marketsim.core.base import Share, Spec

MOST_EXACT_GROUPS = 2**12 - 1
"""As many as 12 members form if they all differ."""
FEWEST_ORDERS = 24


class Allocation(Spec):
    """How the Shapley shares are found."""

    method: Literal["auto", "exact", "sampled"] = "auto"
    """`auto` is exact up to 4,095 different groups, which is 12 members if they all differ, and sampled beyond."""
    target_error_share: Annotated[Share, Field(gt=0)] = 0.02
    """Sampling stops once no share's error is above this part of the mean share."""
    confidence: Annotated[Share, Field(ge=0.5, lt=1)] = 0.95
    """The chance that a sampled share's interval holds its true value."""
    max_samples: Annotated[int, Field(ge=FEWEST_ORDERS)] = 1000
    """Most orders of joining to sample. A run that reaches it before the target warns."""
