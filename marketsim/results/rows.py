"""Picking rows from a run's tables by their labels."""

from typing import Any

import pandas as pd

from marketsim.core.products import ENERGY

Tables = dict[str, pd.DataFrame]


class Rows:
    """A table is grouped once. Searching all of it for each agent would take time as the square of their number."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._positions: dict[tuple[str, ...], Any] = {}

    def of(self, table: str, **labels: str) -> pd.DataFrame:
        frame, grouping, wanted = self._tables[table], (table, *labels), tuple(labels.values())
        if grouping not in self._positions:
            self._positions[grouping] = frame.groupby(list(labels), observed=True).indices
        return frame.take(self._positions[grouping].get(wanted if len(wanted) > 1 else wanted[0], []))


def energy_price(tables: Tables, market: str) -> pd.Series:
    """By step. Over a network, the mean over buses of each island's load-weighted price."""
    prices = tables["prices"]
    return prices[(prices["market"] == market) & (prices["product"] == ENERGY)].groupby("time")["energy_part"].mean()
