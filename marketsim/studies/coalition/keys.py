"""The top level of a coalition study, and its own sections."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from marketsim.agents.cooperation.keys import Allocation
from marketsim.core.base import Name, Positive, Share, Spec
from marketsim.market.keys import MarketStudy

Mode = Literal["energy_only", "with_reserve", "with_regulation", "with_both"]
KINDS_OF_SERVICE: dict[Mode, tuple[str, ...]] = {
    "energy_only": (),
    "with_reserve": ("reserve",),
    "with_regulation": ("regulation",),
    "with_both": ("reserve", "regulation"),
}


def _each_once(values: list[Any]) -> list[Any]:
    for value in values:
        if values.count(value) > 1:
            raise ValueError(f"{value} is listed twice. Remove one.")
    return values


def _switch_as_section(written: Any) -> Any:
    return {} if written is True else None if written is False else written


Shares = Annotated[list[Share], Field(min_length=1, max_length=50), AfterValidator(_each_once)]


class Sensitivity(Spec):
    """The coalition's profit for every pair of these settings of its regulation pool."""

    min_battery_share: Shares = [0.1, 0.2, 0.3, 0.4, 0.5]
    """Least shares of pooled regulation that batteries must give."""
    performance_score: Shares = [0.8, 0.85, 0.9, 0.95, 1.0]
    """Scores of pooled regulation."""


class Budget(Spec):
    """The best split of a fixed sum between the coalition's batteries and its hydrogen plants."""

    capital_cost: Positive | None = None
    """The sum to spend. Left out: what these members cost now."""
    scan: Annotated[int, Field(ge=3, le=101)] = 11
    """Evenly spaced splits to try, from all hydrogen to all batteries. A few more are tried around the best."""


class CoalitionStudy(MarketStudy):
    """Who should join a coalition, and who gets what. It takes every key of a market simulation."""

    study: Literal["coalition"] = "coalition"
    """What to run."""
    coalition: Name | None = None
    """The agent to study. Left out: the only coalition."""
    modes: Annotated[list[Mode], Field(min_length=1), AfterValidator(_each_once)] | None = None
    """Which kinds of service it sells beside energy. Left out: every mode that the market's products allow."""
    valuation: Literal["price_taking", "resimulate"] = "price_taking"
    """Groups take prices as they are, or the market is cleared again for each, with the other members bidding alone."""
    allocation: Allocation = Allocation()
    """How the Shapley shares are found."""
    sensitivity: Annotated[
        Sensitivity | None, BeforeValidator(_switch_as_section, json_schema_input_type=Sensitivity | bool | None)
    ] = None
    """Maps profit against the pool's battery share and score. `true` takes the defaults."""
    budget: Annotated[
        Budget | None, BeforeValidator(_switch_as_section, json_schema_input_type=Budget | bool | None)
    ] = None
    """Finds the best split of a sum between batteries and hydrogen. `true` takes the defaults."""


OWN_KEYS = [key for key in CoalitionStudy.model_fields if key not in MarketStudy.model_fields]
