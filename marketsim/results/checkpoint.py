"""Saving a long piece of work now and then."""

import zlib
from collections.abc import Callable
from time import monotonic
from typing import Any

from marketsim.core.errors import InputError
from marketsim.results.snapshot import from_bytes, to_bytes
from marketsim.results.unfinished import FOLDER, Unfinished

EVERY_SECONDS = 10.0
_MOST_SHARE_OF_TIME = 0.04


class Checkpoint:
    """A state grows with its run. So saves also become rarer, and never take more than a small share of the time."""

    def __init__(self, unfinished: Unfinished, name: str) -> None:
        self._unfinished, self._name = unfinished, name
        self._due, self._is_long = monotonic() + EVERY_SECONDS, False

    def latest(self) -> Any:
        """The state that an earlier run saved, or None."""
        if (content := self._unfinished.load(self._name)) is None:
            return None
        self._is_long = True
        try:
            return from_bytes(content)
        except (ValueError, TypeError, zlib.error) as error:
            where = f"{self._unfinished.result_folder}/{FOLDER}"
            raise InputError(f"{where} holds a checkpoint that cannot be read ({error}). Delete that folder.") from None

    def offer(self, state: Callable[[], Any], *, is_last: bool = False) -> None:
        """Save the state if that is due. Long work is also saved at its end, because what follows may be stopped."""
        started = monotonic()
        if self._unfinished.is_kept and (started >= self._due or (is_last and self._is_long)):
            self._unfinished.save(self._name, to_bytes(state()))
            self._due = monotonic() + max(EVERY_SECONDS, (monotonic() - started) / _MOST_SHARE_OF_TIME)
            self._is_long = True
