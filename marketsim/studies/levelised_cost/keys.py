"""The keys of `study: levelised_cost`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from marketsim.core.base import Efficiency, NonNegative, Positive, Share, error_at
from marketsim.core.finance import HOURS_PER_YEAR
from marketsim.inputs.keys.investment import Lifetime
from marketsim.inputs.keys.study import StudySpec


def _as_list(written: Any) -> Any:
    return written if isinstance(written, list) else [written]


OtherValues = Annotated[
    list[float],
    Field(min_length=1, max_length=2),
    BeforeValidator(_as_list, json_schema_input_type=float | list[float]),
]


class LevelisedCostStudy(StudySpec):
    """What a store costs for each MWh that it generates, and what that depends on."""

    study: Literal["levelised_cost"] = "levelised_cost"
    """What to run."""
    power_mw: Positive
    """The plant's rating."""
    energy_mwh: Positive | None = None
    """Energy held when full. Needed with `capital_cost_per_mwh`."""
    capital_cost_per_mw: NonNegative = 0
    """For each MW of `power_mw`."""
    capital_cost_per_mwh: NonNegative = 0
    """For each MWh of `energy_mwh`."""
    discount_rate: Share
    """Yearly."""
    lifetime_years: Lifetime
    """Years over which the capital is repaid."""
    upkeep_share: Share = 0
    """Yearly upkeep, as a share of `upkeep_basis`."""
    upkeep_basis: Literal["capital", "annuity"] = "capital"
    """The whole capital cost, which He et al.'s result needs; or its yearly repayment, as they print the equation."""
    round_trip_efficiency: Efficiency
    """Energy generated for each MWh pumped."""
    pumping_hours_per_year: Annotated[float, Field(gt=0, le=HOURS_PER_YEAR)]
    """Energy pumped in a year, in hours at `power_mw`."""
    pumping_price: float = 0
    """Paid for each MWh pumped. He et al. leave it out."""
    sensitivity: dict[str, OtherValues] | None = None
    """For any of the numbers above, one or two other values to try on their own. Left out: each 10% down and up."""

    @model_validator(mode="after")
    def _has_capital(self) -> Self:
        if self.capital_cost_per_mwh and self.energy_mwh is None:
            raise error_at("capital_cost_per_mwh", "A cost per MWh needs the size of the store. Add energy_mwh.")
        return self
