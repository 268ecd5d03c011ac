"""The keys of `study: levelised_cost`, and the way to a checked scenario with the values that each input takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from marketsim.core.base import Efficiency, NonNegative, Positive, Share, counted, error_at, suggest
from marketsim.core.finance import HOURS_PER_YEAR
from marketsim.inputs.keys.investment import Lifetime
from marketsim.inputs.keys.study import StudySpec
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.scenario import Scenario

_CHANGE = 0.1
_MOST = {
    "capital_cost_per_mw": None,
    "capital_cost_per_mwh": None,
    "discount_rate": 1,
    "lifetime_years": None,
    "upkeep_share": 1,
    "round_trip_efficiency": 1,
    "pumping_hours_per_year": HOURS_PER_YEAR,
    "pumping_price": None,
}
"""The inputs that are varied unless the scenario names its own, each with the most that it can be."""
_INPUTS = ("power_mw", "energy_mwh", *_MOST)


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


@dataclass(frozen=True, repr=False, kw_only=True)
class CostScenario(Scenario):
    spec: LevelisedCostStudy
    varied: dict[str, list[float]]


def load_cost(draft: Draft) -> CostScenario:
    spec = draft.validate(LevelisedCostStudy)
    draft.refuse(_errors(spec))
    varied = _each_down_and_up(spec) if spec.sensitivity is None else spec.sensitivity
    scenario = draft.record(CostScenario(spec=spec, folder=draft.folder, varied=varied))
    hours = spec.pumping_hours_per_year * (1 + spec.round_trip_efficiency)
    if hours > HOURS_PER_YEAR:
        scenario.warnings.append(
            f"Pumping and generating at power_mw would take {hours:,.0f} hours, which is {hours - HOURS_PER_YEAR:,.0f} "
            "more than a year has. Check pumping_hours_per_year."
        )
    if spec.energy_mwh is not None and not spec.capital_cost_per_mwh and "capital_cost_per_mwh" not in varied:
        scenario.warnings.append("energy_mwh has no effect, because there is no capital_cost_per_mwh.")
    return scenario


def _errors(spec: LevelisedCostStudy) -> Iterator[ScenarioError]:
    if not (spec.capital_cost_per_mw or spec.capital_cost_per_mwh):
        yield ScenarioError(("capital_cost_per_mw",), "The plant has no cost. Give this key, or capital_cost_per_mwh.")
    for key, values in (spec.sensitivity or {}).items():
        place = ("sensitivity", key)
        if key not in _INPUTS:
            yield ScenarioError(place, f"'{key}' is not a number that can be varied. {suggest(key, _INPUTS)}")
        elif getattr(spec, key) is None:
            yield ScenarioError(place, f"There is no base value to vary. Add {key}.")
        else:
            for value in values:
                try:
                    LevelisedCostStudy.model_validate(spec.model_dump() | {key: value})
                except ValidationError as error:
                    why = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "It must")
                    yield ScenarioError(place, f"{key} cannot be {value:g}. {why.rstrip('.')}.")


def _each_down_and_up(spec: LevelisedCostStudy) -> dict[str, list[float]]:
    def changed(key: str, factor: float) -> float:
        value = float(f"{factor * getattr(spec, key):.12g}")
        return min(value, _MOST[key] or value)

    return {key: [changed(key, 1 - _CHANGE), changed(key, 1 + _CHANGE)] for key in _MOST if getattr(spec, key)}


def describe_cost(scenario: CostScenario) -> Iterator[str]:
    spec = scenario.spec
    yield f"{spec.power_mw:,g} MW over {counted(spec.lifetime_years, 'year')}, with upkeep on the {spec.upkeep_basis}."
    for key, values in scenario.varied.items():
        yield f"{key}: {getattr(spec, key):,.10g}, and also {' and '.join(f'{value:,.10g}' for value in values)}."
