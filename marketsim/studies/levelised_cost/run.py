"""He et al.'s eqs. (8)-(11), at the base values and with one input changed at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from marketsim.core.finance import annuity
from marketsim.results.result import Result, passed
from marketsim.runtime.job import Job
from marketsim.studies.levelised_cost.keys import CostScenario, LevelisedCostStudy
from marketsim.studies.study import finish, tidy

_COLUMNS = ["key", "base_value", "value", "cost_per_mwh", "change_per_mwh"]


@dataclass(frozen=True)
class Costs:
    capital: float
    yearly: dict[str, float]
    generated_mwh: float

    @property
    def per_mwh(self) -> float:
        return sum(self.yearly.values()) / self.generated_mwh


def costs_of(spec: LevelisedCostStudy) -> Costs:
    """cost per MWh = (capital x annuity + upkeep + price x energy pumped) / (efficiency x energy pumped)"""
    capital = spec.capital_cost_per_mw * spec.power_mw + spec.capital_cost_per_mwh * (spec.energy_mwh or 0)
    repaid = capital * annuity(spec.discount_rate, spec.lifetime_years)
    upkeep = spec.upkeep_share * (capital if spec.upkeep_basis == "capital" else repaid)
    pumped_mwh = spec.power_mw * spec.pumping_hours_per_year
    yearly = {"capital": repaid, "upkeep": upkeep, "pumping": spec.pumping_price * pumped_mwh}
    return Costs(capital, yearly, spec.round_trip_efficiency * pumped_mwh)


def run_cost(scenario: CostScenario, _: Job) -> Result:
    spec, rows = scenario.spec, []
    base = costs_of(spec)
    for key, values in scenario.varied.items():
        for value in values:
            per_mwh = costs_of(spec.model_copy(update={key: value})).per_mwh
            rows.append((key, getattr(spec, key), value, per_mwh, per_mwh - base.per_mwh))
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:], float))
    ends = {key: [base.per_mwh, *tried["cost_per_mwh"]] for key, tried in table.groupby("key", sort=False)}
    figures = {
        "cost_per_mwh": tidy(base.per_mwh),
        "capital_cost": tidy(base.capital),
        "yearly_cost": tidy(sum(base.yearly.values())),
        "generated_mwh": tidy(base.generated_mwh),
        "parts_per_mwh": {part: tidy(cost / base.generated_mwh) for part, cost in base.yearly.items()},
        "sensitivity": {
            key: {"lowest": tidy(min(costs)), "highest": tidy(max(costs))}
            for key, costs in sorted(ends.items(), key=lambda item: round(min(item[1]) - max(item[1]), 9))
        },
    }
    checks = {"repayment": passed("the repayment of the capital", _unpaid_share(spec, base), 1e-9)}
    return finish(scenario, figures, {"sensitivity": table}, checks=checks, assumptions=_assumptions(spec))


def _unpaid_share(spec: LevelisedCostStudy, costs: Costs) -> float:
    """Sales at the levelised cost, less running costs and discounted year by year, must equal the capital."""
    rate, (part, whole) = spec.discount_rate, math.modf(spec.lifetime_years)
    cash = costs.per_mwh * costs.generated_mwh - costs.yearly["upkeep"] - costs.yearly["pumping"]
    last_year = -math.expm1(-part * math.log1p(rate)) / rate if rate else part
    years = sum((1 + rate) ** -year for year in range(1, int(whole) + 1)) + last_year * (1 + rate) ** -whole
    return abs(cash * years - costs.capital) / (costs.capital + years * abs(costs.yearly["pumping"]))


def _assumptions(spec: LevelisedCostStudy) -> Iterator[str]:
    yield "Capital is paid at the start, and every year is alike. There is no tax, building time or residual value."
    if spec.upkeep_share and spec.upkeep_basis == "capital":
        yield "Upkeep is a share of the capital cost."
    elif spec.upkeep_share:
        yield "Upkeep is a share of the capital's yearly repayment, not of the capital itself."
    if not spec.pumping_price:
        yield "The energy pumped is not paid for, so the cost is the margin that each MWh generated must earn over it."
    yield "Inputs change one at a time. A bar's length depends on how far its input was moved."
