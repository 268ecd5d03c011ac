"""Starts that cost more after a longer rest."""

from marketsim.assets.commitment import Commitment, Events, still_recent
from marketsim.assets.horizon import Horizon
from marketsim.solver.modelling import Block, assign, constrain, parameters, variables


class ColdStarts:
    """A start is cold unless the unit stopped fewer than `reach` steps ago."""

    def __init__(self, block: Block, horizon: Horizon, status: Commitment, reach: int, is_whole: bool) -> None:
        """`is_whole` says that the status will be made whole, which is worth a larger model that is tighter."""
        self._block, self._horizon, self._status, self._reach = block, horizon, status, reach
        self.cold = variables(block, "cold", horizon.steps, is_count=True)
        self._earlier = parameters(block, "earlier_stops", horizon.steps + 1)
        if is_whole and reach > 1:
            self._use_each_stop_once()
        else:
            self._look_back()

    def _look_back(self) -> None:
        """start[t] - cold[t] <= stops in the `reach` - 1 steps before t"""
        start, stops = self._status.start, self._horizon.recent(self._status.stop, self._reach, skipped=1)
        rows = (start[t] - cold <= stops[t] + self._earlier[t] for t, cold in enumerate(self.cold))
        constrain(self._block, "warm_start", rows)

    def _use_each_stop_once(self) -> None:
        """Looking back, part of a stop could warm parts of many starts. So keep count of the part that rests warm:

        warm[t] <= warm[t-1] + stop[t] - (start[t] - cold[t])
        warm[t] <= stops in the `reach` - 1 steps up to t
        """
        block, horizon, start, stop = self._block, self._horizon, self._status.start, self._status.stop
        warm, steps = variables(block, "warm", horizon.steps, is_count=True), range(horizon.steps)
        before, stops = horizon.earlier(warm, self._earlier[0]), horizon.recent(stop, self._reach - 1)
        constrain(block, "warm_start", (warm[t] <= before[t] + stop[t] - start[t] + self.cold[t] for t in steps))
        constrain(block, "cooling", (warm[t] <= stops[t] + self._earlier[t + 1] for t in steps))

    def load(self, earlier_stops: Events) -> None:
        assign(self._earlier, still_recent(earlier_stops, self._reach, len(self._earlier)))
