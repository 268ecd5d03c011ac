"""Changing single keys of a scenario without editing its file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from marketsim.errors import InputError
from marketsim.scenario.document import Document, Key, parse
from marketsim.spec.base import suggest


def parse_setting(setting: str) -> tuple[str, Any]:
    """`key=value` from the command line. The value is YAML."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: write it as key=value, such as time.days=14.")
    try:
        return key.strip(), parse(value, key).data
    except InputError:
        remedy = "Close its brackets, or put text in quotes that the shell passes on: key=\"'some: text'\"."
        raise InputError(f"--set {setting}: the value is not valid YAML. {remedy}") from None


def override(document: Document, dotted_key: str, value: Any) -> None:
    """Set one key. An item of a list is picked by its name, or else by its position from 0."""
    node, words = document.data, dotted_key.split(".")
    key: Key = ()
    while True:
        part, words = _next_part(node, words, dotted_key, document.spell(key))
        if part == "":
            raise InputError(f"Cannot set '{dotted_key}'. Join keys with single dots, as in time.days.")
        key = (*key, part)
        if not words:
            break
        if isinstance(node, dict) and node.get(part) is None:
            node[part] = {}
            document.overridden.append(key)
        node = node[part]
    node[part] = plain(value)
    document.overridden.append(key)


def _next_part(node: Any, words: list[str], dotted_key: str, reached: str) -> tuple[str | int, list[str]]:
    choices: dict[str, str | int]
    if isinstance(node, dict):
        choices = {name: name for name in node}
    elif isinstance(node, list):
        choices = {str(position): position for position in range(len(node))}
        choices |= {str(item["name"]): at for at, item in enumerate(node) if isinstance(item, dict) and "name" in item}
    else:
        raise InputError(f"Cannot set {dotted_key}: {reached} is {node!r}, not a section. Set {reached} as a whole.")
    for length in range(len(words), 0, -1):  # A name may itself hold dots.
        if (name := ".".join(words[:length])) in choices:
            return choices[name], words[length:]
    if isinstance(node, dict):
        return words[0], words[1:]
    names = [name for name in choices if not name.isdigit()] or list(choices)
    raise InputError(f"Cannot set {dotted_key}: {reached} has no '{words[0]}'. {suggest(words[0], names)}")


def plain(value: Any) -> Any:
    """A copy of what a Python caller gave, in the types that a file would hold."""
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(part) for part in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if isinstance(value, np.ndarray | np.generic | pd.Series) else value
