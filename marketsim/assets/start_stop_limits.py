"""The most that a machine can give on its way up from a start, and on its way down to a stop.

The ramp rows say as much of whole commitments. These rows also hold a machine that is partly on, which brings the
relaxation's cost near the true one, and so shortens the search for a commitment.
"""

from collections.abc import Callable

from marketsim.assets.commitment import Commitment
from marketsim.assets.horizon import Horizon
from marketsim.inputs.keys.machine import Machine
from marketsim.solver.modelling import Block, Expr, Exprs, constrain, total

Cuts = tuple[list[float], list[float]]
"""The MW that a band loses in each step from a start onwards, and in each step back from a stop."""


class StartStopLimits:
    def __init__(self, block: Block, horizon: Horizon, machine: Machine, status: Commitment) -> None:
        self._block, self._status, hours = block, status, horizon.hours

        def climb(first_mw: float, ramp_mw: float) -> list[float]:
            levels = (first_mw + steps * ramp_mw for steps in range(status.up_steps))
            return [mw for mw in levels if mw < machine.max_mw]

        self._after_start = climb(machine.start_mw(hours), machine.rise_mw(hours))
        self._before_stop = climb(machine.stop_mw(hours), machine.fall_mw(hours))
        self._starts = _shifts(status.start, horizon.earlier, len(self._after_start))
        self._stops = _shifts(horizon.later(status.stop, 0), horizon.later, len(self._before_stop))
        self.lie_below_rating = bool(self._after_start or self._before_stop)

    def limit(self, name: str, low: float, high: float, power: Exprs, *, has_awards: bool = False) -> None:
        """Bound the `power` in the band from `low` to `high`:

        power[t] <= width x on[t] - sum of (the part above start limit + i x rise) x start[t - i]
                                  - sum of (the part above stop limit + j x fall) x stop[t + 1 + j]

        Awards need not fit in the ramp down, so power that `has_awards` has only the term for j = 0.
        """
        before_stop = self._before_stop[:1] if has_awards else self._before_stop
        starting = [high - max(mw, low) for mw in self._after_start if mw < high]
        stopping = [high - max(mw, low) for mw in before_stop if mw < high]
        rows = (
            power[t] <= (high - low) * on - self._lost_mw(cuts, t)
            for cuts in _within_one_run(starting, stopping, self._status.up_steps)
            for t, on in enumerate(self._status.on)
        )
        constrain(self._block, f"{name}_limit", rows, self._status.ramps_label if starting or stopping else None)

    def _lost_mw(self, cuts: Cuts, t: int) -> Expr:
        pairs = [*zip(cuts[0], self._starts, strict=False), *zip(cuts[1], self._stops, strict=False)]
        return total(mw * switches[t] for mw, switches in pairs if mw)


def _shifts(series: Exprs, shift: Callable[[Exprs, Expr], Exprs], count: int) -> list[Exprs]:
    shifts = [series]
    while len(shifts) < count:
        shifts.append(shift(shifts[-1], 0))
    return shifts


def _within_one_run(starting: list[float], stopping: list[float], up_steps: int) -> list[Cuts]:
    """Cuts add up only for a start and a stop that are too near to belong to one run. If the shortest run can hold
    both, each side gets a row, in which the other side has only what it cuts beyond the first."""
    if len(starting) + len(stopping) <= up_steps:
        return [(starting, stopping)]

    def beyond(cuts: list[float], others: list[float]) -> list[float]:
        shared = (max(others[max(0, up_steps - 1 - age) :], default=0) for age in range(len(cuts)))
        return [max(0, mw - other) for mw, other in zip(cuts, shared, strict=True)]

    return [(starting, beyond(stopping, starting)), (beyond(starting, stopping), stopping)]
