"""A market run as its charts see it."""

from functools import cached_property

import pandas as pd

from marketsim.report.colours import colours, product_colours
from marketsim.report.style import Canvas
from marketsim.results.result import Result
from marketsim.results.tables import DAY_AHEAD, REAL_TIME


class MarketCanvas(Canvas):
    """One colour for each agent and product throughout."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.agent_colours = colours(self.summary["agents"])
        earned_from = {product for agent in self.summary["agents"].values() for product in agent["revenue"]}
        self.product_colours = product_colours([*self.summary["prices"][DAY_AHEAD], *sorted(earned_from)])
        self.has_real_time = self.summary["time"]["real_time_step_minutes"] is not None
        self.final_market = REAL_TIME if self.has_real_time else DAY_AHEAD

    def rows(self, table: str, market: str | None = None, **labels: str) -> pd.DataFrame:
        """A table's rows in one market; by default the last one held, which is what really happened."""
        frame = self.result.tables[table]
        is_kept = frame["market"] == (market or self.final_market)
        for column, label in labels.items():
            is_kept &= frame[column] == label
        return frame[is_kept]

    def energy_price(self, market: str) -> pd.Series:
        """Over a network, the mean over buses of each island's load-weighted price."""
        return self.rows("prices", market, product="energy").groupby("time")["energy_part"].mean()

    @cached_property
    def net_mw(self) -> pd.Series:
        """Each storage agent's power into the grid, by agent and time."""
        return self.rows("schedules", variable="net_mw").groupby(["agent", "time"], observed=True)["value"].sum()

    def step(self, market: str | None = None) -> pd.Timedelta:
        key = "real_time_step_minutes" if (market or self.final_market) == REAL_TIME else "step_minutes"
        return pd.Timedelta(minutes=self.summary["time"][key])
