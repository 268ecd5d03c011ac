"""Finding kinds of agent, and strategies. The built-in ones come through the same door as another package's."""

from typing import Any

from marketsim.core.base import suggest
from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.core.series import Resolver
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.keys.bidding import AnyStrategy, StrategySpec
from marketsim.inputs.scenario.plugins import AGENTS, STRATEGIES, names_in, sole

OPERATOR = "grid_operator"


def agent_class(kind: str) -> Any:
    plugin = sole(AGENTS, kind)
    return plugin.loaded if plugin.is_built_in else plugin.loaded._agent_class()


def agent_kinds() -> list[str]:
    return [kind for kind in names_in(AGENTS) if kind != OPERATOR]


def spec_of_kind(kind: Any) -> type[AgentSpec]:
    plugin = sole(AGENTS, _known(kind, agent_kinds(), "agent", "kind of agent"))
    return plugin.loaded.spec_type if plugin.is_built_in else plugin.loaded


def strategy_kinds() -> list[str]:
    return names_in(STRATEGIES)


def spec_of_strategy(kind: Any) -> type[StrategySpec]:
    """A built-in strategy has no keys of its own."""
    plugin = sole(STRATEGIES, _known(kind, strategy_kinds(), "strategy", "strategy"))
    return StrategySpec if plugin.is_built_in else plugin.loaded


def strategy_for(chosen: AnyStrategy) -> Any:
    """What `agents.strategies` calls a `Strategy`."""
    own: Any = chosen
    return sole(STRATEGIES, chosen).loaded if isinstance(chosen, str) else own._strategy()


def reading_context(resolve: Resolver, clock: Clock | None) -> dict[str, Any]:
    """What series, agents and strategies need to be validated. `clock` is None if `time` has an error itself."""
    kinds = {"spec_of_kind": spec_of_kind, "spec_of_strategy": spec_of_strategy}
    return {"resolve": resolve, "clock": clock, "step_hours": clock.step_hours if clock else 1 / 60, **kinds}


def _known(kind: Any, kinds: list[str], section: str, noun: str) -> str:
    if kind is None:
        raise InputError(f"Missing. Give the {section} a kind: {', '.join(kinds)}.")
    if kind not in kinds:
        hint = suggest(str(kind), kinds)
        remedy = hint if hint.endswith("?") else f"{hint} If it comes from another package, install that."
        raise InputError(f"'{kind}' is not a {noun}. {remedy}")
    return kind
