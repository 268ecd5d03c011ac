"""The page that Solara serves: Mesa's SolaraViz steps the run, beside the policy's sliders and the charts."""

import asyncio
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.resources import files
from typing import Any

import mesa
import solara
from mesa.visualization import SolaraViz

from marketsim.app.live.session import Session, State
from marketsim.app.live.sessions import Sessions
from marketsim.app.live.source import Source
from marketsim.app.live.view import View

sessions: Sessions | None = None
"""Solara finds the page by this module's name and passes it nothing, so the server sets this first."""

_PAUSE_SECONDS = 0.4
_STYLE = "\n".join(
    [
        f".report {{ {files('marketsim.report').joinpath('report.css').read_text('utf-8')} }}",
        files("marketsim.app.live").joinpath("page.css").read_text("utf-8"),
    ]
)


class LiveModel(mesa.Model):
    """What SolaraViz steps. It makes a new one for each Reset."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        session.rewind()

    def step(self) -> None:
        session = self._session
        session.advance()
        if not _is_serving_the_page():  # Play has a thread of its own, and must not run ahead of the solver.
            session.wait_until(lambda state: state.is_reached)
            time.sleep(_PAUSE_SECONDS)  # SolaraViz's own pause ends in a step, even if Reset was pressed during it.
        self.running = session.state.goal.auctions < session.source.auctions and not session.state.is_closed


def _is_serving_the_page() -> bool:
    """While the thread that answers clicks waits, the page shows no progress and its sliders are dead."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


@solara.component_vue("lever.vue")
def _Slider(lever: dict[str, Any], value: float | None, on_value: Callable[[float | None], None]) -> None: ...


@solara.component_vue("chart.vue")
def _Chart(chart: dict[str, str]) -> None: ...


@solara.component_vue("view.vue")
def _View(view: View | None, is_stale: bool, over_time: list[Any], totals: list[Any]) -> None: ...


@solara.component_vue("status.vue")
def _Status(text: str, percent: float, is_working: bool, error: str | None) -> None: ...


@solara.component
def Page() -> None:
    assert sessions is not None
    session = solara.use_memo(sessions.open, [])
    model = solara.use_memo(lambda: LiveModel(session), [])
    name = session.source.scenario.name
    with solara.Div():
        solara.Title(f"{name} - marketsim")
        solara.Style(_STYLE)
        # Its `components` become tiles of one fixed size, on which a drag to zoom moves the tile. So it gets none.
        SolaraViz(model, model_params={"session": session}, name=name, play_interval=0)
        _Run(session)


@solara.component
def _Run(session: Session) -> None:
    state = _use_state_of(session)
    source = session.source
    held = state.goal.auctions if state.is_reached else state.auctions_held
    with solara.Div(classes=["report"]):
        with solara.Sidebar(), solara.Card("Policy", classes=["policy"]):
            rule = f"A lever holds for the whole run. Move one, and the {source.period}s so far are run again with it."
            solara.Div([rule], classes=["rule"])
            for lever in source.levers:
                value = state.goal.moves.get(lever.key, lever.start)
                _Slider(lever=asdict(lever), value=value, on_value=partial(session.move, lever.key))
        _Status(
            text=_status(state, source),
            percent=100 * held / source.auctions,
            is_working=state.is_working,
            error=state.error,
        )
        if state.shown is not None:
            view = dict(state.shown.view)
            charts = {key: [_Chart(chart=chart) for chart in view.pop(key)] for key in ("over_time", "totals")}
            _View(view=view, is_stale=state.shown.goal.moves != state.goal.moves, **charts)


def _use_state_of(session: Session) -> State:
    """A thread of the tab's own draws each change, so that a slow browser holds up no solve."""
    state, set_state = solara.use_state(session.state)

    def follow() -> None:
        drawn = state
        while not (drawn := session.wait_until(lambda now: now is not drawn)).is_closed:
            set_state(drawn)

    def begin() -> Callable[[], None]:
        threading.Thread(target=follow, daemon=True).start()
        return session.close

    solara.use_effect(begin, [])
    return state


def _status(state: State, source: Source) -> str:
    goal, count = state.goal.auctions, source.auctions
    if state.error:
        return "The run has stopped"
    if state.is_working:
        return f"Running {source.period} {min(state.auctions_held + 1, goal)} of {count}\u2026"
    return f"{source.period.capitalize()} {goal} of {count}{': the run is over' if goal == count else ''}"
