"""A planning scenario that has been read and checked."""

from dataclasses import dataclass

from marketsim.core.clock import Clock
from marketsim.core.finance import HOURS_PER_YEAR
from marketsim.core.products import Products
from marketsim.inputs.keys.system import Grid
from marketsim.inputs.periods import Periods
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.studies.expansion.keys import ExpansionStudy


@dataclass(frozen=True, repr=False, kw_only=True)
class ExpansionScenario(Scenario):
    spec: ExpansionStudy
    """Every candidate has a name, and every plant a bus."""
    clock: Clock
    grid: Grid
    products: Products
    """The source's reserve products. A plan does not model them."""
    periods: Periods

    @property
    def years(self) -> float:
        """The run's span."""
        return self.clock.hours / HOURS_PER_YEAR

    @property
    def planning_years(self) -> float | None:
        lives = [candidate.lifetime_years or 0 for *_, candidate in self.spec.candidates.each()]
        return self.spec.planning_years or max(lives, default=0) or None
