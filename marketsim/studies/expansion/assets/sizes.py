"""What a plan decides once: how much of each candidate to build."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from marketsim.solver.modelling import Block, Expr, constrain, sub_block, total, variables
from marketsim.solver.program import Values
from marketsim.studies.expansion.candidate_storage import CandidatePumpedHydro, CandidateStore
from marketsim.studies.expansion.candidates import CandidateGenerator, CandidateLine
from marketsim.studies.expansion.keys import Candidates

Built = Mapping[str, Mapping[str, float]]
"""By candidate, and then by the keys of its `sizings`."""
_NOISE = 1e-7


class Sizes:
    def __init__(self, model: Block, candidates: Candidates, has_whole_units: bool, given: Built | None) -> None:
        """With sizes `given`, only operation is left to decide."""
        self.block = sub_block(model, "sizes")
        self.of: dict[str, dict[str, Expr]] = {}
        """As in `Built`."""
        self.circuits: dict[str, list[Expr]] = {}
        for number, (_, name, candidate) in enumerate(candidates.each()):
            block = sub_block(self.block, f"candidate_{number}")
            if given is not None:
                self._fix(block, name, given[name])
                if isinstance(candidate, CandidateLine):
                    are_built = [float(n < given[name]["count"]) for n in range(candidate.max_count)]
                    self.circuits[name] = variables(block, "built", len(are_built), are_built, are_built)
            elif isinstance(candidate, CandidateLine):
                self.circuits[name] = _circuits(block, candidate)
                self.of[name] = {"count": total(self.circuits[name])}
            elif isinstance(candidate, CandidateGenerator):
                self.of[name] = {"power_mw": _generating_mw(block, candidate, has_whole_units)}
            elif isinstance(candidate, CandidateStore):
                self.of[name] = _store(block, candidate)

    def _fix(self, block: Block, name: str, sizes: Mapping[str, float]) -> None:
        self.of[name] = {key: variables(block, key, 1, size, size)[0] for key, size in sizes.items()}

    def read(self, values: Values) -> Built:
        def size(expression: Expr) -> float:
            found = float(values([expression])[0])
            return found if found > _NOISE else 0.0

        return {name: {key: size(part) for key, part in parts.items()} for name, parts in self.of.items()}


def _circuits(block: Block, corridor: CandidateLine) -> list[Expr]:
    """Whether each circuit is built. Each needs the one before, so that the search sees no plan twice."""
    built = variables(block, "built", corridor.max_count, 0, 1, integer=True)
    constrain(block, "in_order", (later <= earlier for earlier, later in pairwise(built)))
    return built


def _generating_mw(block: Block, plant: CandidateGenerator, has_whole_units: bool) -> Expr:
    if plant.unit_mw is None or not has_whole_units:
        return variables(block, "power_mw", 1, 0, plant.max_power_mw)[0]
    most = np.inf if plant.max_power_mw is None else math.floor(plant.max_power_mw / plant.unit_mw + 1e-9)
    return plant.unit_mw * variables(block, "units", 1, 0, None if np.isinf(most) else most, integer=True)[0]


def _store(block: Block, store: CandidateStore) -> dict[str, Expr]:
    """least duration x discharging power <= energy <= longest duration x discharging power"""
    sizes = {
        key: variables(block, key, 1, 0, sizing.most)[0] for key, sizing in store.sizings.items() if key != "count"
    }
    power_mw = sizes["discharge_mw" if "discharge_mw" in sizes else "power_mw"]
    if store.min_duration_hours:
        constrain(block, "shortest", [sizes["energy_mwh"] >= store.min_duration_hours * power_mw])
    if store.max_duration_hours is not None:
        constrain(block, "longest", [sizes["energy_mwh"] <= store.max_duration_hours * power_mw])
    if isinstance(store, CandidatePumpedHydro):
        count = store.count * variables(block, "built", 1, 0, 1, integer=True)[0]
        constrain(block, "unit_size", [power_mw >= store.min_unit_mw * count, power_mw <= store.max_unit_mw * count])
        sizes = {"count": count, **sizes}
    return sizes
