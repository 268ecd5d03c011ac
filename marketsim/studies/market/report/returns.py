"""Where each agent's revenue comes from, and whether it repays its investment."""

from collections.abc import Iterator

from marketsim.core.products import CAPACITY_PAYMENT
from marketsim.report.numbers import HALF_A_CENT, amount, listed, percent, with_unit
from marketsim.report.table import Table, alike
from marketsim.results.figures import Figures
from marketsim.studies.market.report.tables import fitted

_MOST_NAMED = 4


def _with_returns(summary: Figures) -> dict[str, Figures]:
    return {name: agent["returns"] for name, agent in summary["agents"].items() if "returns" in agent}


def return_findings(summary: Figures) -> Iterator[str]:
    agents = {name: own for name, own in _with_returns(summary).items() if own["cost_recovery"] is not None}
    if len(agents) > _MOST_NAMED:
        count = sum(own["net_present_value"] >= 0 for own in agents.values())
        yield f"At this run's pace, {count} of the {len(agents)} agents with an investment would repay it."
        return
    if len(agents) > 1:
        ranked = sorted(agents.items(), key=lambda pair: -pair[1]["cost_recovery"])
        shares = listed([f"{percent(max(own['cost_recovery'], 0))} for '{name}'" for name, own in ranked])
        yield f"At this run's pace, the share of its yearly cost that each repays is {shares}."
        return
    for name, own in agents.items():
        rate, needed = own["internal_rate_of_return"], own["capacity_payment_needed_per_mw_year"]
        sentence = (
            f"At this run's pace, '{name}' repays {percent(max(own['cost_recovery'], 0))} of its yearly cost: a net "
            f"present value of {amount(own['net_present_value'], summary)}"
        )
        sentence += "." if rate is None else f", and a return of {percent(rate)}."
        if needed is not None and needed > 0:
            target = "its cost of capital" if own["target_return"] is None else percent(own["target_return"])
            sentence += f" Earning {target} takes a capacity payment of {amount(needed, summary, 'money/MW a year')}"
            is_paid = summary["agents"][name]["revenue"].get(CAPACITY_PAYMENT)
            sentence += ", in place of the one that it gets." if is_paid else "."
        yield sentence


def returns_tables(summary: Figures) -> list[Table]:
    columns: dict[str, Figures] = {}
    for name, own in _with_returns(summary).items():
        columns |= {name: own, **{f"{name}: {member}": part for member, part in own.get("members", {}).items()}}
    if not columns:
        return []

    def money(label: str, key: str, unit: str = "money") -> list[str]:
        return alike([(with_unit(label, unit, summary), [own[key] for own in columns.values()])])[0]

    def share(label: str, key: str) -> list[str]:
        return [label, *(percent(own[key]) for own in columns.values())]

    rows = [
        money("Capital cost", "capital_cost"),
        money("Yearly cost", "yearly_cost"),
        money("Yearly profit", "yearly_profit"),
        share("Share of the cost repaid", "cost_recovery"),
        money("Net present value", "net_present_value"),
        share("Internal rate of return", "internal_rate_of_return"),
        share("Target return", "target_return"),
        money("Capacity payment needed", "capacity_payment_needed_per_mw_year", "money/MW a year"),
    ]
    caption = (
        "Yearly profit is this run's, scaled to 8,760 hours. Yearly cost is the capital's annuity and upkeep. The "
        "payment needed takes the place of any that is paid now; below zero, the target is met without one."
    )
    return [fitted(Table("Return on investment", ["", *columns], rows, caption), "Agent")]


def structure_tables(summary: Figures) -> list[Table]:
    """Left out where every agent has a single source."""
    agents = summary["agents"]
    earned = {
        name: [key for key, part in a["revenue"].items() if abs(part) >= HALF_A_CENT] for name, a in agents.items()
    }
    if all(len(sources) < 2 for sources in earned.values()):
        return []
    sources = sorted({key for keys in earned.values() for key in keys}, key=lambda key: (key != "energy", key))
    rows = [
        [
            name,
            *(
                percent(agent["revenue_structure"].get(key, 0) if agent["revenue_structure"] else None)
                for key in sources
            ),
        ]
        for name, agent in agents.items()
    ]
    caption = "Shares of what the owner keeps, before its own costs. Energy is sales less purchases, "
    caption += "so a net buyer's is below zero."
    return [fitted(Table("Revenue structure", ["Agent", *sources], rows, caption), "Source")]
