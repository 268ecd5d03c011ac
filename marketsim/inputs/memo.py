"""Reading and hashing each input file once, however many series and scenarios name it."""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")
ReadCache = dict[Hashable, Any]


class _Caches(NamedTuple):
    results: ReadCache
    """What scenarios take from files: series on a clock, grids, rows and hashes. It pickles."""
    work: ReadCache
    """The steps on the way there, such as a file's cells."""


_caches: ContextVar[_Caches | None] = ContextVar("caches", default=None)


@contextmanager
def reading_once(kept: ReadCache | None = None) -> Iterator[None]:
    """Inside the block, each file is parsed, hashed and imported once. Scenarios loaded in it share their data.

    Only what goes into `kept` outlives the outermost block, so a file that is edited between two loads is read again.
    A later block that is given the same `kept` loads the same scenarios without reading any file.
    """
    outer = _caches.get() or _Caches({}, {})
    token = _caches.set(outer if kept is None else outer._replace(results=kept))
    try:
        yield
    finally:
        _caches.reset(token)


def once(key: Hashable, make: Callable[[], Made]) -> Made:
    """The result `make()`, or the one that was made under `key` before. The caller must not change it."""
    caches = _caches.get()
    return make() if caches is None else _recalled(caches.results, key, make)


def remembered(make: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Makes a step of the work run once for the same arguments. The caller must not change what it returns."""

    @wraps(make)
    def recall(*arguments: Arguments.args, **keys: Arguments.kwargs) -> Made:
        if (caches := _caches.get()) is None:
            return make(*arguments, **keys)
        return _recalled(caches.work, (make, arguments, *keys.items()), lambda: make(*arguments, **keys))

    return recall


def _recalled(cache: ReadCache, key: Hashable, make: Callable[[], Made]) -> Made:
    if key not in cache:
        cache[key] = make()
    return cache[key]


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sha256_of(path: Path) -> str:
    return once(("hash", path), lambda: digest(path))
