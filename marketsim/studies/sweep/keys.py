"""The `sweep` section, which repeats any study with other values."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, SerializeAsAny, model_validator

from marketsim.core.base import Name, Positive, Spec, error_at, repeated
from marketsim.inputs.keys.study import StudySpec

MOST_RUNS = 10_000
MOST_KEYS = 100
_SHARED_KEYS = ("sweep", "study", "format", "currency")


def _rising(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError("Give two numbers, the lower first, such as [5, 100].")
    return ends


def _variable(key: str) -> str:
    if (section := key.partition(".")[0]) in _SHARED_KEYS:
        raise ValueError(f"All points of a sweep share their '{section}'. Set it in the scenario itself.")
    return key


Ends = Annotated[list[float], AfterValidator(_rising)]
VariedKey = Annotated[Name, AfterValidator(_variable)]


class Range(Spec):
    """A range of numbers for a varied key."""

    between: Ends
    """The lowest and the highest value."""
    count: Annotated[int, Field(ge=2)] | None = None
    """How many evenly spaced values a grid takes, both ends included. A Latin hypercube needs none."""


def _values(written: Any) -> list[Any] | Range:
    if isinstance(written, dict):
        return Range.model_validate(written)
    if not isinstance(written, list) or not written:
        raise ValueError("Give a list of values, such as [1, 2, 4], or a range: {between: [1, 4], count: 7}.")
    if twice := repeated(f"{value!r}".removesuffix(".0") for value in written if isinstance(value, str | int | float)):
        raise ValueError(f"{twice[0]} is listed twice. Keep one of them; seeds repeats a point.")
    return written


def _by_dotted_key(written: Any) -> Any:
    """`--set sweep.vary.a.b=[1, 2]` makes nested sections, and people write them too."""
    if isinstance(written, list):
        raise ValueError("Give each key with its values, as 'KEY: [1, 2]'. List whole cases by name under sweep.cases.")
    if not isinstance(written, dict):
        return written
    pairs = list(_flattened(written, ""))
    if twice := repeated(key for key, _ in pairs):
        raise ValueError(f"'{twice[0]}' is given twice. Keep one of them.")
    return dict(pairs)


def _flattened(section: dict[str, Any], start: str) -> Iterator[tuple[str, Any]]:
    for key, part in section.items():
        is_nested = isinstance(part, dict) and not part.keys() & Range.model_fields.keys()
        if is_nested and any(isinstance(inner, dict | list) for inner in part.values()):
            yield from _flattened(part, f"{start}{key}.")
        else:
            yield f"{start}{key}", part


Values = SerializeAsAny[Annotated[list[Any] | Range, PlainValidator(_values, json_schema_input_type=list[Any] | Range)]]


class Find(Spec):
    """A search for the value of one key at which a result reaches a target."""

    vary: VariedKey
    """The key to move, spelt as for `--set`."""
    between: Ends
    """The lowest and the highest value to try."""
    until: Name
    """The result, by its dotted name in the study's summary, such as `agents.b.profit`."""
    equals: float
    """The target."""
    scan: Annotated[int, Field(ge=2)] = 9
    """How many evenly spaced values are tried first. Each crossing that they show is then narrowed down."""
    tolerance: Positive | None = None
    """How near the answer must be, in the key's unit. Left out: 0.01% of the answer."""


class Sweep(Spec):
    """Repeats the study. Its points are each of the `cases` with each combination that `vary` gives."""

    cases: dict[Name, dict[VariedKey, Any]] = {}
    """By name: the keys that each listed case changes, with their values. `{}` is the scenario as it stands."""
    vary: Annotated[dict[VariedKey, Values], BeforeValidator(_by_dotted_key)] = {}
    """By key, spelt as for `--set`: a list of values, or a range. In the grid the last key changes fastest."""
    samples: Annotated[int, Field(ge=2)] | None = None
    """Draws a Latin hypercube of this many combinations from `vary`, in place of the full grid."""
    seeds: Annotated[int, Field(ge=1)] = 1
    """How often each point is run, with the scenario's `seed` and the next ones. Several give confidence intervals."""
    reseed_synthetic: bool = False
    """Whether each further seed also draws new synthetic series, by adding 1,000 to each one's own seed."""
    results: list[Name] = []
    """The results to show and to rank the keys by, by their dotted names in the study's summary. Left out: the
    study's headline figures."""
    find: Find | None = None
    """Searches, at each point, for the value at which a result reaches a target."""

    @property
    def runs(self) -> int:
        """The runs that are known before the first is solved. A search adds more as it narrows down."""
        sizes = (values.count or 1 if isinstance(values, Range) else len(values) for values in self.vary.values())
        points = (len(self.cases) or 1) * (self.samples or math.prod(sizes))
        return points * self.seeds * (self.find.scan if self.find else 1)

    @model_validator(mode="after")
    def _is_a_design(self) -> Self:
        if not (self.cases or self.vary or self.find or self.seeds > 1):
            raise ValueError("Nothing is varied. Give vary, cases, seeds or find; or remove the section.")
        if self.samples and not self.vary:
            raise error_at("samples", "A Latin hypercube draws from the keys under vary. Add them, or remove samples.")
        if self.reseed_synthetic and self.seeds == 1:
            raise error_at("reseed_synthetic", "There is only one seed. Give seeds: 10, say, or remove this key.")
        if twice := repeated(self.results):
            raise error_at("results", f"'{twice[0]}' is listed twice. Keep one of them.")
        for key, values in self.vary.items():
            if isinstance(values, Range) and (values.count is None) == (self.samples is None):
                remedy = "Remove its count: samples sets it" if self.samples else "Add a count, or set sweep.samples"
                raise error_at("vary", f"{key} is a range. {remedy}.")
            if isinstance(values, list) and self.samples and len(values) > self.samples:
                raise error_at("samples", f"{key} lists {len(values):,} values. Draw at least as many samples.")
        return self

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if len(self.vary) > MOST_KEYS:
            raise error_at("vary", f"It has {len(self.vary):,} keys, and the limit is {MOST_KEYS}. Vary fewer.")
        if self.runs > MOST_RUNS:
            count = f"{self.runs:,}" if self.runs < 10**15 else f"over {10**15:,}"
            remedy = "Vary fewer values, draw a Latin hypercube with samples, or split the sweep."
            raise ValueError(f"The sweep has {count} runs, and the limit is {MOST_RUNS:,}. {remedy}")
        return self


class SweptStudy(StudySpec):
    """The keys of a scenario that all its points share. Each point's own study checks the rest."""

    sweep: Sweep
    """Repeats the study with other values."""
