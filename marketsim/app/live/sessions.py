"""All open tabs, and the one thread that solves for them: Pyomo's solves hang if two threads run them."""

import threading

from marketsim.app.live.session import Session
from marketsim.app.live.source import Source

_WAKING_SECONDS = 0.5


class Sessions:
    def __init__(self, source: Source) -> None:
        self.source, self._changed = source, threading.Condition()
        self._open: list[Session] = []

    def open(self) -> Session:
        with self._changed:
            self._open.append(Session(self.source, self._changed))
            self._changed.notify_all()
            return self._open[-1]

    def work(self) -> bool:
        """One turn for each tab that waits for something. Returns whether there was any."""
        due = self._due()
        for session in due:
            if session.state.is_closed:
                session.drop_run()
                self._open.remove(session)
            elif session.state.is_working:
                session.work()
        return bool(due)

    def work_for_ever(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._due, _WAKING_SECONDS)  # On Windows, Ctrl-C cannot end a wait.
            self.work()

    def _due(self) -> list[Session]:
        with self._changed:
            return [session for session in self._open if session.state.is_working or session.state.is_closed]

    def close(self) -> None:
        for session in list(self._open):
            session.close()
