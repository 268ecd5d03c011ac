"""The input files of a scenario that lies in a result folder. The folder holds no copy of them, and may have moved."""

import json
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path, PurePosixPath

from marketsim.core.errors import InputError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.paths import rewrite_paths
from marketsim.inputs.scenario.scenario import Scenario
from marketsim.inputs.text import matching_files
from marketsim.results.destination import MANIFEST


def recorded_inputs(draft: Draft) -> dict[str, str]:
    """By file, the SHA-256 of what the result was made from. Empty unless a run saved this scenario."""
    try:
        manifest = json.loads((draft.folder / MANIFEST).read_bytes()) if draft.path else {}
        return dict(manifest["inputs"]) if draft.path and draft.path.name in manifest["outputs"] else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def moved_inputs(draft: Draft) -> str | None:
    """What to do about files that are no longer where a saved scenario left them."""
    paths: list[str] = []

    def note(path: str) -> str:
        paths.append(path)
        return path

    rewrite_paths(deepcopy(draft.data) if recorded_inputs(draft) else None, note)
    if not (missing := [Path(path).name for path in dict.fromkeys(paths) if not _is_there(draft.folder, path)]):
        return None
    return (
        "A result folder holds no copy of its input files, and its paths lead from where it was written. Put "
        f"{', '.join(missing)} back at the path above, or give its full path with --set."
    )


def _is_there(folder: Path, written: str) -> bool:
    try:
        return all((folder / file).exists() for file in matching_files(folder, written))
    except (InputError, OSError):
        return False


def changed_inputs(draft: Draft, scenario: Scenario) -> Iterator[str]:
    """A path from a moved folder may lead to another file of the same name."""
    recorded = recorded_inputs(draft)
    names = {PurePosixPath(path).name for path in recorded}
    for path, sha256 in scenario.hashes.items():
        is_data = draft.path is not None and path != draft.path.name
        if is_data and PurePosixPath(path).name in names and sha256 not in recorded.values():
            yield f"{path} is not the file that the saved result was made from, so the numbers may differ."
