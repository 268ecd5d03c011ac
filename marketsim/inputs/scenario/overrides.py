"""Changing single keys of a scenario without editing its file."""

import os
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from marketsim.core.base import suggest
from marketsim.core.errors import InputError
from marketsim.core.file_keys import Frame
from marketsim.inputs.scenario.document import Document, Key, parse
from marketsim.inputs.scenario.yaml_text import MOST_DEPTH
from marketsim.inputs.sheets import frame_sheet
from marketsim.inputs.sheets.cells import text_of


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


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of what a Python caller gave, in the types that a file would hold. Data with times stay a `Frame`."""
    if depth > MOST_DEPTH:
        raise InputError(f"The scenario nests more than {MOST_DEPTH} levels deep. Check that nothing holds itself.")
    if type(value) in (float, int, str):
        return value
    if isinstance(value, Mapping):
        parts = {str(key): plain(part, depth + 1) for key, part in value.items()}
        return parts | {"frame": _as_frame(parts["frame"])} if "frame" in parts else parts
    if isinstance(value, list | tuple | range):
        return [plain(part, depth + 1) for part in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, pd.Series) and pd.api.types.is_numeric_dtype(value.index):
        return value.tolist()
    if isinstance(value, pd.Series | pd.DataFrame):
        return Frame(value)
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if isinstance(value, np.ndarray | np.generic | pd.Index) else value


def writable(value: Any) -> Any:
    """A copy of a document's data for a file. A pandas object becomes its rows, which `frame` also takes."""
    if isinstance(value, Frame):
        return {"frame": _rows(value)}
    if isinstance(value, dict):
        return {
            key: _rows(part) if key == "frame" and isinstance(part, Frame) else writable(part)
            for key, part in value.items()
        }
    return [writable(part) for part in value] if isinstance(value, list) else value


def _rows(frame: Frame) -> list[list[Any]]:
    sheet = frame_sheet(frame)
    headers = [" ".join(filter(None, levels)) for levels in sheet.cells[: sheet.header_rows].T]
    body = sheet.cells[sheet.header_rows :]
    return [headers, *([cell if type(cell) in (int, float) else text_of(cell) for cell in row] for row in body)]


def _as_frame(rows: Any) -> Any:
    if isinstance(rows, list) and rows and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        return Frame(pd.DataFrame(rows[1:], columns=list(map(str, rows[0]))))
    return rows
