"""Processes on this machine, kept by loky.

Each has an executor of its own. A shared one cannot tell which task a dead process held, and gives up on all of them;
on Windows it also holds at most 60 processes.
"""

import os
import pickle
import signal
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import islice
from multiprocessing import Pipe, resource_tracker

from loky import BrokenProcessPool, ProcessPoolExecutor

from marketsim.core.errors import RunError
from marketsim.runtime.workers import remote
from marketsim.runtime.workers.engine import Answer, Attempts, Engine, Failure, MakeWorker, Task

MOST_TRIES = 3
_DIED = f"The worker died {MOST_TRIES} times. It may have run out of memory: use fewer workers, or a smaller scenario."
# loky takes a process that grows by 300 MB for a leak and replaces it, but one large model does that.
_KEEP_LARGE_WORKERS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}


class Processes(Engine):
    """Keeps its processes until it is closed. One that dies is replaced.

    One for each core starts at once and imports `preload`, which takes seconds that the caller can use meanwhile.
    Any others start when there is a task for them.
    """

    def __init__(self, workers: int, preload: Sequence[str] = ()) -> None:
        self._most, self._preload = workers, preload
        self._lifeline, self._own_end = Pipe(duplex=False)
        self._idle = [self._start() for _ in range(min(workers, os.cpu_count() or 1))]

    @property
    def workers(self) -> int:
        return self._most

    def attempt(self, make_worker: MakeWorker[Task, Answer], tasks: Iterable[Task]) -> Attempts[Answer]:
        job, maker = uuid.uuid4().hex, pickle.dumps(make_worker)
        fresh = ((position, pickle.dumps(task), 1) for position, task in enumerate(tasks))
        running: dict[Future[bytes], tuple[ProcessPoolExecutor, int, bytes, int]] = {}

        def send(position: int, task: bytes, tries: int) -> None:
            process = self._idle.pop() if self._idle else self._start()
            try:
                running[process.submit(remote.answer, job, maker, task)] = process, position, task, tries
            except BrokenProcessPool:  # It died while it waited, so this task is not the cause.
                process.shutdown()
                send(position, task, tries)

        try:
            while True:
                for parcel in islice(fresh, self._most - len(running)):
                    send(*parcel)
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    process, position, task, tries = running.pop(future)
                    if not isinstance(future.exception(), BrokenProcessPool):
                        self._idle.append(process)
                        yield position, pickle.loads(future.result())
                        continue
                    process.shutdown()
                    if tries < MOST_TRIES:
                        send(position, task, tries + 1)
                    else:
                        yield position, Failure(RunError(_DIED))
        finally:
            for process, *_ in running.values():
                process.shutdown(kill_workers=True)

    def _start(self) -> ProcessPoolExecutor:
        process = ProcessPoolExecutor(
            1, initializer=remote.prepare, initargs=(self._lifeline, self._preload), env=_KEEP_LARGE_WORKERS
        )
        with _interrupts_held():
            process.submit(int)  # It starts with its first task.
        return process

    def close(self) -> None:
        while self._idle:
            self._idle.pop().shutdown(kill_workers=True)
        self._own_end.close()
        self._lifeline.close()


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
