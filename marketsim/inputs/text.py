"""Users' files as text, in whichever encoding they were saved."""

import glob
import re
from fnmatch import fnmatchcase
from pathlib import Path

from charset_normalizer import from_bytes

from marketsim.core.errors import InputError

MOST_BYTES = 256 * 2**20

_GUESSED = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "gb18030", "cp1252", "cp932"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path) -> str:
    """The text of a file, with every line ending as a line feed."""
    return decode(read_bytes(path, str(path)), str(path))[0]


def read_bytes(path: Path, name: str, most_bytes: int | None = None) -> bytes:
    """The content of a file, which messages call `name`."""
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is not an ordinary file. Save its content to a file, and name that.")
        check_size(path.stat().st_size, name, most_bytes)
        return path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name} does not exist. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{name} cannot be read ({reason}). Check its name and permissions.") from None


def matching_files(folder: Path, written: str) -> list[str]:
    """The files that a path stands for. A `*` in the file's name matches any characters."""
    parent, slash, name = written.rpartition("/")
    if "*" not in name:
        return [written]
    pattern = "*".join(map(glob.escape, name.split("*")))
    try:
        names = sorted(path.name for path in (folder / (parent + slash)).iterdir() if path.is_file())
    except (OSError, ValueError):
        raise InputError(f"The folder of {written} cannot be read. Check its name and permissions.") from None
    # Excel keeps a lock file, whose name begins with ~$, beside each open workbook.
    if found := [parent + slash + it for it in names if fnmatchcase(it, pattern) and not it.startswith((".", "~$"))]:
        return found
    raise InputError(f"No file matches {written}. Check its name and folder.")


def check_size(size: int, name: str, most_bytes: int | None = None) -> None:
    if size > (limit := most_bytes or MOST_BYTES):
        problem = f"{name} is larger than the limit of {limit / 2**20:,.0f} MB"
        raise InputError(f"{problem}. Split it, or keep only what is used.")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """`content` as text, with every line ending as a line feed; and its encoding, if that is an uncertain guess."""
    guess = None
    if encoding:
        try:
            text = content.decode(encoding)
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{name}, row {line} is not text in `encoding: {encoding}`. Correct or drop it.") from None
    else:
        # A table's words are at its top, and its digits and marks look like noise under the default threshold.
        matches = from_bytes(content, cp_isolation=_GUESSED, steps=1, threshold=100, preemptive_behaviour=False)
        # They come best first, but other encodings all but never pass for UTF-8. ASCII in UTF-16 does, with its zeros.
        is_wide = content.count(b"\0") > len(content) / 4
        match = min(matches, key=lambda match: ("utf_8" in match.could_be_from_charset) == is_wide, default=None)
        if match is None:
            remedy = "Save it as UTF-8 text, or for a series or table give its `encoding`."
            raise InputError(f"{name} is not text in a known encoding. {remedy}")
        text, guess = str(match), None if match.bom or "utf_8" in match.could_be_from_charset else match.encoding
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{name} is not text: row {line} holds the character {control[0]!r}. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), guess
