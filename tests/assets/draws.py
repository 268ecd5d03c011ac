"""Seeded random scenarios, small enough to solve exactly, in which each optional key appears about half the time."""

import random

KINDS = ("battery", "pumped_hydro", "hydrogen")


class Draw(random.Random):
    def __init__(self, seed, steps=6):
        super().__init__(seed)
        self.steps = steps

    def number(self, low, high):
        return round(self.uniform(low, high), 3)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.steps)]

    def some(self, **keys):
        return {key: value for key, value in keys.items() if self.random() < 0.45}

    def levels(self):
        initial = self.choice([0, 1, self.number(0.2, 0.8), self.number(0.2, 0.8)])
        limits = self.some(soc_min=min(initial, 0.1), soc_max=max(initial, 0.9))
        return {"soc_initial": initial, **limits, **self.some(wear_cost_per_mwh=self.number(0, 8))}

    def battery(self):
        return {
            "power_mw": self.number(1, 5),
            "energy_mwh": self.number(1, 10),
            "charge_efficiency": self.number(0.7, 1),
            "discharge_efficiency": self.number(0.7, 1),
            **self.levels(),
            **self.some(
                self_discharge_per_hour=self.number(0, 0.05), max_cycles_per_day=self.number(0, 1), headroom="split"
            ),
        }

    def units(self, count):
        return {
            "count": count,
            "generating_zones_mw": self.choice([[[1, 3]], [[1, 1.5], [2.5, 3]], [[0, 1], [2, 2]], [[2, 2]]]),
            "pumping_mw": self.choice([2.5, [1.5, 3], [0, 2]]),
            **self.some(start_cost=self.number(0, 30)),
        }

    def pumped_hydro(self):
        return {
            "units": [self.units(count) for count in self.choice([[1], [2], [1, 1]])],
            "energy_mwh": self.number(5, 25),
            "pumping_efficiency": self.number(0.7, 1),
            "generating_efficiency": self.number(0.7, 1),
            **self.levels(),
            **self.some(
                max_generating_run_hours=self.choice([1, 1.5, 2]),
                max_pumping_run_hours=self.choice([1, 1.5, 2]),
                max_pumping_hours_per_year=self.number(100, 800),
                max_regulation_mw=self.number(0, 1),
            ),
        }

    def converter(self):
        return {
            "max_mw": self.number(2, 4),
            "efficiency": self.number(0.5, 0.8),
            **self.some(
                min_mw=self.number(0.2, 1),
                cost_per_mwh=self.number(0, 5),
                start_cost=self.number(0, 30),
                min_up_hours=self.choice([1, 1.5, 3]),
                min_down_hours=self.choice([1, 1.5, 3]),
                ramp_mw_per_hour=self.number(0.5, 3),
                ramp_down_mw_per_hour=self.number(0.5, 3),
                start_limit_mw=self.number(1, 3),
                stop_limit_mw=self.number(1, 3),
            ),
        }

    def hydrogen(self):
        flows = self.some(
            min_kg=10,
            max_inflow_kg_per_hour=self.number(20, 70),
            max_outflow_kg_per_hour=self.number(30, 150),
            throughput_cost_per_kg=self.number(0, 0.2),
        )
        return {
            "electrolyser": self.converter(),
            "tank": {"capacity_kg": self.number(150, 400), "initial_kg": self.number(10, 150), **flows},
            "hydrogen_price_per_kg": self.series(0, 4),
            **self.some(fuel_cell=self.converter(), max_sales_kg_per_hour=self.choice([0, 25, 50])),
        }

    def product(self):
        kind, direction = self.choice(["reserve", "regulation"]), self.choice(["up", "down", "both", "both"])
        calls = self.series(0 if direction == "up" else -0.6, 0 if direction == "down" else 0.6)
        keys = self.some(duration_hours=self.choice([0.25, 1, 2]), deployment=calls, settle_deployment=False)
        if kind == "regulation" and self.random() < 0.5:
            keys |= {"mileage_price": self.number(0, 3), "mileage_ratio": self.series(0, 4)}
        return {"kind": kind, "direction": direction, "price": self.series(0, 30), **keys}

    def seller(self, name, kind, products):
        keys = self.some(performance_score=self.number(0, 1))
        if products and self.random() < 0.2:
            keys["products"] = self.sample(sorted(products), len(products) - 1)
        return {"name": name, "kind": kind, **keys}

    def asset(self, name, kind, products):
        return self.seller(name, kind, products) | getattr(self, kind)()

    def coalition(self, size, products):
        members = [self.asset(f"m{n}", self.choice(("battery", *KINDS)), products) for n in range(size)]
        keys = self.some(min_battery_share=self.choice([0.25, 0.6, 1]), grid_limit_mw=self.number(0.5, 5))
        return self.seller("a", "coalition", products) | {"members": members, **keys}

    def scenario(self, kind, products=None, members=2):
        """One agent, `a`, at given prices. The run crosses a midnight, which may end a year."""
        minutes = self.choice([60, 60, 30])
        sold = {f"p{n}": self.product() for n in range(self.choice([0, 1, 2, 2]) if products is None else products)}
        start = self.choice(["2024-12-31", "2025-03-10"]) + "T22:00"
        return {
            "time": {"start": start, "hours": self.steps * minutes / 60, "step_minutes": minutes},
            "market": {
                "energy_price": self.series(-40, 120),
                "products": sold,
                "period_hours": self.choice([1, 2, 3, self.steps]) * minutes / 60,
                "lookahead_hours": self.steps,
            },
            "bidding": {"terminal": self.choice(["initial", "free"])},
            "solver": {"agent_gap": 0},
            "agents": [self.coalition(members, sold) if kind == "coalition" else self.asset("a", kind, sold)],
        }
