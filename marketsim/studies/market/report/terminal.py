"""What the terminal shows of a market run."""

from marketsim.report.numbers import with_unit
from marketsim.report.table import Row, Table, alike, unlike
from marketsim.results.figures import Figures
from marketsim.studies.market.report.figures import system_rows
from marketsim.studies.market.report.policy import policy_tables
from marketsim.studies.market.report.recovery import recovery_tables
from marketsim.studies.market.report.returns import returns_tables


def market_tables(summary: Figures) -> list[Table]:
    tables = [_agents(summary)] if summary["agents"] else []
    if system := system_rows(summary):
        if "yardstick" in summary:
            excess = summary["yardstick"]["excess_over_central"]
            system[with_unit("System cost above central dispatch", "money", summary)] = excess["total_cost"]
            system[with_unit("Paid by consumers above central dispatch", "money", summary)] = excess["consumer_payment"]
        tables.append(Table("", ["System", ""], unlike((label, [value]) for label, value in system.items())))
    return [*tables, *returns_tables(summary), *recovery_tables(summary), *policy_tables(summary)]


def _agents(summary: Figures) -> Table:
    """Hydrogen has a column where any is sold, and so have fees, subsidies, capacity payments and contracts."""
    rows: list[Row] = []
    traded = {*summary["prices"]["day_ahead"], "hydrogen"}
    earning = {product for agent in summary["agents"].values() for product in agent["revenue"]}
    has_hydrogen, has_other = "hydrogen" in earning, bool(earning - traded)
    for name, agent in summary["agents"].items():
        energy, hydrogen = (agent["revenue"].get(product, 0) for product in ("energy", "hydrogen"))
        other = sum(amount for product, amount in agent["revenue"].items() if product not in traded)
        services = sum(agent["revenue"].values()) - energy - hydrogen - other
        revenue = [energy, services, *[hydrogen] * has_hydrogen, *[other] * has_other]
        rows.append((name, [*revenue, -agent["operating_cost"], agent["profit"]]))
        rows += [(f"  share of {member}", [share]) for member, share in agent.get("shares", {}).items()]
    headers = [with_unit("Agent", "money", summary), "Energy", "Services"]
    headers += [*["Hydrogen"] * has_hydrogen, *["Other"] * has_other, "Costs", "Profit"]
    cells = [[label, *[""] * (len(headers) - 1 - len(numbers)), *numbers] for label, *numbers in alike(rows)]
    return Table("", headers, cells)
