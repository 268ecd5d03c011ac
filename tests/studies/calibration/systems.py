"""A system whose price is known without a solver: it is the cost of the first unit that reaches the load."""

import numpy as np

from tests.scenarios import cleared, unit

STEPS_A_WEEK = 28
COAL, GAS = (f"system.generators.{name}.cost_per_mwh" for name in ("coal", "gas"))
COAL_MW = "system.generators.coal.max_mw"
LOAD = (np.random.default_rng(1).permutation(2 * STEPS_A_WEEK) * 3 + 20.5).tolist()
"""From 20.5 to 185.5 MW, over ISO weeks 2 and 3. So the second week is the one fitted on."""


def merit_order(coal=31, gas=72, coal_mw=100):
    return [float(coal if load < coal_mw else gas) for load in LOAD]


def calibration(fit=None, observed=None, units=None, agents=(), market=None, **keys):
    """It starts at costs of 20 and 50, with 100 MW of coal."""
    fit = fit or {COAL: [10, 45], GAS: [46, 100]}
    section = {"fit": {key: {"between": own} if isinstance(own, list) else own for key, own in fit.items()}, **keys}
    market = {"observed_price": observed or merit_order(), "period_hours": 168, **(market or {})}
    units = units or [unit("coal", 100, 20), unit("gas", 200, 50)]
    return cleared(LOAD, units, agents, 360, market, study="calibration", calibration=section)


def fitted(result):
    return {name: own["fitted"] for name, own in result.summary["values"].items()}
