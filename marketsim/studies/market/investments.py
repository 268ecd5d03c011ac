"""Checking `investments` against the generators and branches that there are."""

from collections.abc import Iterator

from marketsim.core.base import suggest
from marketsim.inputs.keys.system import Grid
from marketsim.inputs.scenario.document import Fault
from marketsim.market.keys import MarketStudy


def investment_faults(study: MarketStudy, grid: Grid | None) -> Iterator[Fault]:
    units = [unit.name for unit in grid.generators] if grid else []
    branches = {branch.name or "": branch for branch in (*grid.lines, *grid.links)} if grid else {}
    for name, investment in study.investments.items():
        key = ("investments", name)
        if name in units and name in branches:
            yield Fault(key, f"'{name}' is both a generator and a line. Rename one.")
        elif name in branches and investment.capital_cost_per_mw and branches[name].limit_mw is None:
            yield Fault((*key, "capital_cost_per_mw"), f"'{name}' has no limit_mw to be its size. Use capital_cost.")
        elif name in units or name in branches:
            continue
        elif any(agent.name == name for agent in study.agents):
            yield Fault(key, f"'{name}' is an agent. Move this to its own section, as investment.")
        elif grid is None:
            yield Fault(key, "With given prices there are no generators or lines. Remove it.")
        else:
            yield Fault(
                key, f"No generator, line or link in use is called '{name}'. {suggest(name, [*units, *branches])}"
            )
