"""Whether what a generator or a line earned in the run, repeated year after year, repays its investment."""

from marketsim.core.scaling import scaled
from marketsim.market.scenario import MarketScenario
from marketsim.results.figures import Figures
from marketsim.results.rows import Tables
from marketsim.results.tables import DAY_AHEAD
from marketsim.studies.market.returns import repayment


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
