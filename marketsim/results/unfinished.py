"""Work that is saved on the way, so that a run that was stopped can go on."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from marketsim.core.errors import RunError

FOLDER = ".marketsim-saved"
_SAVED, _PARTIAL = ".saved", ".partial"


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
