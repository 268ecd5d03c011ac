"""Plain arithmetic on a mode's tables, apart from the code that made them."""

import json

import pandas as pd

from marketsim.results.figures import Figures
from marketsim.results.own_checks import passed

_RULES = ("share", "nucleolus", "least_core", "proportional", "equal_gain")


def check_mode(mode: str, figures: Figures, tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    """The largest miss of each kind of check."""
    allocation, groups = tables["allocation"].set_index("member"), tables["groups"].set_index("group")
    members = [json.loads(group) for group in groups.index]
    rules = [rule for rule in _RULES if allocation[rule].notna().all()]
    booked = tables["accounts"].groupby("group")["amount"].sum()
    in_least_core = allocation["least_core"].to_dict()
    largest_gain = max(
        value - sum(in_least_core[name] for name in names)
        for names, value in zip(members, groups["value"], strict=True)
        if len(names) < len(allocation)
    )
    misses = {
        "shares": max(abs(allocation[rule].sum() - figures["profit"]) for rule in rules),
        "values": max((booked - groups["value"][booked.index]).abs(), default=0),
        "least_core": abs(largest_gain - figures["stability"]["least_core_value"]),
    }
    allowed = 0.005 + 1e-7 * groups["value"].abs().max()
    return {kind: passed(f"the {kind.replace('_', ' ')} in {mode}", miss, allowed) for kind, miss in misses.items()}
