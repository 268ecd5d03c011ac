"""What every agent's section has in common."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny, ValidationInfo

from marketsim.spec.base import Name, Share, Spec, fault_at
from marketsim.spec.bidding import OwnBidding


class AgentSpec(Spec):
    """An agent that bids."""

    name: Name
    """Unique among agents and generators."""
    kind: str
    """`battery`, `pumped_hydro`, `hydrogen`, `coalition`, or a kind that another package registers."""
    bus: Name | None = None
    """Where it connects. Left out in a network: the bus with the largest load."""
    bidding: OwnBidding = OwnBidding()
    """Its own strategy, forecast or terminal rule."""
    performance_score: Share = 1
    """Weighs its regulation, in the requirement and in pay."""
    products: list[Name] | None = None
    """The services that it may sell. Left out: all."""

    @property
    def parts(self) -> Sequence["AgentSpec"]:
        """The agents inside this one."""
        return ()

    def check_step(self, step_hours: float) -> None:
        """Raise ValueError if the agent cannot work at this step length."""


def _of_its_kind(written: Any, info: ValidationInfo) -> AgentSpec:
    if isinstance(written, AgentSpec):
        return written
    if not isinstance(written, dict):
        raise ValueError("An agent is a section with a name, a kind and that kind's keys.")
    context = info.context or {}
    spec_of_kind: Callable[[Any], type[AgentSpec]] = context["spec_of_kind"]
    try:
        spec_type = spec_of_kind(written.get("kind"))
    except LookupError as error:
        raise fault_at("kind", error.args[0]) from None
    spec = spec_type.model_validate(written, context=context)
    spec.check_step(context["step_hours"])
    return spec


AnyAgent = SerializeAsAny[Annotated[AgentSpec, PlainValidator(_of_its_kind)]]
"""An agent, validated against the keys of its `kind`."""
