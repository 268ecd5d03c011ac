"""A district heating plant: a heat pump, a fuel boiler and a hot-water tank, which together must meet the demand."""

import numpy as np
from pydantic import Field

from marketsim import InputError
from marketsim.extend import Agent, Model, Quantity, Section, Series

KELVIN = 273.15


class HeatPump(Section):
    """It is off, or draws between `min_mw` and `max_mw`."""

    max_mw: float = Field(gt=0)
    """Most electric power."""
    min_mw: float = Field(default=0, ge=0)
    """Least electric power while it runs."""
    start_cost: float = Field(default=0, ge=0)
    """Cost of each start."""
    supply_c: float
    """Temperature of the water that it delivers."""
    carnot_share: float = Field(gt=0, le=1)
    """Its coefficient of performance, as a share of the ideal one."""

    def commitment(self, model: Model) -> Quantity:
        """1 while it is on. A start is a step on, after a step off. It begins the run switched off."""
        on = model.variable("heat_pump_on", high=1, whole=True)
        start = model.variable("heat_pump_start", high=1)
        model.require("a start to switch on", start >= on - on.before())
        model.require("a start only when on", start <= on)
        model.require("a start only from off", start <= 1 - on.before())
        model.cost("starts", self.start_cost * start)
        return on


class HeatNetwork(Agent):
    """A district heating plant."""

    demand_mw: Series
    """Heat that the network takes."""
    outdoor_c: Series
    """Temperature of the air from which the heat pump draws."""
    heat_pump: HeatPump
    boiler_mw: float = Field(default=0, ge=0)
    """Most heat from the boiler."""
    fuel_cost_per_mwh: float = Field(default=0, ge=0)
    """For each MWh of heat from the boiler."""
    tank_mwh: float = Field(ge=0)
    """Heat in a full tank."""
    tank_initial_mwh: float = Field(ge=0)
    """Heat in the tank at the start of the run."""
    tank_loss_per_hour: float = Field(default=0, ge=0, lt=1)
    """Share of the tank's heat that is lost in an hour."""
    heat_price_per_mwh: float = 0
    """What customers pay."""

    def build(self, model: Model) -> None:
        pump, hours, demand_mw = self.heat_pump, model.step_hours, model.array(self.demand_mw)
        lift = pump.supply_c - model.array(self.outdoor_c)
        if np.any(lift <= 0):
            raise InputError("outdoor_c reaches heat_pump.supply_c, so there is nothing to pump. Change one of them.")
        if np.any(demand_mw < 0) or pump.min_mw > pump.max_mw:
            raise InputError("Give a demand_mw of at least 0, and a heat_pump.min_mw of at most its max_mw.")
        cop = pump.carnot_share * (pump.supply_c + KELVIN) / lift

        power_mw = model.variable("heat_pump_mw", high=pump.max_mw)
        boiler_mw = model.variable("boiler_mw", high=self.boiler_mw)
        level = model.store(high_mwh=self.tank_mwh, initial_mwh=self.tank_initial_mwh)
        kept = (1 - self.tank_loss_per_hour) ** hours * level.before()
        model.require("the heat demand", level == kept + hours * (cop * power_mw + boiler_mw - demand_mw))

        on = pump.commitment(model)
        model.meter(-power_mw, low_mw=-pump.max_mw * on, high_mw=-pump.min_mw * on)
        model.offer_services(up_mwh=level / cop, down_mwh=(self.tank_mwh - level) / cop)
        model.depart(level_drop_per_mwh=cop)
        model.value_stock(power_mwh=1 / cop)
        model.cost("fuel", self.fuel_cost_per_mwh * hours * boiler_mw)
        model.income("heat", self.heat_price_per_mwh * hours * demand_mw)
