"""What generators, electrolysers and fuel cells have in common."""

from typing import Self

from pydantic import model_validator

from marketsim.core.base import NonNegative, Positive, Spec, require_order


class Machine(Spec):
    """A machine that is off, or runs between a minimum and a maximum power."""

    max_mw: NonNegative
    """Highest electrical power."""
    min_mw: NonNegative = 0
    """Lowest power while on."""
    start_cost: NonNegative = 0
    """Cost of each start."""
    min_up_hours: NonNegative = 0
    """Shortest run, rounded up to whole steps."""
    min_down_hours: NonNegative = 0
    """Shortest rest, rounded up to whole steps."""
    ramp_mw_per_hour: Positive | None = None
    """Fastest change of power while on."""
    ramp_down_mw_per_hour: Positive | None = None
    """Fastest fall, where it differs from `ramp_mw_per_hour`."""
    start_limit_mw: NonNegative | None = None
    """Most power in the step of a start. Left out: the larger of `min_mw` and one step's ramp."""
    stop_limit_mw: NonNegative | None = None
    """Most power in the last step before a stop. Left out: the larger of `min_mw` and one step's ramp."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        for key in ("max_mw", "start_limit_mw", "stop_limit_mw"):
            require_order(self, "min_mw", key)
        return self

    @property
    def fall_mw_per_hour(self) -> float | None:
        return self.ramp_down_mw_per_hour or self.ramp_mw_per_hour

    def rise_mw(self, step_hours: float) -> float:
        """The most that power can rise in a step."""
        return self._within_rating(self.ramp_mw_per_hour, step_hours)

    def fall_mw(self, step_hours: float) -> float:
        """The most that power can fall in a step."""
        return self._within_rating(self.fall_mw_per_hour, step_hours)

    def start_mw(self, step_hours: float) -> float:
        """The most power in the step of a start."""
        limit = self.start_limit_mw
        return max(self.min_mw, self.rise_mw(step_hours)) if limit is None else min(limit, self.max_mw)

    def stop_mw(self, step_hours: float) -> float:
        """The most power in the last step before a stop."""
        limit = self.stop_limit_mw
        return max(self.min_mw, self.fall_mw(step_hours)) if limit is None else min(limit, self.max_mw)

    @property
    def has_status(self) -> bool:
        """Whether being on at zero power differs from being off. If not, the machine needs no integers."""
        has_limits = self.start_limit_mw is not None or self.stop_limit_mw is not None
        return bool(self.min_mw or self.start_cost or self.min_up_hours or self.min_down_hours or has_limits)

    def _within_rating(self, mw_per_hour: float | None, step_hours: float) -> float:
        return self.max_mw if mw_per_hour is None else min(self.max_mw, mw_per_hour * step_hours)
