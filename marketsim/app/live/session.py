"""One browser tab's run. The page's threads only say what they want, and the solving thread brings it about."""

import gc
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from marketsim.app.live.source import Moves, Source
from marketsim.app.live.stepped_run import SteppedRun
from marketsim.app.live.view import View, view_of
from marketsim.core.errors import InputError, RunError
from marketsim.results.result import Result


@dataclass(frozen=True)
class Goal:
    """A run with these levers from its start, held for this many auctions."""

    moves: Moves = field(default_factory=dict)
    auctions: int = 1


@dataclass(frozen=True, eq=False)
class Reached:
    goal: Goal
    result: Result
    view: View


@dataclass(frozen=True, eq=False)
class State:
    goal: Goal = field(default_factory=Goal)
    shown: Reached | None = None
    """The last goal that was reached. It stays on the page until the next one is."""
    auctions_held: int = 0
    """On the way to `goal`."""
    error: str | None = None
    """Why `goal` cannot be reached."""
    is_closed: bool = False

    @property
    def is_reached(self) -> bool:
        return self.shown is not None and self.shown.goal == self.goal

    @property
    def is_working(self) -> bool:
        return not (self.is_reached or self.error or self.is_closed)


class Session:
    """Only the solving thread may call `work`. Any thread may call the rest."""

    def __init__(self, source: Source, changed: threading.Condition) -> None:
        self.source, self.state, self._changed = source, State(), changed
        self._run: SteppedRun | None = None
        self._moves: Moves = {}
        self._before: Reached | None = None

    def advance(self) -> None:
        """One auction further, unless the run is over or has failed."""
        with self._changed:
            goal = self.state.goal
            if goal.auctions < self.source.auctions and not self.state.error:
                self._update(goal=replace(goal, auctions=goal.auctions + 1))

    def move(self, key: str, value: float | None) -> None:
        """None, like the scenario's own value, leaves the key as it is written."""
        start = next(lever.start for lever in self.source.levers if lever.key == key)
        with self._changed:
            goal = self.state.goal
            moves = {other: kept for other, kept in goal.moves.items() if other != key}
            moves |= {} if value is None or value == start else {key: value}
            if moves != goal.moves:
                self._update(goal=replace(goal, moves=moves), auctions_held=0, error=None)

    def rewind(self) -> None:
        """Back to the first auction. The levers stay."""
        with self._changed:
            self._update(goal=replace(self.state.goal, auctions=1), auctions_held=0, error=None)

    def close(self) -> None:
        self._update(is_closed=True, shown=None)

    def wait_until(self, holds: Callable[[State], bool]) -> State:
        """Or until the session is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self.state.is_closed or holds(self.state))
            return self.state

    def _update(self, **changes: Any) -> None:
        with self._changed:
            self.state = replace(self.state, **changes)
            self._changed.notify_all()

    def work(self) -> None:
        """Hold one auction at most, so that a goal that has changed meanwhile wastes little."""
        goal = self.state.goal
        try:
            news = self._work_towards(goal)
        except Exception as error:
            self.drop_run()
            news = {"error": _message(error)}
        with self._changed:
            now = self.state.goal
            # After a further Step the news still holds. After Reset or a slider it does not.
            if now.moves == goal.moves and now.auctions >= goal.auctions:
                self._update(**news)

    def _work_towards(self, goal: Goal) -> dict[str, Any]:
        if self._run is None or self._moves != goal.moves or self._run.auctions_held > goal.auctions:
            self.drop_run()
            self._run, self._moves = SteppedRun(self.source.load(goal.moves)), goal.moves
        elif self._run.auctions_held < goal.auctions:
            self._run.step()
        else:
            return {"shown": self._sum_up(goal, self._run.result())}
        return {"auctions_held": self._run.auctions_held}

    def _sum_up(self, goal: Goal, result: Result) -> Reached:
        """The first result for these auctions is kept, so that all later moves are measured against the same one."""
        first = self._before if self._before and self._before.goal.auctions == goal.auctions else None
        before = first.result if first and first.goal != goal else None
        reached = Reached(goal, result, view_of(self.source, goal.moves, goal.auctions, result, before))
        self._before = first or reached
        return reached

    def drop_run(self) -> None:
        if self._run is not None:
            self._run.close()
            self._run = None
            gc.collect()  # Pyomo's models are cycles, and Python cannot see the solver's memory behind them.


def _message(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    traceback.print_exception(error)
    return f"The run stopped on an unexpected {type(error).__name__}: {error} The terminal shows where."
