"""Checks on the money in a market run's finished tables."""

import pandas as pd

from marketsim.market.settlement import TRANSFERS
from marketsim.results.figures import Figures
from marketsim.results.own_checks import failed_check, passed


def check_payments(ledger: pd.DataFrame) -> float:
    """In each market and step, what some parties pay is what the others receive. Returns the largest miss."""
    transfers = ledger.loc[ledger["item"].isin(TRANSFERS), ["market", "time", "amount"]]
    by_step = transfers.assign(size=transfers["amount"].abs()).groupby(["market", "time"], observed=True).sum()
    misses = by_step["amount"].abs()
    failed = misses[~(misses <= 0.005 + 1e-8 * by_step["size"])]
    if len(failed):
        market, time = failed.index[0]
        raise failed_check(f"the {market} payments at {time}", failed.iloc[0])
    return float(misses.max()) if len(misses) else 0.0


def check_shares(agents: Figures) -> float:
    misses = {name: abs(sum(a["shares"].values()) - a["profit"]) for name, a in agents.items() if "shares" in a}
    return max(
        passed(f"the shares of '{name}' against its profit", miss, 0.005 + 1e-9 * abs(agents[name]["profit"]))
        for name, miss in misses.items()
    )
