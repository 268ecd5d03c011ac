"""The `calibration` section: what to fit, and on which weeks."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from marketsim.core.base import Name, NonNegative, Spec, error_at, repeated
from marketsim.market.keys import MarketStudy
from marketsim.results.figures import significant
from marketsim.studies.calibration.search import fewest_trials
from marketsim.studies.sweep.keys import Ends

CALIBRATION = "calibration"
MOST_VALUES = 50
Weeks = Literal["odd", "even"] | list[int]


def _once_each(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    if twice := repeated(str(key) for key, _ in pairs):
        raise ValueError(f"'{twice[0]}' is given twice. Keep one of them.")
    return dict(pairs)


def _with_factors(written: Any) -> Any:
    return _once_each([(str(key), 1) for key in written]) if isinstance(written, list) else written


class FittedValue(Spec):
    """One number to fit."""

    between: Ends
    """The lowest and the highest value to try."""
    keys: Annotated[
        Annotated[dict[Name, float], Field(min_length=1)] | None,
        BeforeValidator(_with_factors, json_schema_input_type=dict[str, float] | list[str] | None),
    ] = None
    """The keys that it sets, spelt as for `--set`: a list, or each key with the factor by which the value is multiplied
    for it. Left out: the value's own name is its key."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_section(cls, written: Any) -> Any:
        if not isinstance(written, dict | cls):
            raise ValueError("Give its bounds, such as {between: [0, 40]}.")
        return written

    @model_validator(mode="after")
    def _moves_every_key(self) -> Self:
        if unmoved := [key for key, factor in (self.keys or {}).items() if not factor]:
            raise error_at("keys", f"With a factor of 0, {unmoved[0]} would always be 0. Set it in the scenario.")
        return self


def _by_dotted_name(written: Any) -> Any:
    """`--set calibration.fit.a.b.between=[1, 2]` makes nested sections, and people write them too."""

    def flattened(section: dict[str, Any], start: str) -> Iterator[tuple[str, Any]]:
        for key, part in section.items():
            holds_sections = isinstance(part, dict) and any(isinstance(inner, dict) for inner in part.values())
            if holds_sections and not part.keys() & FittedValue.model_fields.keys():
                yield from flattened(part, f"{start}{key}.")
            else:
                yield f"{start}{key}", part

    return _once_each(list(flattened(written, ""))) if isinstance(written, dict) else written


def _weeks(written: Any) -> Any:
    is_list = isinstance(written, list) and written and all(type(week) is int and 1 <= week <= 53 for week in written)
    if not (is_list or written in ("odd", "even")):
        raise ValueError("Give odd, even, or a list of ISO week numbers from 1 to 53, such as [1, 2, 3].")
    if is_list and (twice := repeated(map(str, written))):
        raise ValueError(f"Week {twice[0]} is listed twice. Keep one of them.")
    return written


class Calibration(Spec):
    """Fits keys to `market.observed_price` on some weeks, and scores the result on the others."""

    fit: Annotated[
        dict[Name, FittedValue], Field(min_length=1, max_length=MOST_VALUES), BeforeValidator(_by_dotted_name)
    ]
    """The values to fit. Each goes by its key, spelt as for `--set`, or by a name of your own if it lists `keys`."""
    weeks: Annotated[Weeks, PlainValidator(_weeks, json_schema_input_type=Weeks)] = "odd"
    """The ISO weeks to fit on, by local date. The others are only scored."""
    spread_weight: NonNegative = 0.25
    """What an error in a day's spread, its highest price less its lowest, counts beside the same error in all of that
    day's prices. 0 fits the mean absolute error alone, which flattens the days."""
    max_trials: Annotated[int, Field(gt=0, le=10_000)] = 500
    """The most simulations that the search may run."""

    @model_validator(mode="after")
    def _allows_a_round(self) -> Self:
        if self.max_trials < (fewest := fewest_trials(len(self.fit))):
            raise error_at("max_trials", f"The search's first round can take {fewest} trials. Allow at least as many.")
        return self

    def factors(self, name: str) -> dict[str, float]:
        """By key, of one fitted value."""
        return self.fit[name].keys or {name: 1.0}

    def settings(self, values: dict[str, float]) -> list[tuple[str, float]]:
        """The overrides that give these fitted values."""
        return [
            (key, significant(factor * value))
            for name, value in values.items()
            for key, factor in self.factors(name).items()
        ]


class CalibrationStudy(MarketStudy):
    """A cleared market, fitted to an observed price. It takes every key of a market simulation but `policy`."""

    study: Literal["calibration"] = "calibration"
    """What to run."""
    calibration: Calibration
    """What to fit, and on which weeks."""
