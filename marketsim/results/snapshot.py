"""A run's state as bytes, and back. Unlike a pickle, a snapshot holds only data, so loading one runs no code."""

import io
import json
import sys
import zlib
from collections import deque
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray


class Stateful:
    """Something that changes from one auction to the next."""

    carried: ClassVar[tuple[str, ...]] = ()
    """The attributes that a resumed run needs. Each is `Stateful` itself, or is made of numbers, text, dates, arrays,
    lists, tuples, deques, dictionaries and dataclasses. A dictionary is refilled, so it keeps its type."""


def state_of(holder: Stateful) -> dict[str, Any]:
    parts = {name: getattr(holder, name) for name in holder.carried}
    return {name: state_of(part) if isinstance(part, Stateful) else part for name, part in parts.items()}


def restore(holder: Stateful, state: dict[str, Any]) -> None:
    for name in holder.carried:
        part = getattr(holder, name)
        if isinstance(part, Stateful):
            restore(part, state[name])
        elif isinstance(part, dict):
            part.clear()
            for key, value in state[name].items():
                part[key] = value
        else:
            setattr(holder, name, state[name])


def to_bytes(value: Any) -> bytes:
    """The arrays are compressed one by one, because a copy of them all would double a long run's memory."""
    arrays: list[NDArray[Any]] = []
    packer, packed = zlib.compressobj(level=1), io.BytesIO()
    packed.write(packer.compress(json.dumps(_outline(value, arrays), separators=(",", ":")).encode() + b"\n"))
    packed.writelines(packer.compress(array.tobytes()) for array in arrays)
    packed.write(packer.flush())
    return packed.getvalue()


def from_bytes(content: bytes) -> Any:
    unpacked = io.BytesIO(zlib.decompress(content))
    return _rebuilt(json.loads(unpacked.readline()), unpacked)


def _outline(value: Any, numbers: list[NDArray[Any]]) -> Any:
    """Plain values stay as they are. Anything else is a list that starts with its kind."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        numbers.append(value)
        return ["array", value.dtype.str, value.shape]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if type(value) is date:
        return ["date", value.isoformat()]
    if isinstance(value, dict):
        return ["dict", *([_outline(key, numbers), _outline(part, numbers)] for key, part in value.items())]
    if isinstance(value, deque):
        return ["deque", value.maxlen, *(_outline(part, numbers) for part in value)]
    if type(value) in (list, tuple):
        return [type(value).__name__, *(_outline(part, numbers) for part in value)]
    if is_dataclass(value):
        parts = {field.name: _outline(getattr(value, field.name), numbers) for field in fields(value)}
        return ["dataclass", type(value).__module__, type(value).__name__, parts]
    raise TypeError(f"A checkpoint cannot hold a {type(value).__name__}.")


def _rebuilt(outline: Any, numbers: io.BytesIO) -> Any:
    """The arrays follow each other in the order of the outline."""
    match outline:
        case ["array", dtype, shape]:
            size = int(np.prod(shape)) * np.dtype(dtype).itemsize
            return np.frombuffer(numbers.read(size), dtype).reshape(shape).copy()
        case ["date", day]:
            return date.fromisoformat(day)
        case ["dict", *pairs]:
            return {_rebuilt(key, numbers): _rebuilt(part, numbers) for key, part in pairs}
        case ["deque", most, *parts]:
            return deque((_rebuilt(part, numbers) for part in parts), most)
        case ["list" | "tuple" as kind, *parts]:
            return (list if kind == "list" else tuple)(_rebuilt(part, numbers) for part in parts)
        case ["dataclass", module, name, parts]:
            return _instance(module, name, {key: _rebuilt(part, numbers) for key, part in parts.items()})
    return outline


def _instance(module: str, name: str, parts: dict[str, Any]) -> Any:
    """Imports nothing, and calls no constructor."""
    kind = vars(sys.modules[module]).get(name) if module in sys.modules else None
    if not (isinstance(kind, type) and is_dataclass(kind)) or set(parts) != {field.name for field in fields(kind)}:
        raise ValueError(f"{module}.{name} is not a dataclass with these fields")
    instance = object.__new__(kind)
    for key, part in parts.items():
        object.__setattr__(instance, key, part)
    return instance
