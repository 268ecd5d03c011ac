"""`study: expansion`: the top level of a planning scenario."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.core.base import Name, NonNegative, Positive, Share, Spec, error_at, repeated
from marketsim.core.clock import Time
from marketsim.core.series import Series, within
from marketsim.inputs.keys.agent import AnyAgent
from marketsim.inputs.keys.investment import Lifetime
from marketsim.inputs.keys.study import SolverChoice, StudySpec
from marketsim.inputs.keys.system import System
from marketsim.studies.expansion.candidate_pumped_hydro import CandidatePumpedHydro
from marketsim.studies.expansion.candidate_storage import CandidateBattery, CandidateStorage, CandidateStore
from marketsim.studies.expansion.candidates import CandidateGenerator, CandidateLine, CandidatePlant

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
            raise error_at(written[0], f"{written[0]} belongs to drawn weather. Remove it, or remove scenarios.")
        if self.scenarios:
            self._check_given()
        elif missing := [key for key in needed if key not in written]:
            raise ValueError(f"Give either scenarios, or draws, keep and error_share. Missing: {', '.join(missing)}.")
        elif (self.keep or 0) > (self.draws or 0):
            raise error_at("keep", f"keep ({self.keep}) is above draws ({self.draws}). Change one of them.")
        elif self.fuels == []:
            raise error_at("fuels", "The list is empty, so nothing would be drawn. Name a fuel, or remove the key.")
        return self

    def _check_given(self) -> None:
        if twice := repeated(scenario.name for scenario in self.scenarios):
            raise error_at("scenarios", f"Two weather scenarios are called '{twice[0]}'. Rename one.")
        total = sum(scenario.weight for scenario in self.scenarios)
        if abs(total - 1) > 1e-5:
            raise error_at("scenarios", f"The weights add up to {total:g}. They are probabilities: make the sum 1.")


Commitment = Literal["integer", "relaxed", "none"]
AnyCandidate = CandidateLine | CandidatePlant
VARIABLE_SPEED = "variable_speed"


class Candidates(Spec):
    """What a plan may build."""

    lines: list[CandidateLine] = []
    """Corridors for new circuits."""
    generators: list[CandidateGenerator] = []
    """Wind, solar and thermal plant."""
    batteries: list[CandidateBattery] = []
    """Storage with one rating for both directions."""
    storage: list[CandidateStorage] = []
    """Long-duration storage, with separate charging, discharging and energy capacity."""
    pumped_hydro: list[CandidatePumpedHydro] = []
    """Sites for fixed- or variable-speed units."""

    @property
    def stores(self) -> list[CandidateStore]:
        return [candidate for *_, candidate in self.each() if isinstance(candidate, CandidateStore)]

    def each(self) -> Iterator[tuple[str, str, AnyCandidate]]:
        """Every candidate, after its kind and its name."""
        for kind in KINDS:
            yield from ((kind, candidate.name, candidate) for candidate in getattr(self, kind))

    def called(self, word: str) -> list[str]:
        """The candidates that go by a word: their name, their kind or their technology."""
        return [name for kind, name, candidate in self.each() if word in (name, kind, candidate.technology(kind))]

    def without(self, word: str) -> "Candidates":
        unwanted = self.called(word)
        kept = {kind: [one for one in getattr(self, kind) if one.name not in unwanted] for kind in KINDS}
        kept["pumped_hydro"] += self.stand_ins(word)
        return self.model_copy(update=kept)

    def stand_ins(self, word: str) -> list[CandidatePumpedHydro]:
        """What may be built in place of the candidates that go by a word."""
        sites = [site.fixed_speed_version for site in self.pumped_hydro] if word == VARIABLE_SPEED else []
        return [site for site in sites if site is not None]

    def cannot_gain_without(self, word: str) -> bool:
        """Whether every plan without a word's candidates could be matched with them."""
        sites = {site.name: site for site in self.pumped_hydro}
        return all(sites[other.name].can_match(other) for other in self.stand_ins(word))


KINDS = tuple(Candidates.model_fields)


class Upkeep(Spec):
    """Fixed upkeep of plant that exists already."""

    per_mw_year: NonNegative = 0
    """For each MW that it can generate."""
    per_mwh_year: NonNegative = 0
    """For each MWh of its store or reservoir."""


class ReserveMargin(Spec):
    """Power that could be called on, beyond the load, in every step."""

    load_share: Share = 0
    """The margin, as a share of the load."""
    renewable_share: Share = 0
    """A further margin, as a share of the renewables' available power."""
    shortage_price: Positive | None = 1_000
    """Cost of each MW by which the margin is missed, per hour. `null` forbids a miss."""


class Operation(Spec):
    """How the planned system is run."""

    commitment: Commitment = "integer"
    """`integer`: units and pump-turbines are wholly on or off. `relaxed`: they may be partly on. `none`: generators
    also run in merit order, without minimums, starts or ramps."""
    clusters: bool = True
    """Whether identical units at one bus are committed as one count. If not, each has its own status."""
    curtailment_cost_per_mwh: NonNegative = 0
    """Cost of each MWh that renewables could have generated and did not."""
    max_unserved_share: Share = 1
    """Most of a bus's load that may go unserved in a step."""
    reserve_margin: ReserveMargin | None = None
    """A margin for the whole system."""


class PlanPolicy(Spec):
    """Targets and prices that the plan must take into account. Under weather scenarios, targets hold on average."""

    carbon_cap_t: NonNegative | None = None
    """Most CO2 over the run's span."""
    carbon_cap_t_per_mwh: NonNegative | None = None
    """The same, for each MWh of load. 50 g/kWh is 0.05."""
    carbon_excess_price: Positive | None = None
    """Lets emissions pass the cap, at this price per tonne. Left out, they may not."""
    carbon_price: NonNegative = 0
    """Paid on each tonne of CO2."""
    renewable_share: Share | None = None
    """Least share of the load that is met by renewables. Storage losses and unserved load count against it."""

    @model_validator(mode="after")
    def _has_one_cap(self) -> Self:
        if self.carbon_cap_t is not None and self.carbon_cap_t_per_mwh is not None:
            raise error_at("carbon_cap_t", "Give the cap as carbon_cap_t or as carbon_cap_t_per_mwh, not both.")
        if self.carbon_excess_price is not None and self.cap_key is None:
            raise error_at("carbon_excess_price", "There is no cap to exceed. Give one, or remove this key.")
        return self

    @property
    def cap_key(self) -> str | None:
        return next((key for key in ("carbon_cap_t", "carbon_cap_t_per_mwh") if getattr(self, key) is not None), None)

    def cap_t(self, load_mwh: float) -> float | None:
        return self.carbon_cap_t if self.carbon_cap_t_per_mwh is None else self.carbon_cap_t_per_mwh * load_mwh


class PlanSolver(SolverChoice):
    """When the search for a plan may stop."""

    gap: Share | None = None
    """Relative MIP gap of the total cost. Left out: 0.0001, or 0.005 where operation has integers too; but 1e-7 in
    a model of up to 5,000 variables, of which up to 50 are integers of operation."""
    time_limit_seconds: Positive = 300
    """Longest search for one plan. It then returns the best so far, with its bound. A linear model runs to its end."""


class ExpansionStudy(StudySpec):
    """What to build, so that building and running a system cost least together."""

    study: Literal["expansion"] = "expansion"
    """What to run."""
    time: Time
    """The span that is modelled. Yearly figures take it as typical of the year."""
    system: System
    """The load, and the generators and network that exist."""
    agents: list[AnyAgent] = []
    """The batteries and pumped hydro plants that exist, as a market scenario gives them."""
    upkeep: dict[Name, Upkeep] = {}
    """Fixed upkeep of what exists, by the name of a generator or an agent, or by fuel. A name goes before a fuel."""
    candidates: Candidates = Candidates()
    """What may be built."""
    discount_rate: Share | None = None
    """Yearly. Needed with `lifetime_years` or `planning_years`."""
    planning_years: Lifetime | None = None
    """The years that the present value covers. Left out: the longest life among the candidates."""
    operation: Operation = Operation()
    """How the system is run."""
    policy: PlanPolicy = PlanPolicy()
    """Carbon and renewable targets."""
    periods: RepresentativePeriods | None = None
    """Plan on representative weeks or days."""
    weather: Weather | None = None
    """Plan on weighted wind and solar scenarios."""
    replay: Commitment | None = None
    """Run a plan that was made on `periods` or `weather` through the whole span, with this kind of commitment."""
    system_value: list[Name] = []
    """Plan again without each of these, and report what it saves: a candidate's name, a list of `candidates`, a fuel,
    `fixed_speed` or `variable_speed`."""
    solver: PlanSolver = PlanSolver()
    """Gap and time limit."""
