"""All that plug-ins borrow from the built-in agents. In a checkout, a type checker knows that folder as `agents`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agents import strategies
    from agents.exclusive_group import ExclusiveGroup
    from agents.self_schedule import SelfSchedule
    from agents.storage import StorageAgent
    from agents.strategies import Situation
else:
    from marketsim.agents import strategies
    from marketsim.agents.exclusive_group import ExclusiveGroup
    from marketsim.agents.self_schedule import SelfSchedule
    from marketsim.agents.storage import StorageAgent
    from marketsim.agents.strategies import Situation

__all__ = ["ExclusiveGroup", "SelfSchedule", "Situation", "StorageAgent", "strategies"]
