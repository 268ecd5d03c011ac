"""A worker's side of an engine, in another process or on another machine."""

import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from marketsim.core.errors import RunError
from marketsim.runtime.workers.engine import Failure, Worker

# Pyomo hangs if it solves on several threads, and a cluster's workers may have several.
_ONE_AT_A_TIME = threading.Lock()
_current: dict[str, Worker[Any, Any]] = {}


def prepare(lifeline: Any, preload: Sequence[str]) -> None:
    """In a new process on the caller's machine. Only the caller holds the other end of the pipe `lifeline`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The caller answers Ctrl-C for them all.
    threading.Thread(target=_end_with_caller, args=(lifeline,), daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Pyomo makes a lock on import. Under other methods it has a name, and Python warns of a leak when the worker
        # is killed. A worker starts no process, so the method has no other effect.
        multiprocessing.set_start_method("fork", force=True)
        import_module("pyomo.common.dependencies")  # Now, because importing Mesa changes the method again.
    for module in preload:
        import_module(module)


def _end_with_caller(lifeline: Any) -> None:
    """A caller that is killed cannot end its workers, and a solve may have hours to go."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def answer(job: str, make_worker: bytes, task: bytes) -> bytes:
    """The pickled answer to a pickled task. The worker is kept until a task of another job arrives."""
    with _ONE_AT_A_TIME:
        if job not in _current:
            _current.clear()
            _current[job] = Worker(pickle.loads(make_worker))
        answered = _current[job].answer(pickle.loads(task))
    return pickle.dumps(portable(answered.error) if isinstance(answered, Failure) else answered)


def portable(error: Exception) -> Failure:
    """A traceback does not pickle, and nor does every library's error."""
    note = f"In the worker:\n{''.join(traceback.format_tb(error.__traceback__))}"
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RunError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return Failure(error)
