"""How the coalition's profit depends on its pool's battery share and score: Zhu et al.'s figure 5."""

from dataclasses import dataclass
from itertools import product

import pandas as pd

from marketsim.results.figures import Figures
from marketsim.studies.coalition.games import Played, value_versions
from marketsim.studies.coalition.keys import Sensitivity
from marketsim.studies.coalition.rounds import Enquiry
from marketsim.studies.coalition.valuing import Valued
from marketsim.studies.study import tidy

_KEYS = ("min_battery_share", "performance_score")


@dataclass(frozen=True)
class Explored:
    """What a look at other versions of the coalition found."""

    figures: Figures
    table: pd.DataFrame
    valued: list[Valued]


def map_sensitivity(rules: Sensitivity, played: Played) -> Enquiry[Explored]:
    """The present pair has been valued already."""
    case = played.case
    present = {key: getattr(case.coalition, key) for key in _KEYS}
    pairs = product(sorted(rules.min_battery_share), sorted(rules.performance_score))
    pools = [dict(zip(_KEYS, pair, strict=True)) for pair in pairs]
    versions = {repr(pool): case.coalition.model_copy(update=pool) for pool in pools if pool != present}
    valued = yield from value_versions(case, versions)
    by_label = dict(zip(versions, valued, strict=True))
    found = [by_label.get(repr(pool), played.whole) for pool in pools]
    profits = [{"profit": tidy(own.value), "bound": tidy(own.bound)} for own in found]
    rows = [pool | profit for pool, profit in zip(pools, profits, strict=True)]
    lowest, highest = (pick(rows, key=lambda row: row["profit"]) for pick in (min, max))
    return Explored({"present": present, "lowest": lowest, "highest": highest}, pd.DataFrame(rows), valued)
