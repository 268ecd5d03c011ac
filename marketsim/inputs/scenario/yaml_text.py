"""YAML as people mean it: no tags, no surprising truth values, and limits on nesting and aliases."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from marketsim.core.errors import InputError

_Key = tuple[str | int, ...]

MOST_DEPTH = 40
MOST_ALIASED_VALUES = 1_000_000
_TOO_DEEP = f"the file nests more than {MOST_DEPTH} levels deep. Check its brackets."
_BACKSLASH = "Between double quotes, a backslash starts an escape. Put a path in single quotes, or write it with /."
_ESCAPED_PATH = re.compile(r"[\x00-\x1f\x85\u2028\u2029]")

# YAML 1.1, which PyYAML follows, reads NO as false, 1e3 as text and 12:30 as 750. These are YAML 1.2's rules.
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})")
_DECIMAL = re.compile(r"[-+]?(?!0[0-9]+$)([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, Any] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
    **dict.fromkeys([".nan", ".NaN", ".NAN"], float("nan")),
    **dict.fromkeys([".inf", ".Inf", ".INF", "+.inf"], float("inf")),
    **dict.fromkeys(["-.inf", "-.Inf", "-.INF"], float("-inf")),
}
# What a copy from a web page or a Chinese keyboard leaves where YAML needs plain punctuation.
_LOOKALIKES = {
    "^[ -]*[a-z_]+\uff1a": "a full-width colon. Type a plain one, and a space after it",
    "(^ *|:)\u00a0": "a no-break space. Type a plain one",
    "^```": "a code fence. Remove it",
}


@dataclass
class Parsed:
    data: Any = None
    lines: dict[_Key, int] = field(default_factory=dict)
    repeats: list[tuple[_Key, int]] = field(default_factory=list)
    """Keys that are given twice, with their earlier lines."""


def read_yaml(text: str, name: str) -> Parsed:
    parsed = Parsed()
    try:
        events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        parsed.data = _Builder(name, parsed, iter(events)).build()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        if "nesting depth" in str(error.problem):  # The parser reads ahead, and has a higher limit of its own.
            raise InputError(f"{name}{line}: {_TOO_DEEP}") from None
        began = f", line {error.context_mark.line + 1}" if error.context_mark else line
        opened = f" in what starts on {began.removeprefix(', ')}" if began != line else ""
        remedy = "Check the brackets and quotes, indent with spaces, and put text that holds ': ' in quotes."
        if re.search("escape|hexa?decimal", str(error.problem)):
            remedy = _BACKSLASH
        for lookalike, called in _LOOKALIKES.items():
            if (found := re.search(lookalike, text, re.MULTILINE)) is not None:
                remedy = f"Line {text.count(chr(10), 0, found.end()) + 1} holds {called}."
        raise InputError(f"{name}{line}: this is not valid YAML: {error.problem}{opened}. {remedy}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{name}: this is not valid YAML: {' '.join(str(error).split())}. Save it as text.") from None
    return parsed


class _Builder:
    """Builds values from the parser's events, so that no tag can ever construct an object."""

    def __init__(self, name: str, parsed: Parsed, events: Any) -> None:
        self._name, self._parsed, self._events = name, parsed, events
        self._anchors: dict[str, Any] = {}
        self._aliased = 0

    def build(self) -> Any:
        roots = [
            self._value(next(self._events), ()) for event in self._events if isinstance(event, yaml.DocumentStartEvent)
        ]
        roots = [root for root in roots if root is not None]
        if len(roots) > 1:
            raise InputError(f"{self._name}: the file holds several YAML documents. Remove the '---' line.")
        return roots[0] if roots else None

    def _refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._name}, line {_line(event)}: {message}")

    def _value(self, event: Any, key: _Key) -> Any:
        if len(key) > MOST_DEPTH:
            raise self._refuse(event, _TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(event, f"*{event.anchor} has no &{event.anchor} before it. Define it first.")
            return self._copy(self._anchors[event.anchor], event, len(key))
        if event.tag not in (None, "!"):
            raise self._refuse(event, f"the tag {event.tag} has no meaning in a scenario. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _plain(event.value)
            # "data\new.csv" is valid YAML, with a line feed in it.
            if event.style == '"' and {"file", "source"} & set(key[-2:]) and _ESCAPED_PATH.search(value):
                raise self._refuse(event, f"the path {value!r} holds a control character. {_BACKSLASH}")
        else:
            value = self._section(key) if isinstance(event, yaml.MappingStartEvent) else self._list(key)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _list(self, key: _Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if not isinstance(event, yaml.ScalarEvent):  # A long series needs no line for each of its values.
                self._parsed.lines[*key, len(items)] = _line(event)
            items.append(self._value(event, (*key, len(items))))
        return items

    def _section(self, key: _Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse(event, "a key must be plain text. Check the brackets.")
            inner = (*key, event.value)
            is_merge = event.value == "<<" and not event.style
            if event.value in own or (is_merge and merged):
                self._parsed.repeats.append((inner, self._parsed.lines[inner]))
            self._parsed.lines[inner] = _line(event)
            value = self._value(next(self._events), inner)
            if not is_merge:
                own[event.value] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._refuse(event, "'<<' merges sections. Point it at one.")
                merged = part | merged
        return merged | own

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        """An alias is a copy, so that overriding one place leaves the others alone."""
        if not isinstance(value, dict | list):
            return value
        self._aliased += len(value)
        if self._aliased > MOST_ALIASED_VALUES or depth > MOST_DEPTH:
            limits = f"past {MOST_ALIASED_VALUES:,} values or {MOST_DEPTH} levels"
            raise self._refuse(event, f"aliases expand too far, {limits}. Put long series in files.")
        if isinstance(value, dict):
            return {name: self._copy(part, event, depth + 1) for name, part in value.items()}
        return [self._copy(part, event, depth + 1) if type(part) in (dict, list) else part for part in value]


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _plain(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    return float(text.replace("_", "")) if _DECIMAL.fullmatch(text) else text


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        is_ambiguous = text == "<<" or not isinstance(_plain(text), str)
        style = '"' if not text.isprintable() else "'" if is_ambiguous else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style=style)

    def represent_items(self, items: list[Any]) -> yaml.Node:
        is_flat = not any(isinstance(item, dict) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_flat)


Dumper.add_representer(str, Dumper.represent_text)
Dumper.add_representer(list, Dumper.represent_items)
