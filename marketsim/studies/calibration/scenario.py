"""A calibration that has been checked. It makes the market of each trial when that is needed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from marketsim.core.base import Array, Flags
from marketsim.core.clock import Clock
from marketsim.inputs.memo import ReadCache, reading_once
from marketsim.inputs.scenario.draft import Draft, Overrides
from marketsim.inputs.scenario.overrides import writable
from marketsim.inputs.scenario.paths import make_absolute
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.market.keys import MarketStudy
from marketsim.market.scenario import MarketScenario
from marketsim.studies.calibration.keys import CALIBRATION, Calibration, CalibrationStudy
from marketsim.studies.market.loading import load_market

Values = dict[str, float]
"""By the name of each fitted value."""


def market_of(draft: Draft, settings: Overrides = ()) -> MarketScenario:
    """The plain market under a calibration."""
    return draft.variant([("study", "market"), *settings], without=[CALIBRATION]).load(load_market, MarketStudy)


def fitted_steps(calibration: Calibration, clock: Clock) -> Flags:
    weeks, chosen = clock.iso_weeks, calibration.weeks
    return np.isin(weeks, chosen) if isinstance(chosen, list) else weeks % 2 == (chosen == "odd")


@dataclass(frozen=True, repr=False, kw_only=True)
class CalibrationScenario(Scenario):
    spec: CalibrationStudy
    draft: Draft
    start: Values
    market: MarketScenario
    """At the start."""
    is_fitted: Flags
    """By step."""
    read: ReadCache
    """What was read from files while the scenario was checked."""

    @property
    def calibration(self) -> Calibration:
        return self.spec.calibration

    @property
    def observed(self) -> Array:
        assert self.spec.market.observed_price is not None
        return self.spec.market.observed_price.over(self.market.clock.whole_run.span)

    def market_at(self, values: Values, *others: tuple[str, Any]) -> MarketScenario:
        with reading_once(dict(self.read)):  # A copy, or each fitted `scale` of a series would stay in memory.
            return market_of(self.draft, [*self.calibration.settings(values), *others])

    def written_out(self) -> dict[str, Any]:
        """The market's keys are as they were given, since a default may depend on a key that is fitted."""
        own = self.spec.model_dump(include={"format", "study", "name", CALIBRATION})
        written = own | _with_floats(writable(self.draft.data), self.market.spec.model_dump()) | own
        make_absolute(written, self.folder)
        return written


def _with_floats(written: Any, held: Any) -> Any:
    """Wherever the spec holds one. A sweep tells the keys that take whole numbers by the others."""
    if isinstance(written, dict) and isinstance(held, dict):
        return {key: _with_floats(part, held.get(key)) for key, part in written.items()}
    if isinstance(written, list) and isinstance(held, list) and len(written) == len(held):
        return list(map(_with_floats, written, held))
    return float(written) if type(written) is int and isinstance(held, float) else written
