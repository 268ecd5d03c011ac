"""The optional parts of an install."""

import sys
from importlib.util import find_spec

from marketsim.core.errors import InputError


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Refuse `purpose` unless `modules`, which `extra` brings, are installed."""
    if missing := [module for module in modules if find_spec(module) is None]:
        # A bare `pip` may belong to another environment than the one that is running.
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        remedy = f'In your clone of marketsim, run: {python} -m pip install ".[{extra}]"'
        raise InputError(f"{purpose} needs the extra '{extra}', and {missing[0]} is not installed. {remedy}")
