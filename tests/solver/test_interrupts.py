import signal

import highspy
import pytest

import marketsim
from marketsim.solver.highs import interruptible, new_highs
from marketsim.solver.integer import _branch
from marketsim.studies.expansion.case import PlanningCase
from marketsim.studies.expansion.model import PlanModel
from tests.plans import planning, store, wind


@pytest.fixture
def usual_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_an_interior_point_solve(usual_ctrl_c):
    scenario = planning([3, 5, 4] * 500, [wind([9, 0, 2, 7, 8] * 300)], candidates={"storage": [store()]})
    problem = PlanModel(PlanningCase.of(marketsim.load(scenario))).problem()
    problem.highs.cbIpmInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt), interruptible(problem.highs):
        problem.solve_cold()
    assert problem.highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_stops_a_search_for_integers(usual_ctrl_c):
    """It is pressed once, so a search that swallowed it and tried again would finish."""
    highs, presses = new_highs(presolve="off"), [signal.SIGINT]
    taken = [highs.addBinary() for _ in range(12)]
    highs.addConstr(sum((7 + 3 * at) * item for at, item in enumerate(taken)) <= 100.5)
    highs.setObjective(sum(-(9 + 3 * at) * item for at, item in enumerate(taken)))
    highs.cbMipInterrupt.subscribe(lambda _: presses and signal.raise_signal(presses.pop()))
    with pytest.raises(KeyboardInterrupt):
        _branch(highs, None, is_partial=False)
