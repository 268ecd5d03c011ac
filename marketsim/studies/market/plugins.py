"""What a market scenario cannot ask of another package's agent or strategy, and what a reader must know of them."""

from collections.abc import Iterator

from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.kinds import agent_class
from marketsim.inputs.scenario.plugins import AGENTS, sole
from marketsim.market.scenario import MarketScenario
from marketsim.studies.market.consistency import with_members


def plugin_errors(scenario: MarketScenario) -> Iterator[ScenarioError]:
    for number, agent in enumerate(scenario.spec.agents):
        for key, spec in with_members(number, agent):
            yield from agent_class(spec.kind).errors(spec, key, agent, scenario)
        rules = scenario.bidding_of(agent)
        scenario.strategy_of(rules)  # One that was left to its default has not been looked up yet, and may clash.


def plugin_notes(scenario: MarketScenario) -> Iterator[str]:
    by_kind: dict[str, list[str]] = {}
    for spec in (spec for agent in scenario.spec.agents for spec in agent.parts or [agent]):
        by_kind.setdefault(spec.kind, []).append(spec.name)
    for kind, names in by_kind.items():
        if not (plugin := sole(AGENTS, kind)).is_built_in:
            yield (
                f"{', '.join(names)}: The physics and costs are those of the {plugin.label}. The run checks that its "
                "equations were kept, and not that they are right. Totals count it as storage."
            )
