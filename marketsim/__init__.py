"""Agent-based simulation of storage in electricity markets."""

from pathlib import Path

# A wheel holds `agents` and `scenarios` inside this package. In a checkout they stand beside it.
if not (Path(__file__).parent / "agents").is_dir():
    __path__.append(str(Path(__file__).parent.parent))
