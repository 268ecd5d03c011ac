"""Reading the literal values of a MATPOWER case file. Nothing in the file is ever run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.inputs.text import read_text

TOKEN = re.compile(
    r"""[%\#].* | \.\.\..* | '(?:[^']|'')*' | "(?:[^"]|"")*" | (?:[^\s,;=\[\]{}'"%\#.]+|\.(?!\.\.))+ | \S""", re.VERBOSE
)
NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|[Ii]nf|NaN|nan)")
LINE_END, FILE_END = "\n", ""
CLOSERS = {"[": "]", "{": "}"}
SAVE_AGAIN = "Load the case in MATPOWER, and write it out with savecase."


@dataclass(frozen=True)
class Record:
    """One row of a matrix or cell array. Columns count from 1, as in MATPOWER's manual."""

    place: str
    cells: list[float | str]

    def error(self, column: int, message: str) -> InputError:
        return InputError(f"{self.place}, column {column}: {message}")

    def bound(self, column: int) -> float:
        """A number, which may be infinite."""
        if column > len(self.cells):
            raise self.error(column, f"The row ends after {len(self.cells)} columns. Add the missing ones.")
        value = self.cells[column - 1]
        if isinstance(value, str) or math.isnan(value):
            raise self.error(column, f"{value!r} is not a number. Give one.")
        return value

    def number(self, column: int) -> float:
        if not abs(value := self.bound(column)) < 1e15:
            raise self.error(column, f"{value:g} is too large to clear a market with. Give a finite, realistic number.")
        return value

    def label(self, column: int) -> str:
        """A whole number that names something, such as a bus."""
        if (value := self.number(column)) % 1:
            raise self.error(column, f"{value:g} is not a whole number. Give one.")
        return str(int(value))

    def text(self, column: int) -> str:
        if not isinstance(value := self.cells[column - 1], str):
            raise self.error(column, f"{value:g} is not text. Put it in quotes.")
        return value.strip()


class MatpowerCase:
    """The fields of a version 2 case. It remembers which of them have been asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._fields = _Parser(path).fields()
        self._asked: set[str] = set()
        version = self.single("version")
        if version.cells[0] not in ("2", 2):
            raise InputError(f"{version.place}: only version 2 of the case format can be read. {SAVE_AGAIN}")

    @property
    def unread(self) -> list[str]:
        return [name for name, rows in self._fields.items() if rows and name not in self._asked]

    def optional(self, name: str) -> list[Record]:
        self._asked.add(name)
        rows = self._fields.get(name, [])
        for row in rows:
            if len(row.cells) != len(rows[0].cells):
                widths = f"{len(row.cells)} columns, but the first has {len(rows[0].cells)}"
                raise InputError(f"{row.place}: the row has {widths}. Give all rows the same number.")
        return rows

    def required(self, name: str) -> list[Record]:
        if name not in self._fields:
            raise InputError(f"{self.path} does not set mpc.{name}, which a version 2 case with costs needs. Add it.")
        return self.optional(name)

    def single(self, name: str) -> Record:
        rows = self.required(name)
        if len(rows) != 1 or len(rows[0].cells) != 1:
            raise InputError(f"{self.path}: mpc.{name} is not a single value. Give one.")
        return rows[0]


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    """Each word, string and mark with its line, less comments and continuations."""
    depth = line = 0
    for line, content in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if content.strip() == "%{":
            depth += 1
        elif depth:
            depth -= content.strip() == "%}"
        else:
            tokens = TOKEN.findall(content)
            yield from ((line, token) for token in tokens if not token.startswith(("%", "#", "...")))
            if not (tokens and tokens[-1].startswith("...")):
                yield line, LINE_END
    while True:
        yield line, FILE_END


class _Parser:
    """Accepts a function line and then only statements of the form mpc.FIELD = LITERAL."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._tokens = _tokens(read_text(path))
        self.line, self.token = next(self._tokens)

    def fields(self) -> dict[str, list[Record]]:
        self._skip_separators()
        struct = self._function_line() if self.token == "function" else "mpc"
        fields: dict[str, list[Record]] = {}
        while self._skip_separators() not in (FILE_END, "end", "endfunction", "return"):
            target = re.fullmatch(rf"{struct}\.(\w+(?:\.\w+)*)", self.token)
            if not target:
                raise self._computes()
            if target[1] in fields:
                raise self._error(f"{self.token} is set a second time. Keep one of the two.")
            self._take()
            self._expect("=")
            fields[target[1]] = self._literal(target[0])
            if self.token not in (";", ",", LINE_END, FILE_END):
                raise self._computes()
        while self._skip_separators() in ("end", "endfunction", "return"):
            self._take()
        if self.token != FILE_END:
            raise self._computes()
        return fields

    def _function_line(self) -> str:
        """The name of the struct that the function returns."""
        words = []
        while self.token not in (LINE_END, FILE_END, ";"):
            words.append(self._take())
        outputs = [word for word in words[1 : words.index("=")] if word.isidentifier()] if "=" in words else []
        if len(outputs) != 1:
            raise self._error(f"The function does not return one struct, as a version 2 case does. {SAVE_AGAIN}")
        return outputs[0]

    def _literal(self, name: str) -> list[Record]:
        if self.token not in CLOSERS:
            return [Record(f"{self.path}, line {self.line} ({name})", [self._cell()])]
        opened, closer = self.line, CLOSERS[self._take()]
        rows: list[Record] = []
        while self._skip_separators() != closer:
            if self.token == FILE_END or self.token.startswith(name.partition(".")[0] + "."):
                raise InputError(f"{self.path}, line {opened}: {name} is never closed. End it with {closer}.")
            rows.append(Record(f"{self.path}, line {self.line} ({name} row {len(rows) + 1})", self._row(closer)))
        self._take()
        return rows

    def _row(self, closer: str) -> list[float | str]:
        cells = []
        while self.token not in (";", LINE_END, closer):
            cells.append(self._cell())
            if self.token == ",":
                self._take()
        return cells

    def _cell(self) -> float | str:
        if NUMBER.fullmatch(self.token):
            return float(self._take().lower().replace("d", "e"))
        if len(self.token) > 1 and (quote := self.token[0]) in "'\"":
            return self._take()[1:-1].replace(quote * 2, quote)
        raise self._computes()

    def _take(self) -> str:
        token = self.token
        self.line, self.token = next(self._tokens)
        return token

    def _expect(self, token: str) -> None:
        if self.token != token:
            raise self._computes()
        self._take()

    def _skip_separators(self) -> str:
        while self.token in (";", ",", LINE_END):
            self._take()
        return self.token

    def _computes(self) -> InputError:
        found = f"{self.token[:40]!r}" if self.token.strip() else "The end of the line"
        return self._error(
            f"{found} has no place in a plain statement such as mpc.bus = [1 3 0]; and a case is read, never run. "
            f"Correct any slip in typing. If the file computes its data: {SAVE_AGAIN}"
        )

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")
