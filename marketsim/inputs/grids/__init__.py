"""Importers behind `system.source`."""

from pathlib import Path

from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.inputs.grids.matpower import import_matpower
from marketsim.inputs.grids.pglib_uc import import_pglib_uc
from marketsim.inputs.grids.rts_gmlc import import_rts_gmlc
from marketsim.inputs.keys.system import ImportedGrid, Susceptance
from marketsim.inputs.memo import once

__all__ = ["import_grid"]

CHOICES = "Give an RTS-GMLC folder, a MATPOWER case (.m) or a PGLib-UC instance (.json)."


def import_grid(path: Path, clock: Clock, real_time: Clock | None, susceptance: Susceptance = "pglib") -> ImportedGrid:
    """The grid at `path`, with its series on the steps of `clock` and its actual values on those of `real_time`."""
    return once(("grid", path, clock, real_time, susceptance), lambda: _import(path, clock, real_time, susceptance))


def _import(path: Path, clock: Clock, real_time: Clock | None, susceptance: Susceptance) -> ImportedGrid:
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. {CHOICES}")
        if path.is_dir():
            return import_rts_gmlc(path, clock, real_time)
    except OSError as error:
        place = error.filename or path
        raise InputError(f"{place} cannot be read: {error.strerror}. Check the path and its permissions.") from None
    if path.suffix.lower() == ".m":
        return import_matpower(path, real_time, susceptance)
    if path.suffix.lower() == ".json":
        return import_pglib_uc(path, clock, real_time)
    raise InputError(f"{path} is not a kind of grid that can be imported. {CHOICES}")
