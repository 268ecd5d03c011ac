"""A commitment that is large enough to be dived for, held to SciPy's search of the same rows."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from marketsim.solver.diving import dives
from marketsim.solver.integer import solve_integer
from marketsim.solver.modelling import constrain, new_model, total, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.rounding import with_fixed
from marketsim.solver.searches import MANY_INTEGERS, SolveLimits


def fleet(least_mw, most_mw, start_costs, costs, load_mw):
    """Units with a minimum and a start cost, which meet a load exactly."""
    model, steps, outputs, terms = new_model(), len(load_mw), [], []
    for n, (least, most, start_cost, cost) in enumerate(zip(least_mw, most_mw, start_costs, costs, strict=True)):
        on = variables(model, f"on_{n}", steps, 0, 1, integer=True)
        mw, start = variables(model, f"mw_{n}", steps), variables(model, f"start_{n}", steps)
        constrain(model, f"low_{n}", (mw[t] >= least * on[t] for t in range(steps)))
        constrain(model, f"high_{n}", (mw[t] <= most * on[t] for t in range(steps)))
        constrain(model, f"starts_{n}", (start[t] >= on[t] - (on[t - 1] if t else 0) for t in range(steps)))
        outputs.append(mw)
        terms += [cost * mw[t] + start_cost * (start[t] + on[t] / 10) for t in range(steps)]
    constrain(model, "balance", (total(mw[t] for mw in outputs) == load_mw[t] for t in range(steps)))
    problem = Problem(Program(model))
    problem.minimise(terms)
    return problem


def large_fleet(seed):
    rng = np.random.default_rng(seed)
    most_mw = rng.uniform(20, 300, 42)
    load_mw = 1500 + 900 * np.sin(np.arange(24) / 4) + rng.uniform(0, 200, 24)
    return fleet(0.5 * most_mw, most_mw, most_mw * rng.uniform(5, 40, 42), rng.uniform(10, 60, 42), load_mw)


def dive(way, problem, seconds=np.inf):
    return way.run(problem, problem.solve(), problem.program.integers, seconds)


@pytest.mark.parametrize(("seed", "gap"), [(1, 5e-3), (2, 1e-3)])
def test_the_optimum_lies_between_the_bound_and_the_answer_which_repeats(seed, gap):
    problem = large_fleet(seed)
    is_integer = np.isin(np.arange(len(problem.costs)), problem.program.integers)
    assert is_integer.sum() >= MANY_INTEGERS
    rows, bounds = (
        LinearConstraint(problem.matrix, problem.row_lower, problem.row_upper),
        (problem.lower, problem.upper),
    )
    best = milp(
        problem.costs, constraints=rows, integrality=is_integer, bounds=Bounds(*bounds), options={"mip_rel_gap": 0}
    )
    found, again = (solve_integer(fresh, SolveLimits(gap, 600), steps=24) for fresh in (problem, large_fleet(seed)))
    assert found.bound - 1e-3 <= best.fun <= found.objective + 1e-3
    assert found.gap <= gap + 1e-9
    assert problem.admits(found.point)
    assert found.point.tolist() == again.point.tolist()


@pytest.mark.parametrize("way", list(dives(0.005, 24)))
def test_a_dive_ends_on_a_feasible_commitment_and_leaves_the_relaxation_as_it_was(way):
    problem = large_fleet(4)
    relaxed = problem.solve().objective
    assert with_fixed(problem, problem.program.integers, dive(way, problem)).objective > relaxed
    assert problem.solve().objective == pytest.approx(relaxed)


@pytest.mark.parametrize("way", list(dives(0.005, 2)))
@pytest.mark.parametrize("least_mw", [0, 50], ids=["dear", "infeasible"])
def test_a_large_unit_that_is_barely_needed_gives_way_to_a_small_one(way, least_mw):
    # In part, the large unit serves 10 MW for 320 in all, and the small one for 600. A whole start costs 1,000.
    problem = fleet([least_mw, 0], [100, 10], [1000, 0], [10, 30], [10, 10])
    assert dive(way, problem).tolist() == [0, 0, 1, 1]


def test_a_dive_gives_up_at_a_dead_end_and_at_its_deadline():
    assert dive(next(dives(0.005, 2)), fleet([50], [100], [1000], [10], [10, 10])) is None
    assert dive(next(dives(0.005, 24)), large_fleet(4), seconds=0) is None
