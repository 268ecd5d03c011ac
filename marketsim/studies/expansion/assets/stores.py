"""All of a plan's storage, old and new."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from marketsim.agents.battery import Battery, BatteryAsset
from marketsim.agents.pumped_hydro import PumpedHydro, PumpedHydroAsset, PumpTurbines
from marketsim.assets.network import Network
from marketsim.core.base import Array
from marketsim.inputs.periods import Periods
from marketsim.solver.modelling import Block, Expr, constrain, sub_block, total, variables
from marketsim.solver.program import Values
from marketsim.studies.expansion.assets.horizon import RepresentativePeriods
from marketsim.studies.expansion.assets.level import Level
from marketsim.studies.expansion.assets.machines import (
    Machines,
    charger_and_discharger,
    existing_pump_turbines,
    inverter,
    pump_turbines,
)
from marketsim.studies.expansion.candidate_storage import CandidateBattery, CandidatePumpedHydro, CandidateStore
from marketsim.studies.expansion.keys import MARKET_ONLY_LIMITS

AnyStore = Battery | PumpedHydro | CandidateStore


@dataclass(frozen=True)
class Ratings:
    """What operation needs to know of any store. A candidate's sizes are numbers or expressions."""

    charge_mw: Expr
    discharge_mw: Expr
    stored_per_mwh: float
    taken_per_mwh: float
    reservoir: str
    """The store whose level it moves: its own, unless it shares one."""
    floor_mwh: Expr
    ceiling_mwh: Expr
    kept_per_hour: float
    is_linked: bool

    @classmethod
    def of(cls, store: AnyStore, sizes: Mapping[str, Mapping[str, Expr]], periods: Periods) -> "Ratings":
        if isinstance(store, CandidateStore):
            size, (inward, outward) = sizes[store.name], store.efficiencies
            powers = (size["power_mw"],) * 2 if "power_mw" in size else (size["charge_mw"], size["discharge_mw"])
            host = store.reservoir_of if isinstance(store, CandidatePumpedHydro) else None
            floor, ceiling = (share * size.get("energy_mwh", 0) for share in (store.soc_min, store.soc_max))
            level = floor, ceiling, 1 - store.self_discharge_per_hour, store.long_duration
            return cls(*powers, inward, 1 / outward, host or store.name, *level)
        asset = BatteryAsset(store) if isinstance(store, Battery) else PumpedHydroAsset(store)
        (lowest, highest), (converter,), held = asset.power_range_mw, asset.converters.values(), asset.store
        # A store that cannot be emptied and filled again within one period works across them.
        period_hours = max(period.steps for period in periods.periods) * periods.clock.step_hours
        is_linked = (held.ceiling - held.floor) / highest > period_hours / 2
        level = held.floor, held.ceiling, held.kept_per_hour, is_linked
        return cls(-lowest, highest, converter.stored_per_mwh, converter.taken_per_mwh, store.name, *level)


@dataclass(frozen=True)
class StoreRun:
    spec: AnyStore
    charge_mw: Array
    discharge_mw: Array
    held_mw: Array
    """Further power that it keeps ready for the reserve margin."""
    details: Mapping[str, Array]
    level_mwh: Array | None
    """As `Level.read` gives it. Units that share a reservoir have none."""


class PlannedStores:
    def __init__(
        self,
        horizon: RepresentativePeriods,
        network: Network,
        stores: Sequence[AnyStore],
        sizes: Mapping[str, Mapping[str, Expr]],
        *,
        holds_reserve: bool,
        one_mode_mw: Mapping[str, float],
    ) -> None:
        """`one_mode_mw` names the batteries that get an integer for their mode, each with the most that it is rated."""
        self._horizon, self._stores, self._sizes = horizon, stores, sizes
        self._ratings = {store.name: Ratings.of(store, sizes, horizon.periods) for store in stores}
        self._blocks = {store.name: sub_block(horizon.block, f"store_{number}") for number, store in enumerate(stores)}
        self.machines = {store.name: self._add_machines(store, one_mode_mw.get(store.name)) for store in stores}
        self._held = {store.name: self._hold_reserve(store.name) if holds_reserve else 0 for store in stores}
        self._levels = {name: self._add_level(name) for name, part in self._ratings.items() if part.reservoir == name}
        self.supply: dict[int, list[Expr]] = defaultdict(list)
        self.costs: list[Expr] = []
        self.firm_mw: list[Expr] = []
        for store in stores:
            machines = self.machines[store.name]
            net_mw, through_mw = machines.discharge_mw - machines.charge_mw, machines.discharge_mw + machines.charge_mw
            self.supply[network.node_of[store.bus or ""]].append(net_mw)
            self.costs += [horizon.hours * store.wear_cost_per_mwh * through_mw, machines.start_costs]
            self.firm_mw.append(net_mw + self._held[store.name])
        self._keep_plants_in_one_mode()

    @property
    def batteries(self) -> list[Battery | CandidateBattery]:
        return [store for store in self._stores if isinstance(store, Battery | CandidateBattery)]

    def _add_machines(self, store: AnyStore, one_mode_mw: float | None) -> Machines:
        block, ratings = self._blocks[store.name], self._ratings[store.name]
        if isinstance(store, PumpedHydro):
            plain = store.model_copy(update={key: None for key in MARKET_ONLY_LIMITS if hasattr(store, key)})
            return existing_pump_turbines(block, self._horizon, PumpTurbines(plain))
        if isinstance(store, CandidatePumpedHydro):
            return pump_turbines(block, self._horizon, store, self._sizes[store.name])
        if isinstance(store, Battery | CandidateBattery):
            ratio = ratings.charge_mw / ratings.discharge_mw if isinstance(store, Battery) else 1
            return inverter(block, ratings.discharge_mw, ratio, one_mode_mw)
        return charger_and_discharger(block, ratings.charge_mw, ratings.discharge_mw)

    def _hold_reserve(self, name: str) -> Expr:
        """discharge - charge + held <= the discharging rating"""
        block, machines = self._blocks[name], self.machines[name]
        (held_mw,) = variables(block, "held_mw", 1)
        constrain(
            block, "reserve", [machines.discharge_mw - machines.charge_mw + held_mw <= machines.most_discharge_mw]
        )
        return held_mw

    def _add_level(self, reservoir: str) -> Level:
        """change = (charge x stored per MWh - discharge x taken per MWh) x hours, over all that use the reservoir"""
        hours, own = self._horizon.hours, self._ratings[reservoir]
        users = [(n, self.machines[n], part) for n, part in self._ratings.items() if part.reservoir == reservoir]
        change = total(
            hours * (part.stored_per_mwh * machines.charge_mw - part.taken_per_mwh * machines.discharge_mw)
            for _, machines, part in users
        )
        held = total(hours * part.taken_per_mwh * self._held[name] for name, _, part in users)
        limits = own.floor_mwh, own.ceiling_mwh
        traits = {"kept_per_hour": own.kept_per_hour, "is_linked": own.is_linked, "held": held}
        return Level(self._blocks[reservoir], self._horizon, change, *limits, **traits)

    def _keep_plants_in_one_mode(self) -> None:
        """Units on one reservoir are one plant: generating <= count x mode, and pumping <= count x (1 - mode)"""
        for reservoir in self._levels:
            users = [store for store in self._stores if self._ratings[store.name].reservoir == reservoir]
            if len(users) > 1:
                block: Block = self._blocks[reservoir]
                (mode,) = variables(block, "plant_generating", 1, 0, 1, integer=True)
                rows = (
                    self.machines[store.name].units(pumping=pumping) <= unit_count(store) * allowed
                    for store in users
                    for pumping, allowed in ((False, mode), (True, 1 - mode))
                )
                constrain(block, "plant_mode", rows)

    def read(self, values: Values) -> list[StoreRun]:
        def series(expression: Expr) -> Array:
            return np.broadcast_to(values([expression]), self._horizon.periods.steps)

        runs = []
        for store in self._stores:
            machines, level = self.machines[store.name], self._levels.get(store.name)
            powers = series(machines.charge_mw), series(machines.discharge_mw), series(self._held[store.name])
            details = {name: series(count) for name, count in machines.details.items()}
            runs.append(StoreRun(store, *powers, details, level.read(values) if level else None))
        return runs


def unit_count(store: AnyStore) -> int:
    if isinstance(store, PumpedHydro):
        return sum(units.count for units in store.units)
    return store.count if isinstance(store, CandidatePumpedHydro) else 1
