"""Tariffs, after He et al.: who dispatches a plant, and who keeps what it earns."""

from typing import Any, Literal, Self

from pydantic import model_validator

from marketsim.core.base import Name, NonNegative, Share, Spec, changed, error_at
from marketsim.inputs.keys.bidding import BuiltInStrategy

_PUMPING_PRICE_SHARE, _RETAINED_SHARE = 0.75, 0.2
_BENCHMARKED = ("capacity_payment_per_mw_year", "benchmark_price", "pumping_price_share")
_NEEDED_KEYS = {
    "lease": ("capacity_payment_per_mw_year",),
    "two_part": _BENCHMARKED,
    "part_market": (*_BENCHMARKED, "retained_share"),
    "full_market": (),
}


class Tariff(Spec):
    """How a plant's owner is paid. Under all but `full_market` the grid operator takes its market earnings."""

    kind: Literal["lease", "two_part", "part_market", "full_market"]
    """`lease`: only a capacity payment, and the operator dispatches. `two_part`: also energy at regulated prices.
    `part_market`: also a share of market earnings, with a floor. `full_market`: all of them, and fixed contracts."""
    capacity_payment_per_mw_year: NonNegative | None = None
    """All but `full_market`: what the grid operator pays for each MW that the plant can inject."""
    benchmark_price: NonNegative | None = None
    """`two_part` and `part_market`: the coal benchmark per MWh, which is the regulated price of generation."""
    pumping_price_share: Share | None = None
    """`two_part` and `part_market`: the regulated price of pumping, as a share of the benchmark. Left out: 0.75."""
    retained_share: Share | None = None
    """`part_market`: the share of energy and service earnings that the owner keeps. Left out: 0.2."""
    contracts_per_mw_year: dict[Name, NonNegative] = {}
    """`full_market`: fixed pay for services that are not metered, by name, such as `voltage_support` and
    `black_start`."""

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        needed = _NEEDED_KEYS.get(str(data.get("kind")), ())
        defaults = {"pumping_price_share": _PUMPING_PRICE_SHARE, "retained_share": _RETAINED_SHARE}
        return data | {key: value for key, value in defaults.items() if key in needed and data.get(key) is None}

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        needed = _NEEDED_KEYS[self.kind]
        allowed = ("kind", *(needed or ["contracts_per_mw_year"]))
        for key in changed(self, *type(self).model_fields):
            if key not in allowed:
                raise error_at(key, f"A {self.kind} tariff has no {key}. Remove the key, or change the kind.")
        for key in needed:
            if getattr(self, key) is None:
                raise error_at("kind", f"A {self.kind} tariff needs a {key}. Add one.")
        return self

    @property
    def is_regulated(self) -> bool:
        return self.kind != "full_market"

    @property
    def strategies(self) -> tuple[BuiltInStrategy, ...]:
        """How a regulated plant may meet a cleared market. The first is the default."""
        return ("central",) if self.kind == "lease" else ("competitive", "central")
