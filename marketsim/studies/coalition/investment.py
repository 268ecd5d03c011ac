"""What the members cost, and what is left of their shares: Zhu et al., eqs. (58) and (59), and table 4."""

import pandas as pd

from marketsim.agents.coalition.keys import Coalition
from marketsim.core.finance import HOURS_PER_YEAR, yearly_cost
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.results.figures import Figures
from marketsim.studies.study import tidy

_DAYS_PER_YEAR = HOURS_PER_YEAR / 24


def daily_cost(agent: AgentSpec) -> float:
    """sum over its parts of (capital x annuity + upkeep) / 365"""
    return yearly_cost(list(agent.outlays().values())) / _DAYS_PER_YEAR


def returns(profit: float, cost: float) -> Figures:
    """return = (profit - cost) / cost, both over the same time. Nothing for an asset whose cost is not given."""
    if not cost:
        return {}
    return {"fixed_cost": tidy(cost), "net_profit": tidy(profit - cost), "return_on_cost": tidy((profit - cost) / cost)}


def investment_table(coalition: Coalition) -> pd.DataFrame:
    """A row for each part. The coalition's own investment has no member."""
    rows = [
        {
            "member": "" if owner is coalition else owner.name,
            "part": owner.kind if name == owner.name else name.removeprefix(f"{owner.name}."),
            "capital_cost": tidy(outlay.capital),
            "lifetime_years": outlay.lifetime_years,
            "discount_rate": outlay.discount_rate,
            "upkeep_per_year": tidy(outlay.upkeep_per_year),
            "daily_cost": tidy(outlay.yearly_cost / _DAYS_PER_YEAR),
        }
        for owner in (*sorted(coalition.members, key=lambda member: member.name), coalition)
        for name, outlay in owner.outlays().items()
        if owner is not coalition or name == owner.name
    ]
    return pd.DataFrame(rows)


def investment_figures(coalition: Coalition) -> Figures:
    members = {member.name: tidy(daily_cost(member)) for member in coalition.members if member.outlays()}
    capital, daily = tidy(sum(outlay.capital for outlay in coalition.outlays().values())), tidy(daily_cost(coalition))
    return {"capital_cost": capital, "daily_cost": daily, "member_daily_cost": dict(sorted(members.items()))}
