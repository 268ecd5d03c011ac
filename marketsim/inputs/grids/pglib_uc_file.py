"""The keys of a PGLib-UC instance, and reading them from JSON."""

import json
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from marketsim.core.base import NonNegative, Positive, Spec, error_at, repeated, require_order
from marketsim.core.errors import InputError
from marketsim.inputs.grids.errors import build
from marketsim.inputs.text import read_text


def _number_as_flag(value: Any) -> Any:
    return bool(value) if value in (0, 1) else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Flag = Annotated[bool, BeforeValidator(_number_as_flag)]


class Startup(Spec):
    lag: NonNegative
    cost: NonNegative


class PglibCostPoint(Spec):
    mw: NonNegative
    cost: float


class Thermal(Spec):
    name: str | None = None
    must_run: Flag
    power_output_minimum: NonNegative
    power_output_maximum: NonNegative
    ramp_up_limit: Positive
    ramp_down_limit: Positive
    ramp_startup_limit: NonNegative
    ramp_shutdown_limit: NonNegative
    time_up_minimum: NonNegative
    time_down_minimum: NonNegative
    power_output_t0: NonNegative
    unit_on_t0: Flag
    time_up_t0: NonNegative
    time_down_t0: NonNegative
    startup: Annotated[list[Startup], Field(min_length=1)]
    piecewise_production: Annotated[list[PglibCostPoint], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in ("power_output_maximum", "ramp_startup_limit", "ramp_shutdown_limit"):
            require_order(self, "power_output_minimum", key)
        if self.unit_on_t0:
            require_order(self, "power_output_minimum", "power_output_t0", "power_output_maximum")
        elif self.power_output_t0:
            raise error_at("power_output_t0", "power_output_t0 is above 0, but unit_on_t0 is 0. Change one of them.")
        if len(self.startup) > 1 and self.startup[0].lag > max(self.time_down_minimum, 1):
            raise error_at("startup", "No startup category covers the shortest rest. Start at time_down_minimum.")
        return self


class Renewable(Spec):
    name: str | None = None
    power_output_minimum: list[NonNegative]
    power_output_maximum: list[NonNegative]

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        for period, (low, high) in enumerate(zip(self.power_output_minimum, self.power_output_maximum, strict=False)):
            if low > high:
                raise ValueError(f"In period {period + 1} the minimum ({low:g}) is above the maximum. Correct it.")
        return self


class Instance(Spec):
    time_periods: Annotated[int, BeforeValidator(_whole), Field(gt=0)]
    demand: list[float]
    reserves: list[NonNegative]
    thermal_generators: dict[str, Thermal]
    renewable_generators: dict[str, Renewable]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, unit in self.renewable_generators.items():
            if name in self.thermal_generators:
                raise ValueError(f"'{name}' is both a thermal and a renewable generator. Rename one.")
            for key in ("power_output_minimum", "power_output_maximum"):
                series[f"renewable_generators.{name}.{key}"] = getattr(unit, key)
        for key, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{key} has {len(values)} values for {self.time_periods} periods. Give one for each.")
        return self


def read_instance(path: Path) -> Instance:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if twice := repeated(key for key, _ in pairs):
            raise InputError(f"{path}: the key '{twice[0]}' occurs twice in one object. Rename or remove one.")
        return dict(pairs)

    try:
        # Python refuses to make an integer of thousands of digits, but any number makes a float.
        data = json.loads(read_text(path), object_pairs_hook=unique, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {error.msg}. Correct the JSON.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Give a PGLib-UC instance.") from None
    if not isinstance(data, dict) or "thermal_generators" not in data:
        raise InputError(f"{path} has no top-level key thermal_generators. Give a PGLib-UC instance.")
    return build(Instance, str(path), data)
