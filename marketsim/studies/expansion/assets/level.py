"""The level of a store or a reservoir, in a plan."""

from numbers import Real

import numpy as np

from marketsim.assets.storage import balance_level
from marketsim.core.base import Array
from marketsim.solver.modelling import Block, Expr, constrain, sub_block, variables
from marketsim.solver.program import Values
from marketsim.solver.wide import through, wide_block
from marketsim.studies.expansion.assets.horizon import (
    PlanHorizon,
    period_of_steps,
    picking,
    place_in_period,
    steps_back,
)


class Level:
    """level[t] = level[t-1] x kept^hours + change[t], from a first level that the model chooses and comes back to

    The variable is the level above its floor, so that the floor costs no rows even where it is a share of a size.
    """

    def __init__(
        self,
        parent: Block,
        horizon: PlanHorizon,
        change: Expr,
        floor: Expr,
        ceiling: Expr,
        *,
        kept_per_hour: float = 1,
        is_linked: bool = False,
        held: Expr = 0,
    ) -> None:
        """`is_linked` carries energy from one representative period to the next. `held` must stay above the floor."""
        self._block = block = sub_block(parent, "level")
        self._horizon, self._kept, room = horizon, kept_per_hour**horizon.hours, ceiling - floor
        (above,) = variables(block, "above_floor", 1, 0, room if isinstance(room, Real) else None)
        self._level, self._extra = floor + above, None
        if is_linked and len(horizon.periods.order) > 1:
            before, highest = self._link(above)
        else:
            (before,), highest = horizon.earlier([above]), above
        balance_level(block, [self._level], [floor + before], self._kept, [change])
        if highest is not above or not isinstance(room, Real):
            constrain(block, "ceiling", [highest <= room])
        if not isinstance(held, Real):
            constrain(block, "backing", [above >= held])

    def _link(self, above: Expr) -> tuple[Expr, Expr]:
        """Every period of the run starts where the one before ended, and moves as its representative does.

        `above` is the path from the lowest start that the representative allows, and `spread` how much higher it
        could start. What is extra at the start fades by self-discharge, so these rows bound every step exactly:

        0 <= extra[n] <= spread[p]                                  for period n of the run, represented by p
        above[t] + spread[p] x kept^(steps so far) <= ceiling - floor
        lowest[p'] + extra[n+1] = above[last step of p] + extra[n] x kept^steps

        Returns the level before each step, and the highest level in each.
        """
        block, periods = self._block, self._horizon.periods
        count, order = len(periods.periods), np.array(periods.order)
        lowest, spread = variables(wide_block(block, "representatives", count), "start", 2)
        (extra,) = variables(wide_block(block, "calendar", len(order)), "extra", 1)
        constrain(block, "within_spread", [extra <= through(block, picking(order, count), spread)])
        of_step, place = period_of_steps(periods), place_in_period(periods)
        self._extra = extra
        self._left: Array = np.power(self._kept, place + 1, dtype=np.float64)
        last = np.array([span.stop - 1 for span in periods.spans])[order]
        end = through(block, picking(last, periods.steps), above)
        end += through(block, picking(np.arange(len(order)), len(order), self._left[last]), extra)
        start = through(block, picking(order, count), lowest) + extra
        following = picking(np.roll(np.arange(len(order)), -1), len(order))
        constrain(block, "carried_over", [through(block, following, start) == end])
        before = through(block, picking(steps_back(periods, 1), periods.steps, (place > 0).astype(float)), above)
        before += through(block, picking(of_step, count, (place == 0).astype(float)), lowest)
        return before, above + through(block, picking(of_step, count, self._left), spread)

    def read(self, values: Values) -> Array:
        """At the end of each step of the run, or of one weather scenario after another."""
        periods, level = self._horizon.periods, values([self._level])
        if not periods.order:
            return level
        if self._extra is None:
            return periods.spread(level)
        extra = np.repeat(values([self._extra]), [periods.periods[number].steps for number in periods.order])
        return periods.spread(level) + extra * periods.spread(self._left)
