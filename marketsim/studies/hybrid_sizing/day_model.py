"""One typical day of the plant: its parts, the orders that they follow together, and what they earn."""

import numpy as np

from marketsim.assets.horizon import Horizon, Shape
from marketsim.core.base import Array
from marketsim.solver.modelling import Block, Expr, Exprs, constrain, step_totals, sub_block, total, variables
from marketsim.studies.hybrid_sizing.battery_day import BatteryDay, SharedSize
from marketsim.studies.hybrid_sizing.days import Day
from marketsim.studies.hybrid_sizing.hydro_day import HydroDay, under_way
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


class DayModel:
    """Without a `size` the pumped hydro is alone, and may miss the orders that it cannot follow."""

    def __init__(self, block: Block, scenario: HybridScenario, day: Day, size: SharedSize | None) -> None:
        self.block, self.day, self._scenario, window = block, day, scenario, day.window
        horizon, is_hybrid = Horizon(block, Shape.of(window), {}), size is not None
        self.replaced = variables(block, "replaced", len(day.replaceable), 0, int(is_hybrid), integer=True)
        self.hydro = HydroDay(sub_block(block, "hydro"), horizon, scenario, day, self.replaced)
        self.pv_mw = variables(block, "pv_mw", window.steps, 0, (is_hybrid * scenario.pv_mw[window.span]).tolist())
        spec = scenario.spec.battery
        self.battery = BatteryDay(sub_block(block, "battery"), horizon, spec, size, day) if size else None
        parts = [self.hydro.power_mw, self.pv_mw, *([self.battery.power_mw] if self.battery else [])]
        excused_mw = np.zeros(window.steps) if is_hybrid else scenario.alone.missed_mw[window.span]
        self._follow_orders(step_totals(parts, window.steps), excused_mw)
        self._keep_water(is_hybrid * scenario.extra_water_mwh(window))

    def _keep_water(self, extra_mwh: float) -> None:
        """water saved >= -what the missed orders take. Or the tolerance would sell water that no one pumped."""
        constrain(self.block, "water", [self.hydro.water_saved_mwh >= -extra_mwh])

    def _follow_orders(self, total_mw: Exprs, excused_mw: Array) -> None:
        """Under any order but 0:  total = order + above - below

        above <= tolerance
        below <= tolerance + extra relief x (1 if a replaced run is under way)
        """
        block, spec, orders_mw = self.block, self._scenario.spec, self._scenario.orders_mw[self.day.window.span]
        self.ordered = steps = np.flatnonzero(orders_mw).tolist()
        most_above, most_below = (spec.tolerance_mw + np.maximum(sign * excused_mw[steps], 0) for sign in (-1, 1))
        above = variables(block, "above_mw", len(steps), 0, most_above.tolist())
        below = variables(block, "below_mw", len(steps), 0, (most_below + spec.extra_relief_mw).tolist())
        rows = (total_mw[t] - above[n] + below[n] == float(orders_mw[t]) for n, t in enumerate(steps))
        self.orders = constrain(block, "orders", rows)
        relief_mw = [spec.extra_relief_mw * total(choices) for choices in under_way(self.day, self.replaced)]
        constrain(block, "relief", (below[n] <= float(most_below[n]) + relief_mw[t] for n, t in enumerate(steps)))
        self.activity = [*above, *below, *(self.battery.model.activity if self.battery else [])]

    def income(self) -> Expr:
        """sales - purchases + the pumping that saved water spares - wear - starts

        A short run that is not replaced may cost more than an ordinary start.
        """
        scenario, span = self._scenario, self.day.window.span
        plant, units = scenario.plant_prices, scenario.spec.pumped_hydro.units
        hydro_price = np.where(scenario.alone.pumping[span].any(axis=1), plant.purchase[span], plant.sale[span])
        paid: list[tuple[Array, Exprs]] = [(hydro_price, self.hydro.power_mw), (plant.sale[span], self.pv_mw)]
        costs = [*self.hydro.model.costs, -scenario.water_price * self.hydro.water_saved_mwh]
        if battery := self.battery:
            prices = scenario.battery_prices
            paid += [(prices.sale[span], battery.discharge_mw), (-prices.purchase[span], battery.charge_mw)]
            costs += battery.model.costs
        choices = dict(zip(self.day.replaceable, self.replaced, strict=True))
        costs += [(r.start_cost - units[r.group].start_cost) * (1 - choices.get(r, 0)) for r in self.day.short_runs]
        sales = (price * mw for prices, power in paid for price, mw in zip(prices.tolist(), power, strict=True))
        return self.day.window.step_hours * total(sales) - total(costs)
