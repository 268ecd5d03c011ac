"""The rows that tighten a commitment's relaxation must do so, and must leave every whole commitment its cost."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog

from marketsim import InputError, load
from marketsim.assets.generator import GeneratorModel, GeneratorState
from marketsim.assets.horizon import Horizon, Shape
from marketsim.core.clock import Window
from marketsim.solver.modelling import assign, new_model, parameters, sub_block
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.rounding import with_fixed
from tests.scenarios import cleared, run, unit


def seller(keys, prices):
    """The least cost less revenue of one unit at given prices, for any status; None if that cannot be."""
    steps = len(prices)
    scenario = load(cleared([0] * steps, [unit("only", 100, 0, **keys)]))
    (generator,), window, model = scenario.grid.generators, Window(scenario.clock, 0, steps, steps), new_model()
    part = GeneratorModel(sub_block(model, "unit"), Horizon(model, Shape.of(window), {}), generator, is_whole=True)
    part.load(window, GeneratorState.initial(generator, 1))
    assign(price := parameters(model, "price", steps), prices)
    problem = Problem(Program(model))
    problem.minimise([*part.costs, *(-paid * mw for paid, mw in zip(price, part.dispatch.output, strict=True))])

    def loss(status):
        found = with_fixed(problem, problem.program.columns(part.status.on), np.array(status, dtype=float))
        return found and found.objective

    return loss


def loss_by_hand(keys, prices, status):
    """The same from the rules alone: runs and rests are counted, and output is a small LP."""
    steps, was_on = len(status), keys["initial_mw"] > 0
    runs = [(on, len(list(run))) for on, run in groupby([was_on] * keys["initial_hours"] + list(status))]
    if any(length < keys["min_up_hours" if on else "min_down_hours"] for on, length in runs[:-1]):
        return None
    costs = [(0, keys["start_cost"]), *((cold["after_hours"], cold["cost"]) for cold in keys["cold_starts"])]
    starts = sum(max(cost for after, cost in costs if rest >= after) for on, rest in runs[:-1] if not on)
    most = np.array([100.0 * on for on in status])
    rows, limits, history, outputs = [], [], [was_on, *status], np.eye(steps + 1, 2 * steps + 1)
    for t in range(steps):
        change = outputs[t + 1] - outputs[t]
        if history[t] and history[t + 1]:
            rows += [change, -change]
            limits += [keys["ramp_mw_per_hour"], keys["ramp_down_mw_per_hour"]]
        elif history[t] or history[t + 1]:
            rows.append(outputs[t] if history[t] else outputs[t + 1])
            limits.append(keys["stop_limit_mw" if history[t] else "start_limit_mw"])
        rows.append(outputs[t + 1] - np.eye(2 * steps + 1)[steps + 1 + t])  # What lies above 60 MW costs 15 more.
        limits.append(60)
    bounds = [(keys["initial_mw"],) * 2, *zip(np.minimum(most, 20), most, strict=True), *[(0, None)] * steps]
    found = linprog([0, *(10 - np.array(prices)), *[15] * steps], rows, limits, bounds=bounds)
    return found.fun + starts + 100 * sum(status) if found.success else None


@pytest.mark.parametrize("seed", range(16))
def test_every_whole_commitment_costs_what_the_rules_say(seed):
    rng = np.random.default_rng(seed)
    first_cold = int(rng.integers(1, 4))
    keys = {
        "min_mw": 20,
        "cost_curve": [{"mw": mw, "cost_per_hour": cost} for mw, cost in ((20, 300), (60, 700), (100, 1700))],
        "min_up_hours": seed % 4 + 1,
        "min_down_hours": int(rng.integers(1, 3)),
        "ramp_mw_per_hour": int(rng.choice([15, 30, 80])),
        "ramp_down_mw_per_hour": int(rng.choice([15, 30, 80])),
        "start_limit_mw": int(rng.choice([20, 45, 70, 100])),
        "stop_limit_mw": int(rng.choice([20, 45, 70, 100])),
        "start_cost": 50,
        "cold_starts": [{"after_hours": first_cold, "cost": 200}, {"after_hours": first_cold + 2, "cost": 900}],
        "initial_mw": int(rng.choice([0, 0, 40, 90])),
        "initial_hours": int(rng.integers(1, 4)),
    }
    prices = rng.choice([5, 20, 40, 90], 6).tolist()
    loss, patterns = seller(keys, prices), list(product((0, 1), repeat=6))
    expected = [loss_by_hand(keys, prices, status) for status in patterns]
    assert any(value is not None for value in expected)
    assert [loss(status) for status in patterns] == pytest.approx(expected)


def test_a_part_that_has_just_started_climbs_no_faster_than_a_whole_unit():
    keys = {"min_mw": 20, "ramp_mw_per_hour": 30, "min_up_hours": 3}
    keys |= {"initial_mw": 20, "stop_limit_mw": 100, "ramp_down_mw_per_hour": 100}
    # Half stays on and is at 100 MW by the fourth hour. The other half restarts then, at 30 MW and then 60.
    loss = seller(keys, [0, 0, 0, 0, 1])
    assert loss([0.5, 0.5, 0.5, 1, 1]) == pytest.approx(-(100 + 60) / 2)


def test_part_of_a_stop_warms_only_as_much_of_the_starts():
    keys = {"min_mw": 20, "min_up_hours": 3, "cold_starts": [{"after_hours": 9, "cost": 1000}]}
    # From a cold rest, half starts and later stops. Then both halves start: one of them warm, and one cold.
    loss = seller(keys | {"initial_mw": 0}, [0] * 6)
    assert loss([0.5, 0.5, 0.5, 0, 0.5, 1]) == pytest.approx(1000 / 2 + 1000 / 2)


def test_the_ramp_is_blamed_when_a_unit_cannot_climb_from_its_start_in_time():
    slow = unit("slow", 100, 10, min_mw=20, ramp_mw_per_hour=30, min_up_hours=3, initial_mw=0)
    with pytest.raises(InputError, match=r"ramp, start and stop limits of 'slow' \(MW\), by 15\b"):
        run(cleared([30, 75], [slow], system={"value_of_lost_load": None}))
