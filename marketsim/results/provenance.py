"""What a result was made from, and with what."""

import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from marketsim.inputs.keys.study import FORMAT
from marketsim.inputs.scenario.plugins import outside_plugins, packages_named_in
from marketsim.inputs.scenario.scenario import Scenario

_PACKAGES = ("marketsim", "mesa", "pyomo", "highspy", "piqp", "numpy", "pandas", "scipy")


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}


@cache
def software() -> dict[str, str]:
    """What two machines must share to give the same numbers. An edited checkout keeps its version number, so a
    digest of the source is among them. So is each installed plug-in."""
    # A wheel holds these two inside the package, and a checkout beside it.
    folders = [Path(str(files(f"marketsim{part}"))) for part in ("", ".agents", ".scenarios")]
    sources = {"marketsim": {path for folder in folders for path in folder.rglob("*.py")}}
    versions = _versions() | {"python": platform.python_version().rpartition(".")[0]}
    for plugin in outside_plugins():
        package, versions[package] = plugin.package
        sources.setdefault(package, set()).update(plugin.source_files())
    return versions | {f"{package} source": _digest(paths) for package, paths in sources.items()}


def _digest(paths: Iterable[Path]) -> str:
    digests = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in paths)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def manifest_of(scenario: Scenario) -> dict[str, Any]:
    versions = _versions() | (packages_named_in(scenario.written_out()) if outside_plugins() else {})
    return {"format": FORMAT, "versions": versions, "seed": scenario.spec.seed, "inputs": scenario.hashes}


def fingerprint(scenario: Scenario) -> str:
    """It changes with any key, any input file, or the software that does the arithmetic."""
    everything = json.dumps([scenario.written_out(), manifest_of(scenario), software()], default=str)
    return hashlib.sha256(everything.encode()).hexdigest()
