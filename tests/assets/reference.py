"""The storage problem written a second time, sharing no code with the package.

It reads a scenario's dictionary and solves the whole run at once. It follows the papers' way of writing: the
variables are base points, every pump-turbine has binaries of its own, and `headroom: split` is Zhu et al.'s
eqs. (43)-(51) as printed.
"""

import calendar
import math
from collections import defaultdict
from datetime import datetime, timedelta

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

KG_PER_MWH = 1000 / 33.33


def at(series, t):
    return series[t] if isinstance(series, list) else series


class Device:
    """A base point into the grid and its awards in one step, and the power once the expected calls are added."""

    def __init__(self, problem, owner, t, low, high):
        self.base, self.up, self.down, self.called = problem.real(None), {}, {}, {}
        for name, product in problem.products.items():
            may_sell = all(name in seller.get("products", [name]) for seller in (owner, problem.agent))
            up = problem.real() if may_sell and product["direction"] != "down" else 0
            down = problem.real() if may_sell and product["direction"] != "up" else 0
            if product["kind"] == "regulation" and product["direction"] == "both":
                problem.require(up == down)
            share = at(product.get("deployment", 0), t)
            self.up[name], self.down[name], self.called[name] = up, down, max(share, 0) * up + min(share, 0) * down
        self.highest, self.lowest = self.base + sum(self.up.values()), self.base - sum(self.down.values())
        self.actual = self.base + sum(self.called.values())
        problem.require(self.highest <= high, self.lowest >= low)
        problem.devices[t][owner["name"]].append(self)


class Problem:
    def __init__(self, scenario):
        self.model = model = pyo.ConcreteModel()
        model.reals, model.binaries, model.rows = pyo.VarList(), pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        self.prices, self.products = scenario["market"]["energy_price"], scenario["market"].get("products", {})
        self.hours, self.steps = scenario["time"]["step_minutes"] / 60, range(len(self.prices))
        start = datetime.fromisoformat(scenario["time"]["start"])
        self.dates = [(start + timedelta(hours=t * self.hours)).date() for t in self.steps]
        self.returns_to_start = scenario["bidding"]["terminal"] == "initial"
        (self.agent,) = scenario["agents"]
        self.members = self.agent.get("members", [self.agent])
        self.devices, self.profit = [defaultdict(list) for _ in self.steps], 0
        for member in self.members:
            getattr(self, member["kind"])(member)
        for t in self.steps:
            self.trade(t)

    def real(self, low=0):
        variable = self.model.reals.add()
        variable.setlb(low)
        return variable

    def binary(self):
        return self.model.binaries.add()

    def require(self, *relations):
        for relation in relations:
            if relation is not True:
                self.model.rows.add(relation)

    def store(self, limits, changes, stock_per_mwh, room_per_mwh, kept=1):
        """The two lists hold, for each step, pairs of a device and what one MWh of its awards moves in the store."""
        floor, initial, ceiling = limits
        before = initial
        for t in self.steps:
            level = self.real(None)
            self.require(level == before * kept**self.hours + changes[t])
            lasts = {name: product.get("duration_hours", 0) for name, product in self.products.items()}
            stock = sum(rate * lasts[name] * mw for device, rate in stock_per_mwh[t] for name, mw in device.up.items())
            room = sum(rate * lasts[name] * mw for device, rate in room_per_mwh[t] for name, mw in device.down.items())
            for end in (before, level):
                self.require(end - stock >= floor, end + room <= ceiling)
            before = level
        if self.returns_to_start:
            self.require(before == initial)

    def store_in_mwh(self, spec, drawn, injected, efficiency_in, efficiency_out):
        shares = spec.get("soc_min", 0), spec["soc_initial"], spec.get("soc_max", 1)
        own = [self.devices[t][spec["name"]] for t in self.steps]
        self.store(
            [share * spec["energy_mwh"] for share in shares],
            [self.hours * (efficiency_in * drawn[t] - injected[t] / efficiency_out) for t in self.steps],
            [[(device, 1 / efficiency_out) for device in devices] for devices in own],
            [[(device, efficiency_in) for device in devices] for devices in own],
            1 - spec.get("self_discharge_per_hour", 0),
        )
        self.profit -= spec.get("wear_cost_per_mwh", 0) * self.hours * (sum(drawn) + sum(injected))

    def battery(self, spec):
        rating, charge, discharge = spec["power_mw"], [], []
        for t in self.steps:
            into, out_of, charging, discharging = self.real(), self.real(), self.binary(), self.binary()
            if spec.get("headroom") == "split":
                self.require(into == -Device(self, spec, t, -rating, 0).actual)  # (43), (44), (47)
                self.require(out_of == Device(self, spec, t, 0, rating).actual)  # (45), (46), (48)
            else:
                self.require(out_of - into == Device(self, spec, t, -rating, rating).actual)
            self.require(into <= rating * charging, out_of <= rating * discharging, charging + discharging <= 1)
            charge.append(into)
            discharge.append(out_of)
        self.store_in_mwh(spec, charge, discharge, spec["charge_efficiency"], spec["discharge_efficiency"])
        if "max_cycles_per_day" in spec:
            for day in set(self.dates):
                sold = self.hours * sum(discharge[t] for t in self.steps if self.dates[t] == day)
                self.require(sold / spec["discharge_efficiency"] <= spec["max_cycles_per_day"] * spec["energy_mwh"])

    def pumped_hydro(self, spec):
        drawn, injected = [0] * len(self.steps), [0] * len(self.steps)
        plant = {mode: [self.binary() for _ in self.steps] for mode in ("generating", "pumping")}
        machines = [units for units in spec["units"] for _ in range(units.get("count", 1))]
        for units in machines:
            was = {"generating": 0, "pumping": 0}
            for t in self.steps:
                zones = [(self.binary(), low, high) for low, high in units["generating_zones_mw"]]
                now = {"generating": sum(is_in for is_in, _, _ in zones), "pumping": self.binary()}
                low, high = (sum(zone[0] * zone[end] for zone in zones) for end in (1, 2))
                injected[t] += Device(self, spec, t, low, high).actual
                least, most = at(units["pumping_mw"], 0), at(units["pumping_mw"], 1)
                drawn[t] -= Device(self, spec, t, -most * now["pumping"], -least * now["pumping"]).actual
                for mode in now:
                    start = self.real()
                    self.require(now[mode] <= plant[mode][t], start >= now[mode] - was[mode])
                    self.profit -= units.get("start_cost", 0) * start
                was = now
        for t in self.steps:
            self.require(plant["generating"][t] + plant["pumping"][t] <= 1)
            for side in ("up", "down") if "max_regulation_mw" in spec else ():
                names = [name for name, product in self.products.items() if product["kind"] == "regulation"]
                awards = [getattr(device, side)[name] for device in self.devices[t][spec["name"]] for name in names]
                self.require(sum(awards) <= spec["max_regulation_mw"])
        for mode, running in plant.items():
            longest = int(spec.get(f"max_{mode}_run_hours", 1e6) / self.hours)
            self.require(*(sum(running[t - longest : t + 1]) <= longest for t in self.steps if t >= longest))
        if "max_pumping_hours_per_year" in spec:
            yearly_mwh = spec["max_pumping_hours_per_year"] * sum(at(units["pumping_mw"], 1) for units in machines)
            for day in set(self.dates):
                so_far = [t for t in self.steps if self.dates[t] <= day and self.dates[t].year == day.year]
                part = len({self.dates[t] for t in so_far}) / (366 if calendar.isleap(day.year) else 365)
                self.require(self.hours * sum(drawn[t] for t in so_far) <= part * yearly_mwh)
        self.store_in_mwh(spec, drawn, injected, spec["pumping_efficiency"], spec["generating_efficiency"])

    def converter(self, owner, spec, sign):
        """Zhu et al., eqs. (18)-(33), from a cold start, and with awards kept above the minimum."""
        least, most = spec.get("min_mw", 0), spec["max_mw"]
        rise = spec.get("ramp_mw_per_hour", 1e3) * self.hours
        fall = spec.get("ramp_down_mw_per_hour", rise / self.hours) * self.hours
        first, last = spec.get("start_limit_mw", max(least, rise)), spec.get("stop_limit_mw", max(least, fall))
        rise, fall, first, last = (min(mw, most) for mw in (rise, fall, first, last))
        up, down = (math.ceil(spec.get(key, 0) / self.hours) for key in ("min_up_hours", "min_down_hours"))
        on, devices, was_on, was_mw = [self.binary() for _ in self.steps], [], 0, 0
        for t in self.steps:
            low, high = sorted((sign * least, sign * most))
            devices.append(Device(self, owner, t, low * on[t], high * on[t]))
            mw, start = sign * devices[t].actual, self.real()
            self.require(start >= on[t] - was_on)
            self.require(*(later >= on[t] - was_on for later in on[t + 1 : t + up]))
            self.require(*(1 - later >= was_on - on[t] for later in on[t + 1 : t + down]))
            self.require(mw - was_mw <= rise * was_on + first * (1 - was_on))
            self.require(was_mw - mw <= fall * on[t] + last * (1 - on[t]))
            self.profit -= spec.get("start_cost", 0) * start + spec.get("cost_per_mwh", 0) * self.hours * mw
            was_on, was_mw = on[t], mw
        return devices

    def hydrogen(self, spec):
        tank, cell = spec["tank"], spec.get("fuel_cell", {"max_mw": 0, "efficiency": 1})
        makers, burners = self.converter(spec, spec["electrolyser"], -1), self.converter(spec, cell, 1)
        made_per_mwh, burnt_per_mwh = KG_PER_MWH * spec["electrolyser"]["efficiency"], KG_PER_MWH / cell["efficiency"]
        changes = []
        for t in self.steps:
            sales = self.real()
            inflow, outflow = -made_per_mwh * makers[t].actual, burnt_per_mwh * burners[t].actual + sales
            changes.append(self.hours * (inflow - outflow))
            self.require(sales <= spec.get("max_sales_kg_per_hour", 1e6))
            self.require(-made_per_mwh * makers[t].lowest <= tank.get("max_inflow_kg_per_hour", 1e6))
            self.require(burnt_per_mwh * burners[t].highest + sales <= tank.get("max_outflow_kg_per_hour", 1e6))
            handling = tank.get("throughput_cost_per_kg", 0) * (inflow + outflow)
            self.profit += self.hours * (at(spec.get("hydrogen_price_per_kg", 0), t) * sales - handling)
        limits = tank.get("min_kg", 0), tank["initial_kg"], tank["capacity_kg"]
        self.store(limits, changes, [[(d, burnt_per_mwh)] for d in burners], [[(d, made_per_mwh)] for d in makers])

    def trade(self, t):
        devices = [device for own in self.devices[t].values() for device in own]
        hourly = self.prices[t] * sum(device.base for device in devices)
        for name, product in self.products.items():
            if product.get("settle_deployment", True):
                hourly += self.prices[t] * sum(device.called[name] for device in devices)
            if product["direction"] == "both":
                self.require(sum(device.up[name] for device in devices) == sum(device.down[name] for device in devices))
            side = "down" if product["direction"] == "down" else "up"
            awards = [sum(getattr(d, side)[name] for d in self.devices[t][member["name"]]) for member in self.members]
            rate = at(product["price"], t) + at(product.get("mileage_ratio", 0), t) * product.get("mileage_price", 0)
            hourly += rate * (self.scored(awards) if product["kind"] == "regulation" else sum(awards))
        self.profit += self.hours * hourly
        if (limit := self.agent.get("grid_limit_mw")) is not None:
            self.require(sum(d.highest for d in devices) <= limit, sum(d.lowest for d in devices) >= -limit)

    def scored(self, awards):
        is_battery = [member["kind"] == "battery" for member in self.members]
        pooled, outside = [self.real() for _ in awards], [self.real() for _ in awards]
        self.require(*(a + b == award for a, b, award in zip(pooled, outside, awards, strict=True)))
        if len(awards) < 2 or not any(is_battery):
            self.require(sum(pooled) == 0)
        by_batteries = sum(mw for mw, counts in zip(pooled, is_battery, strict=True) if counts)
        self.require(by_batteries >= self.agent.get("min_battery_share", 0) * sum(pooled))
        own = sum(member.get("performance_score", 1) * mw for member, mw in zip(self.members, outside, strict=True))
        return own + self.agent.get("performance_score", 1) * sum(pooled)


def best_profit(scenario):
    """The most that the scenario's one agent can earn, or None if it has no feasible schedule."""
    problem, solver = Problem(scenario), Highs()
    problem.model.profit = pyo.Objective(expr=problem.profit, sense=pyo.maximize)
    solver.config.mip_gap, solver.config.load_solution = 0, False
    solver.highs_options = {"threads": 1, "mip_feasibility_tolerance": 1e-8}
    found = solver.solve(problem.model)
    if found.termination_condition == TerminationCondition.infeasible:
        return None
    assert found.termination_condition == TerminationCondition.optimal
    return found.best_feasible_objective
