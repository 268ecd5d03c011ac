"""The time that a plan was made on, as figures and as a table."""

import pandas as pd

from marketsim.inputs.periods import Periods
from marketsim.results.figures import Figures
from marketsim.studies.study import tidy


def periods_figures(periods: Periods) -> Figures:
    similarity = None if periods.similarity is None else tidy(periods.similarity)
    return {"kind": periods.kind, "count": len(periods.periods), "steps": periods.steps, "similarity": similarity}


def periods_table(periods: Periods) -> pd.DataFrame:
    each, clock = periods.periods, periods.clock
    return pd.DataFrame(
        {
            "period": [period.name for period in each],
            "time": clock.times[[period.window.start for period in each]],
            "hours": [period.steps * clock.step_hours for period in each],
            "weight": [float(period.weight) for period in each],
            "kept_for": [period.kept_for for period in each],
        }
    )
