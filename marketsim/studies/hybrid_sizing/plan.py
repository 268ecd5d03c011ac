"""An answer as plain numbers, and the yearly accounts that follow from them."""

from dataclasses import dataclass

import numpy as np

from marketsim.assets.schedule import Schedule
from marketsim.core.base import Array
from marketsim.core.finance import Outlay
from marketsim.solver.program import Values
from marketsim.studies.hybrid_sizing.day_model import DayModel
from marketsim.studies.hybrid_sizing.days import Day
from marketsim.studies.hybrid_sizing.following import ShortRun
from marketsim.studies.hybrid_sizing.scenario import HybridScenario
from marketsim.studies.hybrid_sizing.solving import Answer


@dataclass(frozen=True, eq=False)
class DayPlan:
    day: Day
    hydro: Schedule
    battery: Schedule | None
    pv_mw: Array
    replaced: list[ShortRun]
    generating: Array
    """Units, with a column for each group."""
    pumping: Array
    in_top_zone: Array

    @classmethod
    def read(cls, scenario: HybridScenario, each: DayModel, values: Values) -> "DayPlan":
        hydro = each.hydro.model.read(each.day.window, values, {})
        battery = each.battery.model.read(each.day.window, values, {}) if each.battery else None
        generating, pumping, in_top_zone = [], [], []
        for number, units in enumerate(scenario.spec.pumped_hydro.units, start=1):
            zones = units.generating_zones_mw
            in_zones = [hydro.details[f"group_{number}_units_in_zone_{z + 1}"] for z in range(len(zones))]
            generating.append(np.sum(in_zones, axis=0))
            pumping.append(hydro.details[f"group_{number}_units_pumping"])
            in_top_zone.append(in_zones[zones.index(max(zones))])
        chosen = values(each.replaced) > 0.5 if each.replaced else np.zeros(0)
        replaced = [run for run, is_chosen in zip(each.day.replaceable, chosen, strict=True) if is_chosen]
        counts = (np.column_stack(columns).round() for columns in (generating, pumping, in_top_zone))
        return cls(each.day, hydro, battery, values(each.pv_mw), replaced, *counts)

    @property
    def hydro_mw(self) -> Array:
        return self.hydro.at_meter.power_mw

    @property
    def battery_mw(self) -> Array:
        return self.battery.at_meter.power_mw if self.battery else np.zeros_like(self.pv_mw)

    @property
    def total_mw(self) -> Array:
        return self.hydro_mw + self.battery_mw + self.pv_mw

    @property
    def is_relieved(self) -> Array:
        """1 in the steps of replaced runs."""
        flags, start = np.zeros_like(self.pv_mw), self.day.window.start
        for run in self.replaced:
            flags[run.first - start : run.span.stop - start] = 1
        return flags

    def starts(self, scenario: HybridScenario) -> tuple[Array, Array]:
        """For each group: its starts to generate, and to pump."""
        start, alone = self.day.window.start, scenario.alone

        def count(running: Array, earlier: Array) -> Array:
            before = earlier[start - 1 : start] if start else 0
            return np.maximum(np.diff(running, axis=0, prepend=before), 0).sum(axis=0)

        return count(self.generating, alone.generating.astype(float)), count(self.pumping, alone.pumping.astype(float))

    def operation(self, scenario: HybridScenario) -> dict[str, float]:
        window, (generating_starts, pumping_starts) = self.day.window, self.starts(scenario)
        orders_mw = scenario.orders_mw[window.span]
        beyond_mw = np.maximum(np.abs(self.total_mw - orders_mw) - scenario.spec.tolerance_mw, 0) * (orders_mw != 0)
        by_step = {
            "hydro_generated_mwh": np.maximum(self.hydro_mw, 0),
            "hydro_pumped_mwh": np.maximum(-self.hydro_mw, 0),
            "battery_discharged_mwh": np.maximum(self.battery_mw, 0),
            "battery_charged_mwh": np.maximum(-self.battery_mw, 0),
            "pv_sold_mwh": self.pv_mw,
            "pv_curtailed_mwh": (scenario.pv_mw[window.span] - self.pv_mw) * (self.battery is not None),
            "beyond_tolerance_mwh": beyond_mw,
            "generating_unit_hours": self.generating,
            "top_zone_unit_hours": self.in_top_zone,
            "pumping_unit_hours": self.pumping,
        }
        return {
            "generating_starts": generating_starts.sum(),
            "pumping_starts": pumping_starts.sum(),
            "short_runs": len(self.day.short_runs) - len(self.replaced),
            **{name: values.sum() * window.step_hours for name, values in by_step.items()},
            "water_saved_mwh": round(scenario.water_mwh(window, self.hydro_mw)[-1] - scenario.water_mwh(window)[-1], 8),
        }

    def accounts(self, scenario: HybridScenario) -> dict[str, float]:
        """Income is positive."""
        spec, span, hours = scenario.spec, self.day.window.span, self.day.window.step_hours
        plant, own, units = scenario.plant_prices, scenario.battery_prices, spec.pumped_hydro.units
        starts = sum(self.starts(scenario)) @ np.array([group.start_cost for group in units])
        starts += sum(r.start_cost - units[r.group].start_cost for r in self.day.short_runs if r not in self.replaced)
        wear = spec.pumped_hydro.wear_cost_per_mwh * np.abs(self.hydro_mw).sum()
        wear += spec.battery.wear_cost_per_mwh * np.abs(self.battery_mw).sum()
        return {
            "hydro_sales": hours * plant.sale[span] @ np.maximum(self.hydro_mw, 0),
            "hydro_purchases": hours * plant.purchase[span] @ np.minimum(self.hydro_mw, 0),
            "pumping_saved": scenario.water_price * self.operation(scenario)["water_saved_mwh"],
            "battery_sales": hours * own.sale[span] @ np.maximum(self.battery_mw, 0),
            "battery_purchases": hours * own.purchase[span] @ np.minimum(self.battery_mw, 0),
            "pv_sales": hours * plant.sale[span] @ self.pv_mw,
            "starts": -starts,
            "wear": -hours * wear,
        }


class HybridPlan:
    """A year of the plant: alone, or as a hybrid."""

    def __init__(self, scenario: HybridScenario, answer: Answer) -> None:
        self.answer, self.days = answer, [DayPlan.read(scenario, each, answer.values) for each in answer.model.days]
        self.power_mw = self.energy_mwh = 0.0
        self.outlays: dict[str, Outlay] = {}
        if size := answer.model.size:
            self.power_mw, self.energy_mwh, _, is_built = np.maximum(answer.values(size.variables), 0).tolist()
            if is_built > 0.5 and self.power_mw + self.energy_mwh > 1e-9:
                self.outlays["battery"] = scenario.spec.battery.investment.outlay(mw=self.power_mw, mwh=self.energy_mwh)
            if scenario.pv_outlay:
                self.outlays["pv"] = scenario.pv_outlay
        self.operation = self._yearly([plan.operation(scenario) for plan in self.days])
        self.accounts = self._yearly([plan.accounts(scenario) for plan in self.days])
        self.cash = sum(self.accounts.values())
        """Before upkeep and capital."""
        self.accounts["upkeep"] = -sum(outlay.upkeep_per_year for outlay in self.outlays.values())
        for part in ("battery", "pv"):
            outlay = self.outlays.get(part)
            self.accounts[f"{part}_capital"] = outlay.upkeep_per_year - outlay.yearly_cost if outlay else 0
        self.net_profit: float = sum(self.accounts.values())

    def _yearly(self, by_day: list[dict[str, float]]) -> dict[str, float]:
        weights = np.array([plan.day.weight for plan in self.days])
        return {name: float(weights @ [figures[name] for figures in by_day]) for name in by_day[0]}
