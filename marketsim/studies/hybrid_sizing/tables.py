"""The tables of a hybrid sizing result."""

import numpy as np
import pandas as pd

from marketsim.studies.hybrid_sizing.plan import DayPlan, HybridPlan
from marketsim.studies.hybrid_sizing.scenario import HybridScenario


def plan_tables(scenario: HybridScenario, alone: HybridPlan, hybrid: HybridPlan) -> dict[str, pd.DataFrame]:
    times, days = scenario.clock.times, [each.day for each in hybrid.days]
    pairs = enumerate(zip(alone.days, hybrid.days, strict=True), start=1)
    runs = [
        (n, run, run in each.replaced) for n, each in enumerate(hybrid.days, start=1) for run in each.day.short_runs
    ]
    accounts = pd.DataFrame({"alone": alone.accounts, "hybrid": hybrid.accounts}).round(6) + 0.0
    return {
        "accounts": accounts.assign(change=accounts["hybrid"] - accounts["alone"]).reset_index(names="item"),
        "dispatch": pd.concat(_dispatch(scenario, number, *pair) for number, pair in pairs),
        "short_runs": pd.DataFrame(
            {
                "day": np.array([number for number, _, _ in runs], dtype=int),
                "time": times[[run.first for _, run, _ in runs]],
                "group": np.array([run.group + 1 for _, run, _ in runs], dtype=int),
                "hours": np.array([run.steps * scenario.clock.step_hours for _, run, _ in runs], dtype=float),
                "start_cost": np.array([run.start_cost for _, run, _ in runs], dtype=float),
                "is_replaced": np.array([is_replaced for _, _, is_replaced in runs], dtype=bool),
            }
        ),
        "typical_days": pd.DataFrame(
            {
                "day": range(1, len(days) + 1),
                "time": times[[day.window.start for day in days]],
                "hours": [day.hours for day in days],
                "times_per_year": [day.weight for day in days],
                "kept_for": [day.kept_for for day in days],
            }
        ),
    }


def _dispatch(scenario: HybridScenario, number: int, alone: DayPlan, hybrid: DayPlan) -> pd.DataFrame:
    span = hybrid.day.window.span
    numbers = {
        "orders_mw": scenario.orders_mw[span],
        "hydro_alone_mw": alone.hydro_mw,
        "hydro_mw": hybrid.hydro_mw,
        "battery_mw": hybrid.battery_mw,
        "pv_mw": hybrid.pv_mw,
        "pv_available_mw": scenario.pv_mw[span],
        "battery_level_mwh": hybrid.battery.level if hybrid.battery else np.zeros_like(hybrid.pv_mw),
        "battery_sale_price": scenario.battery_prices.sale[span],
        "battery_purchase_price": scenario.battery_prices.purchase[span],
    }
    units = {
        "units_generating_alone": alone.generating,
        "units_generating": hybrid.generating,
        "units_in_top_zone": hybrid.in_top_zone,
        "units_pumping": hybrid.pumping,
    }
    return pd.DataFrame(
        {
            "day": number,
            "time": scenario.clock.times[span],
            **{name: values.round(6) + 0.0 for name, values in numbers.items()},
            **{name: by_group.sum(axis=1).astype(int) for name, by_group in units.items()},
            "is_replacing": hybrid.is_relieved > 0,
        }
    )
