"""A Dask distributed cluster. Its workers get everything with their tasks, and read no file."""

import logging
import pickle
import queue
import re
import time
import uuid
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from distributed import Client, KilledWorker

from marketsim.core.errors import InputError, RunError
from marketsim.results.provenance import software
from marketsim.runtime.workers import remote
from marketsim.runtime.workers.engine import Answer, Attempts, Engine, Failure, MakeWorker, Task

CONNECT_SECONDS = 5
PATIENCE_SECONDS = 600
"""How long a cluster may be without workers. A batch queue can take minutes to start them."""
_POLL_SECONDS = 1
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):[0-9]{1,5}")


class _Call:
    """Unpickling this makes the call. The scheduler sees only bytes, and so needs no marketsim of its own."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return _answer_if_alike, self._arguments


def _answer_if_alike(expected: dict[str, str], job: str, make_worker: bytes, task: bytes) -> bytes:
    """On a worker. Other software could give other numbers, under a manifest that names the caller's."""
    for name, wanted in expected.items():
        if (found := software().get(name)) != wanted:
            raise RunError(f"A worker has {name} {found}, but this machine has {wanted}. Install the same on both.")
    return remote.answer(job, make_worker, task)


class Cluster(Engine):
    def __init__(self, address: str, announce: Callable[[str], None]) -> None:
        self._address, self._announce, self.was_used = address, announce, False
        self._empty_since: float | None = None
        self._client = _connect(address)

    @property
    def workers(self) -> int:
        return max(self._count_workers(), 1)

    def attempt(self, make_worker: MakeWorker[Task, Answer], tasks: Iterable[Task]) -> Attempts[Answer]:
        self.was_used = True
        job, maker, numbered = uuid.uuid4().hex, pickle.dumps(make_worker), enumerate(tasks)
        positions: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        room, counted_at, has_more = 0, -float("inf"), True
        try:
            while has_more or positions:
                if time.monotonic() - counted_at >= _POLL_SECONDS:
                    # Dask blames a worker's death on every task that it held, so none is sent more than one.
                    room, counted_at = self.workers, time.monotonic()
                while has_more and len(positions) < room:
                    has_more = False
                    for position, task in islice(numbered, 1):
                        future = self._submit(f"marketsim-{job}-{position}", job, maker, pickle.dumps(task))
                        positions[future], has_more = position, True
                        future.add_done_callback(finished.put)
                try:
                    future = finished.get(block=bool(positions), timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                yield positions.pop(future), self._answer(future)
        finally:
            for future in positions:
                future.release()

    def _submit(self, key: str, job: str, maker: bytes, task: bytes) -> Any:
        call = pickle.dumps(_Call(software(), job, maker, task))
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # A scenario carries its data on purpose.
            return self._client.submit(pickle.loads, call, key=key)

    def _answer(self, future: Any) -> Any:
        try:
            return pickle.loads(future.result())
        except KilledWorker as error:
            remedy = "It may have run out of memory: raise the workers' --memory-limit."
            return Failure(RunError(f"The worker died {error.allowed_failures + 1} times. {remedy}"))
        except (ImportError, AttributeError) as error:
            remedy = "Install the same marketsim, and any agent kinds of your own, on every worker."
            raise RunError(f"A worker of {self._address} cannot load the work ({error}). {remedy}") from None
        except (CancelledError, OSError):
            raise self._lost() from None

    def _count_workers(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        try:
            count = len(self._client.nthreads())
        except (CancelledError, OSError, AttributeError):  # A client that is closing has no scheduler to ask.
            raise self._lost() from None
        if count:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            self._announce(f"The scheduler has no workers. Waiting for: dask worker {self._address} --nthreads 1")
        elif time.monotonic() - self._empty_since > PATIENCE_SECONDS:
            raise RunError(f"{self._address} had no workers for {PATIENCE_SECONDS} s. Start some, and run again.")
        return count

    def _lost(self) -> RunError:
        return RunError(f"The scheduler at {self._address} stopped answering. Start it, and run again.")

    def close(self) -> None:
        # A client that has lost its scheduler logs a traceback as it closes, on top of the error that says so.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled


def _connect(address: str) -> Any:
    example = "Give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786."
    # Dask would guess a missing part, or start a cluster of its own.
    if not isinstance(address, str) or not _ADDRESS.fullmatch(address):
        raise InputError(f"The scheduler {address!r} is not a host with a port. {example}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, TimeoutError):
        raise InputError(f"No Dask scheduler answered at {address} in {CONNECT_SECONDS} s. {example}") from None
    except (ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError(f"Cannot connect to the scheduler {address}: {error}. {example}") from None
