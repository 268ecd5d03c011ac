"""A cleared run against `market.observed_price`: the summary's `observed` section, and its table."""

from collections.abc import Iterator

import pandas as pd

from marketsim.market.scenario import MarketScenario
from marketsim.results.figures import Figures
from marketsim.results.tables import DAY_AHEAD, Tables, energy_price
from marketsim.studies.market.scoring import score

OBSERVED_TABLE = "observed_prices"


def against_history(scenario: MarketScenario, tables: Tables) -> tuple[Figures, pd.DataFrame]:
    """The run's own price is scored. A policy's levers make that a what-if, so its base case is scored as well."""
    clock, series = scenario.clock, scenario.spec.market.observed_price
    assert series is not None
    simulated, observed = energy_price(tables, DAY_AHEAD).to_numpy(), series.over(clock.whole_run.span)
    figures = score(simulated, observed, clock)
    is_odd = clock.iso_weeks % 2 == 1
    if is_odd.any() and not is_odd.all():
        figures["odd_weeks"] = score(simulated, observed, clock, is_odd)
        figures["even_weeks"] = score(simulated, observed, clock, ~is_odd)
    if "policy_prices" in tables:
        figures["base_case"] = score(tables["policy_prices"]["base"].to_numpy(), observed, clock)
    return figures, pd.DataFrame({"time": clock.times, "simulated": simulated.round(9), "observed": observed})


def history_assumptions(scenario: MarketScenario) -> Iterator[str]:
    grid = scenario.grid
    if grid is None or scenario.spec.market.observed_price is None:
        return
    which = "" if grid.is_one_bus else ", weighted by load over the buses"
    yield f"The observed price is set against the day-ahead energy price{which}. It plays no part in the run."
    if scenario.base is not None:
        yield (
            "The score is of the price under the policy. If the real market did not have these levers, the error "
            "includes their effect, and only the score without them tests the model."
        )
