"""The version of the saved files: a scenario, and a result folder. Every later release must open them."""

from typing import Any

FORMAT = 1


def why_unreadable(written: Any) -> str | None:
    """Why a file with this `format` cannot be opened, if it cannot."""
    if type(written) is not int or written < 1:
        return f"{written!r} is no format of marketsim. This version writes format {FORMAT}."
    if written > FORMAT:
        return f"A later marketsim wrote this, in format {written}. This one reads format {FORMAT}. Upgrade marketsim."
    return None
