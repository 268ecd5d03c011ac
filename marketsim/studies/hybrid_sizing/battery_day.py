"""A battery of a size that is yet to be chosen, built on the asset that the agents bid with."""

from dataclasses import dataclass

from marketsim.agents.battery import Battery, BatteryAsset
from marketsim.assets.asset import AssetModel
from marketsim.assets.horizon import Horizon
from marketsim.assets.schedule import AssetState
from marketsim.solver.modelling import Block, Expr, constrain, sub_block, total, variables
from marketsim.studies.hybrid_sizing.days import Day
from marketsim.studies.hybrid_sizing.keys import AddedBattery

_LONGEST_DAY_HOURS = 48
"""What is left over at a run's end joins its last day."""


def battery_asset(battery: AddedBattery, **sizes: float) -> BatteryAsset:
    keys = battery.model_dump(include={"charge_efficiency", "discharge_efficiency", "wear_cost_per_mwh"})
    spec = Battery(name="battery", kind="battery", power_mw=1, energy_mwh=1, soc_initial=0.5, **keys)
    return BatteryAsset(spec.model_copy(update=sizes))  # A copy may have a size of 0.


@dataclass(frozen=True)
class BatterySize:
    """The variables that all days share."""

    power_mw: Expr
    energy_mwh: Expr
    start_mwh: Expr
    """Every day starts and ends at this level, so the days may come in any order."""
    is_built: Expr

    @classmethod
    def chosen(cls, block: Block, battery: AddedBattery, floor_mw: float) -> "BatterySize":
        """floor <= power <= most x built, and energy <= most x built, within its durations x power"""
        floor_mw, most_mwh = min(floor_mw, battery.most_mw), battery.most_mwh
        if most_mwh is None:  # No day can make use of more than this.
            usable = min(battery.soc_max - battery.soc_min, battery.max_cycles_per_day or 1)
            hours = _LONGEST_DAY_HOURS / battery.discharge_efficiency / usable
            most_mwh = battery.most_mw * max(hours, battery.min_duration_hours)
        floor_mwh = min(max(battery.energy_mwh or 0, battery.min_duration_hours * floor_mw), most_mwh)
        (power_mw,) = variables(block, "power_mw", 1, floor_mw, battery.most_mw)
        (energy_mwh,) = variables(block, "energy_mwh", 1, floor_mwh, most_mwh)
        (is_built,) = variables(block, "is_built", 1, int(floor_mw + floor_mwh > 0), 1, integer=True)
        constrain(block, "built", [power_mw <= battery.most_mw * is_built, energy_mwh <= most_mwh * is_built])
        constrain(block, "min_duration", [energy_mwh >= battery.min_duration_hours * power_mw])
        if battery.max_duration_hours is not None:
            constrain(block, "max_duration", [energy_mwh <= battery.max_duration_hours * power_mw])
        return cls(power_mw, energy_mwh, variables(block, "start_mwh", 1)[0], is_built)

    @property
    def variables(self) -> list[Expr]:
        return [self.power_mw, self.energy_mwh, self.start_mwh, self.is_built]


class BatteryDay:
    """The asset has the largest rating allowed, and a store that never binds. The chosen size binds instead."""

    def __init__(self, block: Block, horizon: Horizon, battery: AddedBattery, size: BatterySize, day: Day) -> None:
        self._block, self._battery, self._size, self._day = block, battery, size, day
        roomy_mwh = 2 * battery.most_mw * day.hours / battery.discharge_efficiency
        asset = battery_asset(battery, power_mw=battery.most_mw, energy_mwh=roomy_mwh)
        self.model = model = AssetModel(sub_block(block, "asset"), horizon, asset, [])
        model.load(day.window, AssetState(asset.store.initial), asset.store.initial)
        self.charge_mw, self.discharge_mw, self.charging = (
            list(model.block.component(name).values()) for name in ("charge_mw", "discharge_mw", "charging")
        )
        self.power_mw = [out - drawn for out, drawn in zip(self.discharge_mw, self.charge_mw, strict=True)]
        self.levels_mwh = [size.start_mwh, *(size.start_mwh + level - asset.store.initial for level in model.level)]
        """Before the first step, and after each."""
        self._taken_mwh = [horizon.hours / battery.discharge_efficiency * mw for mw in self.discharge_mw]
        self._stored_mwh = [horizon.hours * battery.charge_efficiency * mw for mw in self.charge_mw]
        self._limit_power()
        self._limit_depth()
        if battery.max_cycles_per_day is not None:
            self._limit_cycles(battery.max_cycles_per_day)

    def _limit_power(self) -> None:
        """charge + discharge <= power. The asset keeps one of the two at 0."""
        pairs = zip(self.charge_mw, self.discharge_mw, strict=True)
        constrain(self._block, "rating", (charge + discharge <= self._size.power_mw for charge, discharge in pairs))

    def _limit_depth(self) -> None:
        """level before - taken >= soc_min x energy, and level before + stored <= soc_max x energy

        This says no more than bounds on the level do, but it leaves the relaxation less room to do both at once.
        """
        floor, ceiling = (soc * self._size.energy_mwh for soc in (self._battery.soc_min, self._battery.soc_max))
        levels, steps = self.levels_mwh, self.model.steps
        constrain(self._block, "floor", (levels[t] - self._taken_mwh[t] >= floor for t in steps))
        constrain(self._block, "ceiling", (levels[t] + self._stored_mwh[t] <= ceiling for t in steps))

    def _limit_cycles(self, per_day: float) -> None:
        """energy taken from the store <= cycles x energy"""
        cycles = per_day * self._day.hours / 24
        constrain(self._block, "cycles", [total(self._taken_mwh) <= cycles * self._size.energy_mwh])
