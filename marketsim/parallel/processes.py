"""Spawned processes on this machine.

The standard library's pools cannot tell which task a dead process held, and give up on all of them.
"""

import multiprocessing
import os
import pickle
import signal
import uuid
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any

from marketsim.errors import RunError
from marketsim.parallel.engine import Answer, Attempts, Engine, Failure, MakeWorker, Task
from marketsim.parallel.serving import serve

MOST_TRIES = 3
_PATIENCE_SECONDS = 5
_CAUSES = "It may have run out of memory: use fewer workers, or a smaller scenario."
_CANNOT_START = (
    "A worker process could not start. In a script, start the run under \"if __name__ == '__main__':\". Or use one "
    "worker."
)


@dataclass
class _Parcel:
    position: int
    task: bytes
    tries: int = 0


class _Process:
    """Holds one task at a time."""

    def __init__(self, preload: Sequence[str]) -> None:
        # A fork after a solve can hang, and so can Pyomo on several threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=serve, args=(far_end, preload), daemon=True)
        with _interrupts_held():
            self._process.start()
        far_end.close()
        self.has_started = False
        self.parcel: _Parcel | None = None

    def send(self, job: str, make_worker: bytes) -> None:
        if self.parcel is not None:
            with suppress(OSError):  # If it has died, the next read says so.
                self.pipe.send((job, make_worker, self.parcel.task))

    def end(self, patience_seconds: float = 0) -> int | None:
        """Its exit code, which is negative if a signal ended it."""
        self._process.join(patience_seconds)
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


class Processes(Engine):
    """Keeps its processes until it is closed. One that dies is replaced.

    One for each core starts at once and imports `preload`, which takes seconds that the caller can use meanwhile.
    Any others start when there is a task for them.
    """

    def __init__(self, workers: int, preload: Sequence[str] = ()) -> None:
        self._most, self._preload = workers, preload
        self._processes = [_Process(preload) for _ in range(min(workers, os.cpu_count() or 1))]

    @property
    def workers(self) -> int:
        return self._most

    def attempt(self, make_worker: MakeWorker[Task, Answer], tasks: Iterable[Task]) -> Attempts[Answer]:
        job, maker = uuid.uuid4().hex, pickle.dumps(make_worker)
        parcels = (_Parcel(position, pickle.dumps(task)) for position, task in enumerate(tasks))
        waiting: deque[_Parcel] = deque()
        try:
            while True:
                self._hand_out(waiting, parcels, job, maker)
                busy = {process.pipe: process for process in self._processes if process.parcel}
                if not busy:
                    return
                for pipe in wait(busy):
                    yield from self._hear(busy[pipe], waiting, job, maker)  # type: ignore[index]
        finally:
            for process in [process for process in self._processes if process.parcel]:
                self._drop(process)

    def _hand_out(self, waiting: deque[_Parcel], parcels: Iterator[_Parcel], job: str, maker: bytes) -> None:
        """Gives every process a task, and makes one more ready, so that none waits while it is being made."""
        while True:
            if not waiting and (parcel := next(parcels, None)) is not None:
                waiting.append(parcel)
            process = next((process for process in self._processes if process.parcel is None), None)
            if not waiting or (process is None and len(self._processes) == self._most):
                return
            if process is None:
                self._processes.append(process := _Process(self._preload))
            process.parcel = waiting.popleft()
            process.parcel.tries += 1
            if process.has_started:
                process.send(job, maker)

    def _hear(self, process: _Process, waiting: deque[_Parcel], job: str, maker: bytes) -> Iterator[tuple[int, Any]]:
        parcel = process.parcel
        assert parcel is not None
        try:
            message = process.pipe.recv_bytes()
        except (EOFError, OSError):
            code = self._drop(process, _PATIENCE_SECONDS) or 0
            if not process.has_started and code >= 0:
                raise RunError(_CANNOT_START) from None
            if parcel.tries < MOST_TRIES:
                waiting.appendleft(parcel)
            else:
                error = RunError(f"The worker died {MOST_TRIES} times ({_ending(code)}). {_CAUSES}")
                yield parcel.position, Failure(error)
            return
        if process.has_started:
            process.parcel = None
            yield parcel.position, pickle.loads(message)
        else:
            process.has_started = True
            process.send(job, maker)

    def _drop(self, process: _Process, patience_seconds: float = 0) -> int | None:
        if process in self._processes:
            self._processes.remove(process)
        return process.end(patience_seconds)

    def close(self) -> None:
        for process in self._processes:
            process.pipe.close()  # Which asks it to end.
        while self._processes:
            self._drop(last := self._processes[-1], _PATIENCE_SECONDS if last.has_started else 0)


def _ending(code: int) -> str:
    return f"signal {-code}" if code < 0 else f"exit status {code}"


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that starts in this block inherits the hold, so Ctrl-C cannot break into its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the hold.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
