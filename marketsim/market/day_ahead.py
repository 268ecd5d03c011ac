"""The operator's day-ahead model: generators, network, requirements, and any storage that it dispatches itself."""

from collections.abc import Mapping

import numpy as np

from marketsim.assets.generator import GeneratorModel, GeneratorState
from marketsim.assets.horizon import Horizon, Shape
from marketsim.assets.portfolio import Portfolio, PortfolioModel
from marketsim.market.balances import Balances, PowerSystem
from marketsim.market.clearing import Clearing
from marketsim.market.fleet import FleetReader
from marketsim.market.participant import Mandate
from marketsim.market.prices import Place
from marketsim.solver.modelling import new_model, sub_block
from marketsim.solver.program import Program
from marketsim.spec.clock import Window
from marketsim.spec.market import Market


class DayAheadModel:
    """Built once for each shape of horizon."""

    def __init__(self, system: PowerSystem, shape: Shape, central: Mapping[str, tuple[Place, Portfolio]]) -> None:
        model = new_model()
        self._horizon = horizon = Horizon(model, shape, system.products)
        self._balances = balances = Balances(model, horizon, system)
        self.units = [
            GeneratorModel(sub_block(model, f"unit_{number}"), horizon, unit)
            for number, unit in enumerate(system.grid.generators)
        ]
        for place, unit in zip(system.unit_places, self.units, strict=True):
            balances.supply(place, unit.dispatch.output, unit.dispatch.credited_mw)
        self.storage: dict[str, PortfolioModel] = {}
        for number, (name, (place, portfolio)) in enumerate(central.items()):
            self.storage[name] = part = PortfolioModel(sub_block(model, f"storage_{number}"), horizon, portfolio)
            balances.supply(place, part.net_mw, part.credited_mw)
        balances.close()
        self._costs = [*balances.costs, *(cost for unit in self.units for cost in unit.costs)]
        self._costs += [cost for part in self.storage.values() for cost in part.costs]
        self.fleet = FleetReader(
            horizon,
            [unit.dispatch for unit in self.units],
            starts=[unit.status.start for unit in self.units],
            stops=[unit.status.stop for unit in self.units],
            reservoir_mwh=[unit.level for unit in self.units],
        )
        self.program = program = Program(model)
        self.commitment = program.columns(on for unit in self.units if unit.unit.has_status for on in unit.status.on)
        self.storage_modes = np.setdiff1d(program.integers, self.commitment)

    def open(
        self, window: Window, states: list[GeneratorState], mandates: Mapping[str, Mandate], rules: Market
    ) -> Clearing:
        self._horizon.load(window)
        self._balances.load(window)
        for unit, state in zip(self.units, states, strict=True):
            unit.load(window, state)
        for name, mandate in mandates.items():
            self.storage[name].load(window, mandate.states, mandate.endings)
        return Clearing(self.program, self._balances, self._costs, window, rules)
