"""How a plan's time is reduced: to representative periods, or to weighted weather scenarios."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.core.base import Name, Positive, Share, Spec, fault_at, repeated
from marketsim.core.series import Series, within

MOST_DRAWS = 5_000


class RepresentativePeriods(Spec):
    """A few real weeks or days that stand for all the run's."""

    length: Literal["week", "day"] = "week"
    """168 or 24 hours, counted from the run's start."""
    count: Annotated[int, Field(gt=0)] | None = None
    """How many typical periods, beside the extreme ones. With `similarity`, the count to grow from."""
    similarity: Share | None = None
    """The count grows until each period is this much like its representative: 1 / (1 + d), where d is the root mean
    square difference of their series, each scaled from 0 to 1."""
    extremes: Literal["scarce", "all", "none"] = "scarce"
    """Periods that stand for themselves. `scarce`: those with the highest load, the highest load net of renewables,
    and the least of each renewable fuel. `all` adds the lowest load and the most of each fuel."""

    @model_validator(mode="after")
    def _says_how_many(self) -> Self:
        if self.count is None and self.similarity is None:
            raise ValueError("Say how many periods to keep: give count, similarity, or both.")
        return self

    @property
    def hours(self) -> int:
        return 168 if self.length == "week" else 24


class WeatherScenario(Spec):
    """One way in which the wind and sun may turn out over the whole run."""

    name: Name
    """Unique among weather scenarios."""
    weight: Annotated[Positive, Share]
    """Its probability. The weights add up to 1."""
    availability: dict[Name, Annotated[Series, within(0, 1)]] = {}
    """Replaces the availability of these generators or candidates. The others keep their own."""


class Weather(Spec):
    """Weighted wind and solar scenarios, given or drawn. One plan is built for all, and each is operated alone."""

    scenarios: list[WeatherScenario] = []
    """Given scenarios. Leave them out to draw some."""
    draws: Annotated[int, Field(gt=0, le=MOST_DRAWS)] | None = None
    """How many Monte Carlo draws to make around the renewables' availability."""
    keep: Annotated[int, Field(gt=0)] | None = None
    """How many scenarios the draws are reduced to."""
    error_share: Share | None = None
    """Standard deviation of a draw's error, as a share of the availability."""
    fuels: list[Name] | None = None
    """The renewable fuels that are drawn; a plant without a fuel goes by its name. Left out: all."""

    @model_validator(mode="after")
    def _is_given_or_drawn(self) -> Self:
        needed = ("draws", "keep", "error_share")
        written = [key for key in (*needed, "fuels") if getattr(self, key) is not None]
        if self.scenarios and written:
            raise fault_at(written[0], f"{written[0]} belongs to drawn weather. Remove it, or remove scenarios.")
        if self.scenarios:
            self._check_given()
        elif missing := [key for key in needed if key not in written]:
            raise ValueError(f"Give either scenarios, or draws, keep and error_share. Missing: {', '.join(missing)}.")
        elif (self.keep or 0) > (self.draws or 0):
            raise fault_at("keep", f"keep ({self.keep}) is above draws ({self.draws}). Change one of them.")
        elif self.fuels == []:
            raise fault_at("fuels", "The list is empty, so nothing would be drawn. Name a fuel, or remove the key.")
        return self

    def _check_given(self) -> None:
        if twice := repeated(scenario.name for scenario in self.scenarios):
            raise fault_at("scenarios", f"Two weather scenarios are called '{twice[0]}'. Rename one.")
        total = sum(scenario.weight for scenario in self.scenarios)
        if abs(total - 1) > 1e-5:
            raise fault_at("scenarios", f"The weights add up to {total:g}. They are probabilities: make the sum 1.")
