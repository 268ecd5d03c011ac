"""Annuities and returns. Capital is paid at the start, and each year's cash comes at that year's end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

HOURS_PER_YEAR = 8760


def annuity(rate: float, years: float) -> float:
    """The yearly payment that repays 1 over `years`: r / (1 - (1 + r)^-n)."""
    return 1 / years if rate == 0 else rate / -math.expm1(-years * math.log1p(rate))


def present_value(per_year: float, rate: float, years: float) -> float:
    return per_year / annuity(rate, years)


@dataclass(frozen=True)
class Outlay:
    """What one piece of plant costs to build and to keep."""

    capital: float
    lifetime_years: float
    discount_rate: float
    upkeep_per_year: float = 0

    @property
    def yearly_cost(self) -> float:
        return self.capital * annuity(self.discount_rate, self.lifetime_years) + self.upkeep_per_year


def yearly_cost(outlays: Sequence[Outlay], rate: float | None = None) -> float:
    """At `rate`, or else at each outlay's own."""
    return sum(
        outlay.capital * annuity(outlay.discount_rate if rate is None else rate, outlay.lifetime_years)
        + outlay.upkeep_per_year
        for outlay in outlays
    )


def net_present_value(outlays: Sequence[Outlay], cash_per_year: float) -> float:
    """Over the longest life, at that outlay's rate. A shorter-lived part is renewed at its yearly cost."""
    longest = max(outlays, key=lambda outlay: (outlay.lifetime_years, outlay.capital))
    return present_value(cash_per_year - yearly_cost(outlays), longest.discount_rate, longest.lifetime_years)


def internal_rate_of_return(outlays: Sequence[Outlay], cash_per_year: float) -> float | None:
    """The rate at which the yearly cost equals the cash. There is none without capital, or if upkeep takes all the
    cash. The yearly cost rises with the rate, so there is never more than one."""
    capital = sum(outlay.capital for outlay in outlays)
    margin = cash_per_year - sum(outlay.upkeep_per_year for outlay in outlays)
    if capital <= 0 or margin <= 0:
        return None
    low, high = -1.0, margin / capital  # An annuity is always above its rate.
    while high - low > 1e-13 * max(1, high):
        rate = (low + high) / 2
        try:
            is_repaid = yearly_cost(outlays, rate) <= cash_per_year
        except OverflowError:  # So near -100% that the annuity is nothing.
            is_repaid = True
        low, high = (rate, high) if is_repaid else (low, rate)
    return (low + high) / 2
