"""Saving work on the way, so that a stopped run can go on: `Unfinished` keeps it, and `Checkpoint` says when."""

import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

from marketsim.core.errors import InputError, RunError
from marketsim.results.snapshot import from_bytes, to_bytes

FOLDER = ".marketsim-saved"
_SAVED, _PARTIAL = ".saved", ".partial"
EVERY_SECONDS = 10.0
_MOST_SHARE_OF_TIME = 0.04


@dataclass(frozen=True)
class Unfinished:
    """Named pieces of bytes, inside a result folder. Without a folder nothing is kept.

    A piece is only ever given back whole, and to a run with the same fingerprint. The folder may come from anyone,
    so a piece must be data, and never a pickle.
    """

    result_folder: Path | None = None
    fingerprint: str = ""
    """Of the scenario, its data and the software."""
    scope: str = ""

    @property
    def is_kept(self) -> bool:
        return self.result_folder is not None

    def within(self, label: str) -> "Unfinished":
        """Pieces of a part of the run, whose names cannot clash with those of the rest."""
        return replace(self, scope=hashlib.sha256(f"{self.scope}/{label}".encode()).hexdigest()[:16])

    def save(self, name: str, content: bytes) -> None:
        """`name` is the product's own word, and never a user's text."""
        if self.result_folder is None:
            return
        path = self._path(self.result_folder, name)
        partial = path.with_suffix(_PARTIAL)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.unlink(missing_ok=True)
            with partial.open("xb") as file:
                file.writelines((self._seal(name, content), content))
            partial.replace(path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink(missing_ok=True)
            reason = f"{error.strerror or error}. Make room, and run it again to go on from what is saved"
            raise RunError(f"Cannot save the run's progress in {self.result_folder}: {reason}.") from None

    def load(self, name: str) -> bytes | None:
        if self.result_folder is None:
            return None
        try:
            sealed = self._path(self.result_folder, name).read_bytes()
        except OSError:
            return None
        seal, content = sealed[:32], sealed[32:]
        return content if seal == self._seal(name, content) else None

    def discard_stale(self) -> bool:
        """Remove what a run with another fingerprint saved, and say whether there was any."""
        stale = [path for path in self._files() if not path.name.startswith(f"{self.fingerprint[:16]}-")]
        for path in stale:
            path.unlink(missing_ok=True)
        return bool(stale)

    def discard(self) -> None:
        for path in self._files():
            path.unlink(missing_ok=True)
        if self.result_folder is not None:
            with suppress(OSError):  # It is not there, or it holds somebody else's file.
                (self.result_folder / FOLDER).rmdir()

    def _files(self) -> list[Path]:
        folder = self.result_folder and self.result_folder / FOLDER
        if folder is None or not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises if it may not look)
            return []
        return [path for path in folder.glob(f"{'[0-9a-f]' * 16}-*") if path.suffix in (_SAVED, _PARTIAL)]

    def _path(self, result_folder: Path, name: str) -> Path:
        return result_folder / FOLDER / f"{self.fingerprint[:16]}-{self.scope}{name}{_SAVED}"

    def _seal(self, name: str, content: bytes) -> bytes:
        seal = hashlib.sha256(f"{self.fingerprint}/{self.scope}{name}/".encode())
        seal.update(content)
        return seal.digest()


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
