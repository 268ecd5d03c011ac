"""Ctrl-C during an interior point solve, or a search for integers."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy


@contextmanager
def interruptible(highs: highspy.Highs) -> Iterator[None]:
    """In both, HiGHS swallows an exception from a callback, and the solve would then be tried again. So Ctrl-C is
    only noted, HiGHS is asked to stop, and the usual handler runs once it has."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    noted: list[Any] = []

    def stop_if_noted(event: Any) -> None:
        if noted:
            event.interrupt()

    callbacks = highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt
    for callback in callbacks:
        callback.subscribe(stop_if_noted)
    signal.signal(signal.SIGINT, lambda *arguments: noted.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        for callback in callbacks:
            callback.unsubscribe(stop_if_noted)
        if noted:
            usual(*noted[0])
