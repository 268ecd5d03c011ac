"""From a file, a bundled name or a dictionary to a checked scenario."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.data.grids import import_grid
from marketsim.data.text import read_text
from marketsim.errors import InputError
from marketsim.scenario.actuals import actuals
from marketsim.scenario.bundled import bundled_paths
from marketsim.scenario.consistency import market_faults
from marketsim.scenario.document import Document, Fault, parse
from marketsim.scenario.grid import (
    assemble,
    largest_load_bus,
    source_faults,
    system_faults,
    wanted_part,
    with_source_defaults,
)
from marketsim.scenario.idle_keys import idle_keys, idle_traits
from marketsim.scenario.kinds import agent_class, spec_of_kind
from marketsim.scenario.overrides import override, plain
from marketsim.scenario.paths import make_absolute, relative
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources import Sources, every_series
from marketsim.scenario.validation import extreme_numbers, validated
from marketsim.spec.base import suggest
from marketsim.spec.clock import Clock
from marketsim.spec.market import Market, MarketStudy
from marketsim.spec.series import Synthetic
from marketsim.spec.system import Grid, ImportedGrid, System

Source = str | os.PathLike[str] | Mapping[str, Any]
_NOTHING_IMPORTED = ImportedGrid(buses=[], generators=[])
_SECTIONS = ("market", "system", "bidding", "agents", "solver")


def load_scenario(source: Source, overrides: Iterable[tuple[str, Any]] = ()) -> Scenario:
    document, path = _open(source)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{document.name}: a scenario is a set of keys, each written 'key: value'. 'marketsim new NAME' writes one."
        )
    for key, value in overrides:
        override(document, key, _from_working_folder(key, value) if path in bundled_paths().values() else value)
    _refuse(document, extreme_numbers(document.data))
    folder = (path.parent if path else Path.cwd()).absolute()
    clock, real_time = _clocks(document)
    sources = Sources(folder, clock, real_time)
    context = {"resolve": sources.resolve, "spec_of_kind": spec_of_kind, "step_hours": clock.step_hours}
    spec = validated(MarketStudy, document.data, document, context=context)
    _refuse(document, _kind_of_market_faults(spec))

    imported, grid = _NOTHING_IMPORTED, None
    if spec.system is not None:
        imported = _import(spec.system, folder, clock, real_time, document)
        system = with_source_defaults(spec.system, imported)
        spec, grid = spec.model_copy(update={"system": system}), assemble(system, imported)
    products = dict(sorted({**imported.products, **spec.market.products}.items()))
    _refuse(document, market_faults(spec, products, grid))

    name = spec.name or (path.stem if path else "scenario")
    spec = spec.model_copy(update={"name": name})
    real = actuals(spec.market.real_time, spec.seed, clock, grid, products) if grid and spec.market.real_time else None
    scenario = Scenario(name, spec, folder, clock, products, grid, real, notes=list(imported.notes))
    _record_inputs(scenario, document, sources, [*([path] if path else []), *imported.files])
    scenario.warnings.extend(f"{document.spell(key)} has no effect, because {why}." for key, why in idle_keys(scenario))
    if path is not None and not _is_unicode(path.read_bytes()):
        scenario.warnings.append(f"{document.name} is not UTF-8, so its encoding was guessed. Save it as UTF-8.")
    scenario.warnings.extend(text for agent in spec.agents for text in agent_class(agent.kind).doubts(agent, products))
    scenario.notes.extend(idle_traits(scenario))
    return _with_agents_connected(scenario, grid) if grid else scenario


def _open(source: Source) -> tuple[Document, Path | None]:
    if isinstance(source, Mapping):
        return Document("The scenario", plain(dict(source))), None
    path, bundled = Path(source), bundled_paths()
    try:
        if not path.is_file() and str(source) in bundled:
            path = bundled[str(source)]
        elif not path.exists():
            nearby = [str(other) for other in sorted(path.parent.glob("*.y*ml"))]
            hint = suggest(str(source), [*nearby, *bundled])
            raise InputError(f"'{source}' is neither a file nor a bundled scenario. {hint}")
    except OSError as error:
        raise InputError(f"{source} cannot be read ({error.strerror}). Check its name and permissions.") from None
    return parse(read_text(path), str(source)), path


def _is_unicode(content: bytes) -> bool:
    """Zero bytes mark UTF-16 and UTF-32."""
    return b"\0" in content or content.decode("utf-8", errors="ignore").encode() == content


def _from_working_folder(key: str, value: Any) -> Any:
    """A user's paths cannot start beside a bundled scenario, which lies inside the package."""
    word = key.rpartition(".")[2]
    holder = {word: plain(value)}
    make_absolute(holder, Path.cwd())
    return holder[word]


def _refuse(document: Document, faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise document.error(found)


def _clocks(document: Document) -> tuple[Clock, Clock | None]:
    """The day-ahead and real-time clocks. They come first, because every series is read onto one of them."""
    data = document.data
    clock = validated(MarketStudy, {key: data[key] for key in data if key not in _SECTIONS}, document).time.clock
    written = data["market"].get("real_time") if isinstance(data.get("market"), dict) else None
    rules = validated(Market, {"real_time": written}, document, ("market",)).real_time
    if rules is None:
        return clock, None
    minutes = rules.step_minutes or clock.step_minutes
    if clock.step_minutes % minutes:
        message = f"{minutes} minutes do not divide time.step_minutes ({clock.step_minutes}). Choose a step that does."
        raise document.error([Fault(("market", "real_time", "step_minutes"), message)])
    return clock, clock.finer(minutes)


def _kind_of_market_faults(spec: MarketStudy) -> Iterator[Fault]:
    if (spec.market.energy_price is None) == (spec.system is None):
        remedy = "market.energy_price, for given prices, or a system, for a cleared market"
        yield Fault(("market", "energy_price"), f"Give either {remedy}{', and not both' if spec.system else ''}.")


def _import(system: System, folder: Path, clock: Clock, real_time: Clock | None, document: Document) -> ImportedGrid:
    imported = _NOTHING_IMPORTED
    if system.source is not None:
        try:
            imported = import_grid(folder / system.source, clock, real_time)
        except InputError as error:
            raise document.error([Fault(("system", "source"), str(error))]) from None
    _refuse(document, source_faults(system, imported))
    imported = wanted_part(system, imported)
    _refuse(document, system_faults(system, imported))
    return imported


def _with_agents_connected(scenario: Scenario, grid: Grid) -> Scenario:
    bus, agents = largest_load_bus(grid), scenario.spec.agents
    adrift = [f"'{agent.name}'" for agent in agents if agent.bus is None]
    if adrift and len(grid.buses) > 1:
        message = f"No bus is given for {', '.join(adrift)}. The bus with the largest load, '{bus}', is used."
        (scenario.notes if grid.is_one_bus else scenario.warnings).append(message)
    connected = [agent if agent.bus else agent.model_copy(update={"bus": bus}) for agent in agents]
    return replace(scenario, spec=scenario.spec.model_copy(update={"agents": connected}))


def _record_inputs(scenario: Scenario, document: Document, sources: Sources, paths: list[Path]) -> None:
    for key, series in every_series(scenario.spec):
        name, reading = document.spell(key), sources.reading(series)
        if scenario.actuals is None and str(key[-1]).startswith("actual_"):
            scenario.warnings.append(f"{name} is not used, because market.real_time is off.")
        if reading is None and not isinstance(series.source, Synthetic):
            continue
        how = reading.description if reading else "synthetic, describing no real place"
        figures = (
            f"lowest {series.values.min():,.6g}, mean {np.mean(series.values):,.6g}, highest {series.values.max():,.6g}"
        )
        scenario.series[name] = f"{how.rstrip('.')}; in this run {figures}"
        if reading:
            paths += reading.paths
            scenario.warnings.extend(f"{name}: {warning}" for warning in reading.warnings)
    for path in dict.fromkeys(paths):
        with path.open("rb") as file:
            scenario.hashes[relative(path, scenario.folder)] = hashlib.file_digest(file, "sha256").hexdigest()
