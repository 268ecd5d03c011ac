"""What an asset costs to build and to keep. It never steers a bid."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from marketsim.core.base import NonNegative, Share, Spec, error_at
from marketsim.core.finance import Outlay

Lifetime = Annotated[float, Field(gt=0, le=1000)]


class Investment(Spec):
    """Capital cost and fixed upkeep. The parts of the capital cost add up, and so do those of the upkeep."""

    capital_cost: NonNegative = 0
    """A lump sum."""
    capital_cost_per_mw: NonNegative = 0
    """For each MW of rated power: a battery's, a plant's highest output, or a converter's."""
    capital_cost_per_mwh: NonNegative = 0
    """For each MWh that a battery or a reservoir holds when full."""
    capital_cost_per_kg: NonNegative = 0
    """For each kg that a tank holds when full."""
    lifetime_years: Lifetime
    """Years over which the capital is repaid."""
    discount_rate: Share
    """Yearly, in the same terms as the prices: real if they are held constant."""
    upkeep_share: Share = 0
    """Yearly upkeep, as a share of the capital cost."""
    upkeep_per_year: NonNegative = 0
    """Yearly upkeep, as a sum."""

    @model_validator(mode="after")
    def _costs_something(self) -> Self:
        if not self.outlay(mw=1, mwh=1, kg=1).yearly_cost:
            raise ValueError("Nothing here has a cost. Give a capital_cost, whole or per unit; or remove the section.")
        return self

    def outlay(self, *, mw: float = 0, mwh: float = 0, kg: float = 0) -> Outlay:
        by_size = mw * self.capital_cost_per_mw + mwh * self.capital_cost_per_mwh + kg * self.capital_cost_per_kg
        capital = self.capital_cost + by_size
        upkeep = self.upkeep_per_year + self.upkeep_share * capital
        return Outlay(capital, self.lifetime_years, self.discount_rate, upkeep)

    def sized_by(self, *units: str) -> Self:
        """Refuse a cost per unit of a size that the asset does not have."""
        for unit in ("mw", "mwh", "kg"):
            if unit not in units and getattr(self, f"capital_cost_per_{unit}"):
                others = " or ".join(["capital_cost", *(f"capital_cost_per_{other}" for other in units)])
                raise error_at(f"capital_cost_per_{unit}", f"What this is the cost of has no such size. Use {others}.")
        return self


def sized_by(*units: str) -> AfterValidator:
    return AfterValidator(lambda investment: investment.sized_by(*units))
