"""What all storage adds to an asset: a level that its converters move, and the energy behind service awards."""

from collections.abc import Iterator

from marketsim.assets.asset import Asset, AssetModel
from marketsim.assets.audit import Violation, audit_real_time, audit_store
from marketsim.assets.real_time import RealTimeStorage
from marketsim.assets.schedule import Schedule, Store
from marketsim.core.clock import Clock
from marketsim.core.products import Products
from marketsim.solver.modelling import Block, Exprs, constrain, parameter, step_totals, variables


class Storage(Asset):
    """A subclass also sets `store`. Its `audit` begins with this one."""

    real_time_type = RealTimeStorage
    store: Store

    def add_store(self, model: AssetModel) -> None:
        """level[t] = level[t-1] x kept^hours + stored - taken - sold"""
        block, horizon = model.block, model.horizon
        before = self.store.initial if self.store.is_chosen else parameter(block, "level_before")
        levels = [before, *variables(block, "level", horizon.steps, None, None)]
        change = step_totals(model.level_changes, horizon.steps)
        balance_level(block, levels[1:], levels, self.store.kept_per_hour**horizon.hours, change)
        model.keep_level(levels)
        self._back_awards(model, levels)

    def _back_awards(self, model: AssetModel, levels: Exprs) -> None:
        """At both ends of each step:

        level - floor   >= sum of upward awards x duration x taken per MWh
        ceiling - level >= sum of downward awards x duration x stored per MWh
        """
        store = self.store
        for up, name in ((True, "lowest"), (False, "highest")):
            backing = self._backing(model, up)
            needed = step_totals(backing, model.horizon.steps)
            room = [level - store.floor if up else store.ceiling - level for level in levels]
            rows = [room[t + 1] >= needed[t] for t in model.steps]
            if backing:
                rows += [room[t] >= needed[t] for t in model.steps]
            constrain(model.block, f"{name}_level", rows, f"the {name} level of {model.label} ({store.symbol})")

    def _backing(self, model: AssetModel, up: bool) -> list[Exprs]:
        backing: list[Exprs] = []
        for name, converter in self.converters.items():
            per_mwh = converter.taken_per_mwh if up else converter.stored_per_mwh
            for room in model.ranges[name]:
                for product, awards in (room.up if up else room.down).items():
                    if per_mw := per_mwh * model.horizon.products[product].duration_hours:
                        backing.append([per_mw * award for award in awards])
        return backing

    def _too_large_a_step(self, action: str, change_per_hour: float, clock: Clock, larger: str) -> Iterator[str]:
        """For a machine that moves the level by at least `change_per_hour` while it is on."""
        store, change = self.store, change_per_hour * clock.step_hours
        room, unit = store.ceiling - store.floor, store.symbol
        if change > room * (1 + 1e-9):
            minutes = int(60 * room / change_per_hour + 1e-9)
            shorter = f"Set time.step_minutes to {minutes} or less, or give" if minutes else "Give"
            yield (
                f"can never {action}: one step at the lowest power moves the level by {change:,.6g} {unit}, and the "
                f"store has a range of {room:,.6g} {unit}. {shorter} {larger}."
            )

    def audit(self, schedule: Schedule, clock: Clock, products: Products) -> Iterator[Violation]:
        return audit_store(schedule, self.store, self.converters, products)

    def audit_real_time(self, delivered: Schedule, planned: Schedule, clock: Clock) -> Iterator[Violation]:
        return audit_real_time(delivered, self.store, self.converters, clock, clock.steps // len(planned.level))


def balance_level(block: Block, level: Exprs, before: Exprs, kept: float, change: Exprs) -> None:
    """level[t] = the level before x the share kept over a step + change[t]"""
    constrain(block, "level_balance", (level[t] == kept * before[t] + change[t] for t in range(len(level))))
