import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from marketsim.core.errors import RunError
from marketsim.solver.modelling import constrain, new_model, variables
from marketsim.solver.problem import Problem
from marketsim.solver.program import Program
from marketsim.solver.wide import WideProgram, numbers, through, wide_block

LOAD, PRICE = np.array([3.0, 1, 4, 1]), np.array([2.0, 7, 1, 8])
BEFORE = sparse.csr_array(np.roll(np.eye(4), 1, axis=0))


def step_by_step():
    model = new_model()
    (size,), bought, level = (
        variables(model, "size", 1),
        variables(model, "bought", 4, 0, (2 * LOAD).tolist()),
        variables(model, "level", 4),
    )
    constrain(model, "balance", (level[t] == 0.9 * (level[t - 1] + 1) + bought[t] - LOAD[t] for t in range(4)))
    constrain(model, "room", ((-5, level[t] - PRICE[t] * size, 0) for t in range(4)))
    constrain(model, "budget", [sum(bought) <= 9])
    return Program(model), [size, *(PRICE[t] * bought[t] + 1 for t in range(4))]


def all_at_once(load=LOAD):
    model = new_model()
    (size,), block = variables(model, "size", 1), wide_block(model, "steps", 4)
    load, price = numbers(block, load), numbers(block, PRICE)
    (bought,), (level,) = variables(block, "bought", 1, 0, 2 * load), variables(block, "level", 1)
    constrain(block, "balance", [level == 0.9 * through(block, BEFORE, level + 1) + bought - load])
    constrain(block, "room", [(-5, level - price * size, 0)])
    constrain(block, "budget", [through(block, sparse.csr_array(np.ones((1, 4))), bought) <= 9])
    return WideProgram(model), [size, price * bought + 1]


def test_a_wide_model_is_the_one_that_pyomo_would_build_step_by_step():
    problems = []
    for program, costs in (step_by_step(), all_at_once()):
        problems.append(Problem(program))
        problems[-1].minimise(costs)
    plain, wide = problems
    assert wide.matrix.toarray() == approx(plain.matrix.toarray())
    for name in ("lower", "upper", "row_lower", "row_upper", "costs"):
        assert getattr(wide, name) == approx(getattr(plain, name))
    assert wide.solve().objective == approx(plain.solve().objective)


def test_columns_and_rows_are_found_across_their_width():
    program, _ = all_at_once()
    block = program.model.steps
    assert program.columns([block.level[0]]).tolist() == [5, 6, 7, 8]
    assert program.places_in(block).tolist() == [-1, 0, 1, 2, 3, 0, 1, 2, 3]
    assert (program.rows(block.room).tolist(), program.rows(block.budget).tolist()) == ([4, 5, 6, 7], [8])


def test_a_number_that_is_not_finite_never_reaches_the_solver():
    with pytest.raises(RunError, match="not a finite number"):
        all_at_once(np.array([1, np.nan, 1, 1]))
