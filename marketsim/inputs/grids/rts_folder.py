"""Finding the files of an RTS-GMLC folder, whose pointers differ in letter case from the files."""

from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.inputs.grids.csv_table import CsvTable


def find(folder: Path, relative: str) -> Path | None:
    """The path `relative` to `folder`, whatever its letter case, or None if there is none."""
    path = folder
    for part in relative.replace("\\", "/").split("/"):
        if (path / part).exists():
            path = path / part
            continue
        matches = sorted(item for item in path.iterdir() if item.name.lower() == part.lower()) if path.is_dir() else []
        if not matches:
            return None
        if len(matches) > 1:
            raise InputError(f"'{relative}' could mean {matches[0]} or {matches[1]}. Remove one of them.")
        path = matches[0]
    return path.resolve()


class SourceFolder:
    """The SourceData folder. It reads each file once, and remembers which it has read."""

    def __init__(self, given: Path) -> None:
        for inside in (".", "SourceData", "RTS_Data/SourceData"):
            if (folder := find(given, inside)) and find(folder, "bus.csv"):
                self.path = folder
                break
        else:
            raise InputError(
                f"{given} is not an RTS-GMLC folder: it has no bus.csv, SourceData/bus.csv or "
                "RTS_Data/SourceData/bus.csv. Give such a folder, a MATPOWER .m file or a PGLib-UC .json file."
            )
        self._tables: dict[Path, CsvTable] = {}
        self._found: dict[str, Path | None] = {}

    @property
    def files(self) -> list[Path]:
        return list(self._tables)

    def has(self, relative: str) -> bool:
        return self._find(relative) is not None

    def table(self, relative: str) -> CsvTable:
        path = self._find(relative)
        if path is None:
            raise InputError(f"{self.path} has no {relative}. Restore it from the RTS-GMLC data.")
        if path not in self._tables:
            self._tables[path] = CsvTable(path)
        return self._tables[path]

    def _find(self, relative: str) -> Path | None:
        if relative not in self._found:
            self._found[relative] = find(self.path, relative)
        return self._found[relative]
