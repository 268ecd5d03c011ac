"""Checks that need more than one section of a planning scenario."""

from collections.abc import Iterator

from marketsim.agents.battery import Battery
from marketsim.agents.pumped_hydro import PumpedHydro
from marketsim.core.base import counted, repeated, suggest
from marketsim.inputs.keys.system import LOAD, Grid
from marketsim.inputs.scenario.document import Key, ScenarioError
from marketsim.inputs.scenario.grid import bus_errors
from marketsim.inputs.scenario.kinds import OPERATOR
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro
from marketsim.studies.expansion.candidates import CandidateLine
from marketsim.studies.expansion.keys import KINDS, AnyCandidate, ExpansionStudy, technology

MOST_CANDIDATES = 2_000
MOST_ASSET_STEPS = 10_000_000
_MANY_UNIT_STEPS = 50_000


def keyed_candidates(spec: ExpansionStudy) -> Iterator[tuple[Key, AnyCandidate]]:
    for kind in KINDS:
        yield from ((("candidates", kind, number), one) for number, one in enumerate(getattr(spec.candidates, kind)))


def expansion_errors(spec: ExpansionStudy, grid: Grid) -> Iterator[ScenarioError]:
    candidates = list(keyed_candidates(spec))
    if len(candidates) > MOST_CANDIDATES:
        message = f"There are {len(candidates):,} candidates, and the limit is {MOST_CANDIDATES:,}. Merge similar ones."
        yield ScenarioError(("candidates",), message)
        return
    yield from _name_errors(spec, grid)
    yield from _agent_errors(spec, grid)
    for key, candidate in candidates:
        yield from _place_errors(key, candidate, spec, grid)
    if spec.discount_rate is None and (spec.planning_years or any(one.lifetime_years for _, one in candidates)):
        needs = "planning_years" if spec.planning_years else "A candidate's lifetime_years"
        yield ScenarioError(("discount_rate",), f"Missing. {needs} needs a yearly rate, such as 0.065.")
    yield from _upkeep_errors(spec, grid)
    yield from _value_errors(spec)


def size_errors(spec: ExpansionStudy, grid: Grid, steps: int) -> Iterator[ScenarioError]:
    network = 0 if grid.is_one_bus else len(grid.buses) + len(grid.lines) + len(grid.links)
    parts = network + len(grid.generators) + len(spec.agents) + len(list(spec.candidates.each()))
    if parts * steps > MOST_ASSET_STEPS:
        size = f"{parts:,} buses, lines, plants and candidates over {steps:,} steps"
        remedy = "Plan on fewer periods or weather scenarios, shorten the run, or lengthen the step."
        yield ScenarioError(
            ("time",), f"The model has {size}, and their product may be {MOST_ASSET_STEPS:,} at most. {remedy}"
        )


def size_warnings(spec: ExpansionStudy, grid: Grid, steps: int, replayed_steps: int) -> Iterator[str]:
    units = sum(unit.has_status for unit in (*grid.generators, *(plant.unit for plant in spec.candidates.generators)))
    for key, commitment, count in (
        ("operation.commitment", spec.operation.commitment, steps),
        ("replay", spec.replay, replayed_steps),
    ):
        if commitment in ("integer", "relaxed") and units * count > _MANY_UNIT_STEPS:
            fewer = ", and so are periods" if key != "replay" else ""
            yield (
                f"Committing {counted(units, 'unit')} over {count:,} steps may take hours, whatever the time limit. "
                f"'{key}: none' is far quicker{fewer}."
            )


def _name_errors(spec: ExpansionStudy, grid: Grid) -> Iterator[ScenarioError]:
    """The market's two reserved names are refused too, as a plan goes on to a market."""
    named: list[tuple[Key, str | None]] = [(("system", "generators"), unit.name) for unit in grid.generators]
    named += [(("agents", number, "name"), agent.name) for number, agent in enumerate(spec.agents)]
    named += [((*key, "name"), candidate.name) for key, candidate in keyed_candidates(spec)]
    key_of = {name: key for key, name in named}
    for name in repeated([*(name or "" for _, name in named), LOAD, OPERATOR]):
        reason = "is the ledger's name for another party" if name in (LOAD, OPERATOR) else "is used twice"
        yield ScenarioError(key_of[name], f"The name '{name}' {reason}. Choose another.")
    taken = {branch.name for branch in (*grid.lines, *grid.links)}
    for line in spec.candidates.lines:
        if line.name in taken:
            yield ScenarioError(
                key_of[line.name], f"A line or link is called '{line.name}' already. Choose another name."
            )


def _agent_errors(spec: ExpansionStudy, grid: Grid) -> Iterator[ScenarioError]:
    for number, agent in enumerate(spec.agents):
        yield from bus_errors(agent.bus, [bus.name for bus in grid.buses], ("agents", number, "bus"))
        if not isinstance(agent, Battery | PumpedHydro):
            remedy = "List a coalition's members one by one, and give other storage as a battery."
            message = f"A plan runs battery and pumped_hydro agents, and not {agent.kind}. {remedy}"
            yield ScenarioError(("agents", number, "kind"), message)


def _place_errors(key: Key, candidate: AnyCandidate, spec: ExpansionStudy, grid: Grid) -> Iterator[ScenarioError]:
    buses = [bus.name for bus in grid.buses]
    if isinstance(candidate, CandidateLine):
        if grid.is_one_bus:
            yield ScenarioError(
                key, "The system is one bus, so a line has nothing to join. Give it buses and network: nodal."
            )
        else:
            yield from bus_errors(candidate.from_bus, buses, (*key, "from"))
            yield from bus_errors(candidate.to_bus, buses, (*key, "to"))
        return
    yield from bus_errors(candidate.bus, buses, (*key, "bus"))
    if isinstance(candidate, CandidatePumpedHydro) and (host := candidate.reservoir_of) is not None:
        plants = {agent.name: agent for agent in spec.agents if isinstance(agent, PumpedHydro)}
        if host not in plants:
            yield ScenarioError(
                (*key, "reservoir_of"), f"No pumped_hydro agent is called '{host}'. {suggest(host, plants)}"
            )
        elif candidate.bus not in (None, plants[host].bus):
            yield ScenarioError((*key, "bus"), f"These units connect where '{host}' does. Remove this key.")
    elif candidate.bus is None and not grid.is_one_bus:
        yield ScenarioError((*key, "bus"), "Missing. The system has several buses, so say where this would connect.")


def _upkeep_errors(spec: ExpansionStudy, grid: Grid) -> Iterator[ScenarioError]:
    stores = [agent.name for agent in spec.agents]
    words = [*stores, *dict.fromkeys(word for unit in grid.generators for word in (unit.fuel, unit.name) if word)]
    stores += [word for unit in grid.generators if unit.reservoir for word in (unit.fuel, unit.name) if word]
    for word, upkeep in spec.upkeep.items():
        if word not in words:
            hint = "A candidate has upkeep keys of its own." if spec.candidates.called(word) else suggest(word, words)
            yield ScenarioError(("upkeep", word), f"No generator, fuel or agent that exists is called '{word}'. {hint}")
        elif upkeep.per_mwh_year and word not in stores:
            yield ScenarioError(
                ("upkeep", word, "per_mwh_year"), f"'{word}' has no store or reservoir. Remove this key."
            )


def _value_errors(spec: ExpansionStudy) -> Iterator[ScenarioError]:
    words = [word for kind, name, one in spec.candidates.each() for word in (kind, technology(kind, one), name)]
    for number, word in enumerate(spec.system_value):
        if word not in words:
            yield ScenarioError(
                ("system_value", number), f"No candidate goes by '{word}'. {suggest(word, dict.fromkeys(words))}"
            )
    for word in repeated(spec.system_value):
        yield ScenarioError(("system_value",), f"'{word}' is listed twice. Remove one.")
