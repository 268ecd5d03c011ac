"""Listening on loopback until Ctrl-C."""

import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn
from starlette.types import ASGIApp

from marketsim.app.live.app import make_app
from marketsim.app.live.sessions import Sessions
from marketsim.app.live.source import Source
from marketsim.core.errors import InputError, RunError

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS, _PARTING_SECONDS = 0.05, 2


def serve_scenario(scenario: str, settings: Sequence[str], port: int, announce: Callable[[str], None]) -> None:
    """The calling thread does the solving, so that Ctrl-C stops a solve as it does in any run."""
    source = Source(scenario, settings)
    for note in source.notes:
        announce(f"Note: {note}")
    sessions = Sessions(source)
    with (
        _listen(port) as listener,
        TemporaryDirectory(prefix="marketsim-") as scratch,
        _serving(make_app(sessions, Path(scratch)), listener),
        closing(sessions),
    ):
        announce(f"Open http://{_LOOPBACK}:{listener.getsockname()[1]} in a browser. Ctrl-C ends the live view.")
        sessions.work_for_ever()


def _listen(port: int) -> socket.socket:
    """The server is handed this socket, so no setting of Solara's or Uvicorn's can widen it."""
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Cannot use port {port}: {reason}. Give another --port, or 0 for any free one.") from None


@contextmanager
def _serving(app: ASGIApp, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        loop="asyncio",
        lifespan="on",
        log_level="error",
        proxy_headers=False,
        timeout_graceful_shutdown=_PARTING_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise RunError("The live view's server did not start. The lines above say why.")
            thread.join(_POLL_SECONDS)
        yield
    finally:
        logging.disable()  # Or a tab that is being drawn as its connection closes would print a traceback.
        server.should_exit = True
        thread.join()
