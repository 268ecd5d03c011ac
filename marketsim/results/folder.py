"""The result folder. Only files that an earlier run wrote are ever replaced."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, RunError
from marketsim.results.result import Result
from marketsim.results.table_files import read_table, write_csv
from marketsim.results.tables import FORMAT, TABLES
from marketsim.scenario.document import parse, to_yaml

_MANIFEST, _SUMMARY, _SCENARIO, _REPORT = "manifest.json", "summary.json", "scenario.yaml", "report.html"
_NAMES = {_MANIFEST, _SUMMARY, _SCENARIO, _REPORT, *(f"{name}.{end}" for name in TABLES for end in ("csv", "parquet"))}


def check_destination(folder: Path) -> None:
    """Refuse a place that cannot take a result. Call it before a run, so that no work is lost."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write results to {folder}: {nearest} is not a writable folder. Choose another place.")
    foreign = sorted(name for name in _NAMES - _written_before(folder) if (folder / name).exists())
    if foreign:
        raise InputError(f"{folder} holds {foreign[0]}, which marketsim did not write. Choose another folder.")


def _written_before(folder: Path) -> set[str]:
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        return _NAMES & set(manifest["files"]) if "marketsim" in manifest["versions"] else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def write_folder(result: Result, report_html: str, folder: Path, *, parquet: bool = False) -> None:
    """Everything is written aside and then moved in, with summary.json last. A folder that has one is whole."""
    check_destination(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as temporary:
            staging = Path(temporary)
            names = _write_files(result, report_html, staging, parquet)
            for name in [_SUMMARY, *(_written_before(folder) - {_MANIFEST})]:
                (folder / name).unlink(missing_ok=True)
            for name in [_MANIFEST, *(names - {_MANIFEST, _SUMMARY}), _SUMMARY]:
                (staging / name).replace(folder / name)
    except OSError as error:
        raise RunError(
            f"Cannot write results to {folder}: {error.strerror or error}. Make room, or close its files."
        ) from None


def _write_files(result: Result, report_html: str, folder: Path, parquet: bool) -> set[str]:
    for name, frame in result.tables.items():
        if parquet:
            frame.to_parquet(folder / f"{name}.parquet", index=False)
        if not parquet or name == "prices":
            write_csv(frame, folder / f"{name}.csv")
    (folder / _REPORT).write_text(report_html, encoding="utf-8")
    (folder / _SCENARIO).write_text(to_yaml(result.scenario), encoding="utf-8")
    _write_json(folder / _SUMMARY, result.summary)
    names = {_MANIFEST, *(path.name for path in folder.iterdir())}
    _write_json(folder / _MANIFEST, result.manifest | {"files": sorted(names)})
    return names


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    if not (folder / _SUMMARY).is_file():
        raise InputError(f"{folder} holds no finished result: it has no {_SUMMARY}. Give a folder that a run wrote.")
    summary = _read_json(folder / _SUMMARY)
    if summary.get("format") != FORMAT:
        found = f"format {summary.get('format')}, but this marketsim reads format {FORMAT}"
        raise InputError(f"{folder / _SUMMARY} has {found}. Upgrade marketsim, or check the folder.")
    return summary


def read_folder(folder: Path) -> Result:
    summary, manifest = read_summary(folder), _read_json(folder / _MANIFEST)
    path = folder / _SCENARIO
    try:
        scenario, tables = parse(path.read_text(encoding="utf-8"), str(path)).data, {}
        for name, table in TABLES.items():
            path = folder / (f"{name}.parquet" if f"{name}.parquet" in manifest["files"] else f"{name}.csv")
            tables[name] = read_table(path, table, summary["time"]["timezone"])
    except (OSError, ValueError, KeyError) as error:
        raise _damaged(path, error) from None
    return Result(summary, tables, scenario, manifest)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError, TypeError) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is missing or has been changed ({error}). Restore it, or run the scenario again.")
