"""The scenarios that ship with the package."""

from importlib.resources import files
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.inputs.scenario.document import parse

STARTER = "battery-prices"


def bundled_paths() -> dict[str, Path]:
    folder = Path(str(files("marketsim.scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def bundled_descriptions() -> dict[str, str]:
    documents = {name: parse(path.read_text(encoding="utf-8"), name) for name, path in bundled_paths().items()}
    return {name: document.data["description"] for name, document in documents.items()}


def write_starter(name: str) -> tuple[Path, str]:
    """Write NAME.yaml: a copy of the bundled scenario of that name, or else of the simplest. Returns which, too."""
    target = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    if not name.strip() or name.endswith(("/", "\\")):
        raise InputError(f"'{name}' does not name a file. Try: marketsim new my-study")
    paths = bundled_paths()
    copied = target.stem if target.stem in paths else STARTER
    text = paths[copied].read_text(encoding="utf-8")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise InputError(f"{error.filename} already exists. Choose another name, or move it away.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another place.") from None
    return target, copied
