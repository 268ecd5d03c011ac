"""Whether what an agent, a generator or a line earned in the run, repeated year after year, repays its investment."""

from collections.abc import Iterator

from marketsim.core.base import counted
from marketsim.core.clock import Clock
from marketsim.core.finance import HOURS_PER_YEAR, Outlay, internal_rate_of_return, net_present_value, yearly_cost
from marketsim.core.scaling import scaled
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.market.policy.storage_levers import rating_mw
from marketsim.market.scenario import MarketScenario
from marketsim.results.figures import Figures
from marketsim.results.tables import DAY_AHEAD, Tables
from marketsim.studies.study import tidy


def repayment(outlays: list[Outlay], yearly_profit: float) -> Figures:
    cost, rate = yearly_cost(outlays), internal_rate_of_return(outlays, yearly_profit)
    return {
        "capital_cost": tidy(sum(outlay.capital for outlay in outlays)),
        "yearly_cost": tidy(cost),
        "yearly_profit": tidy(yearly_profit),
        "cost_recovery": tidy(yearly_profit / cost) if cost else None,
        "net_present_value": tidy(net_present_value(outlays, yearly_profit)),
        "internal_rate_of_return": None if rate is None else tidy(rate),
    }


def returns(agent: AgentSpec, profit: float, capacity_pay: float, clock: Clock) -> Figures:
    """`profit` is that of the run, and `capacity_pay` the part of it that capacity payments brought.

    payment needed = (yearly cost at the target return - yearly profit without capacity payments) / rating
    """
    outlays, scale, mw = list(agent.outlays().values()), clock.runs_per_year, rating_mw(agent)
    missing = yearly_cost(outlays, agent.target_return) - scale * (profit - capacity_pay)
    own_rates = {outlay.discount_rate for outlay in outlays}
    own_rate = own_rates.pop() if len(own_rates) == 1 else None
    return {
        **repayment(outlays, scale * profit),
        "target_return": own_rate if agent.target_return is None else agent.target_return,
        "capacity_payment_needed_per_mw_year": tidy(missing / mw) if mw else None,
    }


def yearly_assumptions(scenario: MarketScenario) -> Iterator[str]:
    if scenario.spec.investments or any(agent.outlays() for agent in scenario.spec.agents):
        clock = scenario.clock
        yield (
            f"Returns take the run's {counted(clock.hours, 'hour')} as typical of every year of the "
            f"plant's life: profit is multiplied by {clock.runs_per_year:,.4g}, to {HOURS_PER_YEAR:,} hours. Capital "
            "is paid at the start and cash comes at each year's end, with no tax, debt, ageing or change in prices."
        )


def yearly_warnings(scenario: MarketScenario) -> Iterator[str]:
    agents = [agent for agent in scenario.spec.agents if agent.outlays()]
    if (agents or scenario.spec.investments) and (scale := scenario.clock.runs_per_year) > 1.01:
        yield (
            f"Returns are scaled up {scale:,.4g} times, from a run shorter than a year. They miss whatever other "
            "seasons and rare prices would bring."
        )
    for agent in agents:
        free = [f"'{member.name}'" for member in agent.parts if not member.outlays()]
        if free and agent.investment is None:
            yield f"The returns of '{agent.name}' count no capital cost for {', '.join(free)}. Add an investment."


def system_returns(scenario: MarketScenario, tables: Tables) -> Figures:
    """By name. A generator earns its profit in the ledger, and a branch its day-ahead congestion rent."""
    grid, figures = scenario.grid, {}
    assert grid is not None
    profits = tables["ledger"].groupby("agent", observed=True)["amount"].sum()
    flows = tables["flows"].pipe(lambda frame: frame[frame["market"] == DAY_AHEAD])
    rents = (flows["flow_mw"] * flows["price_difference"]).groupby(flows["branch"], observed=True).sum()
    units, branches = {unit.name: unit for unit in grid.generators}, {b.name: b for b in (*grid.lines, *grid.links)}
    for name, investment in scenario.spec.investments.items():
        if name in branches:
            kind, profit = "line", rents[name] * scenario.clock.step_hours
            outlay = investment.outlay(mw=branches[name].limit_mw or 0)
        elif name in units:
            growth = scenario.spec.policy.renewable_scale if units[name].is_renewable else None
            kind, profit = "generator", profits.get(name, 0)
            outlay = scaled(investment, growth or 1).outlay(mw=units[name].max_mw)
        else:  # The policy has scaled it to nothing.
            continue
        figures[name] = {"kind": kind, **repayment([outlay], scenario.clock.runs_per_year * float(profit))}
    return figures
