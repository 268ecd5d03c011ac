"""The paths inside a scenario's plain values."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from marketsim.core.file_keys import with_slashes

_PATHS = {"file", "source"}
_HEADERS = {"where", "columns"}
"""Sections whose keys and values are a file's own words."""


def relative(path: Path, folder: Path) -> str:
    """How a file in `folder` would refer to `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return path.resolve().as_posix()


def make_absolute(written: Any, folder: Path) -> None:
    rewrite_paths(written, cache(lambda path: Path(os.path.realpath(folder / path)).as_posix()))


def rewrite_paths(written: Any, rewrite: Callable[[str], str]) -> None:
    """Apply `rewrite` to each path, in place. A dotted key, as in a sweep, goes by its last word."""
    if isinstance(written, list):
        for part in written:
            rewrite_paths(part, rewrite)
    elif isinstance(written, dict):
        for key, part in written.items():
            words = str(key).split(".")
            if _HEADERS.isdisjoint(words):
                written[key] = _rewritten(part, rewrite) if words[-1] in _PATHS else part
                rewrite_paths(part, rewrite)


def _rewritten(paths: Any, rewrite: Callable[[str], str]) -> Any:
    if isinstance(paths, list):
        return [_rewritten(path, rewrite) for path in paths]
    return rewrite(with_slashes(paths)) if isinstance(paths, str) else paths
