"""A coalition's parameters."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.spec.agent import AgentSpec, AnyAgent
from marketsim.spec.base import NonNegative, Share, fault_at, repeated
from marketsim.spec.bidding import OwnBidding

MOST_MEMBERS = 12


class Coalition(AgentSpec):
    """Several owners' assets behind one bid."""

    members: Annotated[list[AnyAgent], Field(min_length=1)]
    """Batteries, pumped hydro plants and hydrogen plants."""
    performance_score: Share = 1
    """Score of pooled regulation. Regulation outside the pool earns the member's own."""
    min_battery_share: Share = 0
    """Least share of pooled regulation that batteries must give."""
    grid_limit_mw: NonNegative | None = None
    """Most power through the shared connection, in either direction, even if every award is called."""

    @model_validator(mode="after")
    def _has_plain_members(self) -> Self:
        if len(self.members) > MOST_MEMBERS:
            raise fault_at(
                "members",
                f"Exact Shapley shares of {len(self.members)} members need {2 ** len(self.members) - 1:,} solves per "
                f"auction. Merge similar members, down to {MOST_MEMBERS} or fewer.",
            )
        for name in repeated(member.name for member in self.members):
            raise fault_at("members", f"Two members are called '{name}'. Rename one.")
        for member in self.members:
            if member.parts:
                raise fault_at("members", f"'{member.name}' is itself a coalition. List its members here instead.")
            if member.bus is not None or member.bidding != OwnBidding():
                raise fault_at("members", f"Members bid as one. Move the bus or bidding of '{member.name}' up a level.")
        return self

    @property
    def parts(self) -> Sequence[AgentSpec]:
        return self.members
