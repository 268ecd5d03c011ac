"""The time that a plan is made on: a few weighted periods that stand for the whole run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from marketsim.core.base import Array
from marketsim.core.clock import Clock, Window
from marketsim.core.series import Place, Series, map_series

Nest = TypeVar("Nest")


@dataclass(frozen=True)
class Period:
    """Consecutive steps that are operated on their own, and count `weight` times in the run."""

    name: str
    window: Window
    """Where its series come from, on the run's clock."""
    weight: float = 1
    """How many of the run's periods it stands for, or a weather scenario's probability."""
    kept_for: str = ""
    """Why it stands for itself alone and keeps its series as they are, such as "highest load"."""

    @property
    def steps(self) -> int:
        return self.window.steps


@dataclass(frozen=True, eq=False)
class Periods:
    """Weighted periods, laid end to end as a model's steps. Weights times lengths add up to the run's length."""

    kind: Literal["full", "representative", "weather"]
    clock: Clock
    """The whole run."""
    periods: tuple[Period, ...]
    order: tuple[int, ...]
    """The periods that, one after another, stand for the run. Empty for weather scenarios, which are alternatives."""
    similarity: float | None = None
    """Of the run's period that is least like its representative."""
    replaced: Mapping[Place, Array] = field(default_factory=dict)
    """Series that differ between weather scenarios, on the model's steps."""
    notes: tuple[str, ...] = ()
    """Whole sentences on how time was reduced."""

    @classmethod
    def whole(cls, clock: Clock) -> "Periods":
        """No reduction: the run is the only period."""
        return cls("full", clock, (Period("run", clock.whole_run),), (0,))

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each period lies among the model's steps."""
        stops = np.cumsum([period.steps for period in self.periods]).tolist()
        return tuple(slice(stop - period.steps, stop) for period, stop in zip(self.periods, stops, strict=True))

    @property
    def steps(self) -> int:
        return self.spans[-1].stop

    @cached_property
    def weights(self) -> Array:
        """How often each of the model's steps counts in the run."""
        return np.concatenate([np.full(period.steps, float(period.weight)) for period in self.periods])

    @cached_property
    def source_steps(self) -> NDArray[np.int64]:
        """The step of the run from which each of the model's steps is taken."""
        return np.concatenate([np.arange(period.window.start, period.window.end) for period in self.periods])

    def take(self, nest: Nest) -> Nest:
        """A series, or a copy of specs, dataclasses and lists with every series in them, on the model's steps."""
        return nest if self.kind == "full" else map_series(self._take, nest)

    def spread(self, values: Array) -> Array:
        """Values on the model's steps (the last axis), put on the run's. Weather scenarios give their expectation."""
        if self.order:
            return np.concatenate([values[..., self.spans[number]] for number in self.order], axis=-1)
        return np.sum([p.weight * values[..., span] for p, span in zip(self.periods, self.spans, strict=True)], axis=0)

    def _take(self, place: Place, series: Series) -> Series:
        if place in self.replaced:
            return Series.of(self.replaced[place])
        if series.is_constant:
            return series
        taken = series.values[self.source_steps]
        if self.kind == "representative":
            is_free = np.concatenate([np.full(p.steps, p.weight > 1 and not p.kept_for) for p in self.periods])
            total = series.values.sum() - self.weights[~is_free] @ taken[~is_free]
            bounds = series.values.min(), series.values.max()
            taken[is_free] = _with_total(taken[is_free], self.weights[is_free], total, *bounds)
        return Series.of(taken)


def _with_total(values: Array, weights: Array, total: float, low: float, high: float) -> Array:
    """Stretch values away from `low`, and no further than `high`, until their weighted sum is `total`.

    A night without sun stays without. Only if stretching cannot reach the total are all values raised.
    """
    above, room = values - low, high - low
    wanted = max(total - low * weights.sum(), 0)
    if room == 0 or not values.size:
        return values
    is_above = above > 0
    if wanted >= room * weights[is_above].sum():
        if is_above.all():
            return np.full_like(values, high)
        return np.where(is_above, high, low + (wanted - room * weights[is_above].sum()) / weights[~is_above].sum())
    is_capped = np.zeros(len(values), dtype=bool)
    while True:
        factor = max(wanted - room * weights[is_capped].sum(), 0) / (weights[~is_capped] @ above[~is_capped])
        passes = ~is_capped & (factor * above > room * (1 + 1e-12))
        if not passes.any():
            return np.where(is_capped, high, np.minimum(low + factor * above, high))
        is_capped |= passes
