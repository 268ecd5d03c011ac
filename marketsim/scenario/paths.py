"""The paths inside a scenario's plain values."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any


def relative(path: Path, folder: Path) -> str:
    """How a file in `folder` would refer to `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return path.resolve().as_posix()


def make_absolute(written: Any, folder: Path) -> None:
    rewrite_paths(written, lambda path: Path(os.path.realpath(folder / path)).as_posix())


def rewrite_paths(written: Any, rewrite: Callable[[str], str]) -> None:
    """Apply `rewrite` to each path, in place."""
    if isinstance(written, list):
        for part in written:
            rewrite_paths(part, rewrite)
    elif isinstance(written, dict):
        for key, part in written.items():
            is_path = key in ("file", "source")
            if is_path and isinstance(part, list):
                written[key] = [rewrite(item) if isinstance(item, str) else item for item in part]
            elif is_path and isinstance(part, str):
                written[key] = rewrite(part)
            elif key != "where":
                rewrite_paths(part, rewrite)
