"""A sifted solve is an optimum of the whole problem, in its values and in its duals."""

import weakref
from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from marketsim.errors import InputError
from marketsim.market import clearing
from marketsim.solver import sifting
from marketsim.solver.highs import InfeasibleError
from marketsim.solver.modelling import constrain, new_model, variables
from marketsim.solver.program import Program
from marketsim.solver.sifting import SiftedProblem
from tests.market.test_real_time_properties import scenario
from tests.results.folders import assert_same_tables
from tests.scenarios import run


def least_cost(costs, matrix, lower, upper, row_lower, row_upper):
    found = milp(costs, bounds=Bounds(lower, upper), constraints=LinearConstraint(matrix, row_lower, row_upper))
    assert found.success
    return found.fun


def assert_optimal(problem, solution):
    """Against a cold solve of the whole LP, as the plain solver holds it."""
    lp, point, duals = problem.highs.getLp(), solution.point, solution.duals
    entries = lp.a_matrix_
    layout = sparse.csc_array if entries.format_.name == "kColwise" else sparse.csr_array
    matrix = layout((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_)).tocsr()
    costs, lower, upper, row_lower, row_upper = map(
        np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
    )
    assert np.all((lower - 1e-6 <= point) & (point <= upper + 1e-6))
    assert np.all((row_lower - 1e-6 <= matrix @ point) & (matrix @ point <= row_upper + 1e-6))
    optimum = pytest.approx(least_cost(costs, matrix, lower, upper, row_lower, row_upper), rel=1e-8, abs=1e-4)
    assert costs @ point == optimum
    assert solution.objective - lp.offset_ == optimum
    # Duals are optimal if paying them, in place of meeting their rows, gives the same cost.
    is_own, is_paid = np.isnan(duals), np.abs(duals) > 1e-9
    paid = duals[is_paid] @ np.where(duals > 0, row_lower, row_upper)[is_paid]
    reduced = costs - duals[is_paid] @ matrix[is_paid]
    reduced[np.abs(reduced) < 1e-7] = 0
    assert paid + least_cost(reduced, matrix[is_own], lower, upper, row_lower[is_own], row_upper[is_own]) == optimum


@pytest.fixture
def sifted(monkeypatch):
    """Sifts the smallest market, in several batches, and checks every sifted solve. Counts them."""
    monkeypatch.setattr(clearing, "_SIFT_FROM_VARIABLES", 0)
    monkeypatch.setattr(sifting, "_BATCH_VARIABLES", 40)
    counts, sift = Counter(), SiftedProblem._sift

    def checked(problem, start):
        solution = sift(problem, start)
        assert_optimal(problem, solution)
        counts["solves"] += 1
        return solution

    monkeypatch.setattr(SiftedProblem, "_sift", checked)
    return counts


def with_rounds(seed):
    market = scenario(seed)
    market["market"].pop("real_time", None)
    market["market"]["commitment"] = "relaxed"
    for agent in market["agents"]:
        agent["bidding"]["strategy"] = "competitive"
    return market


def test_every_round_of_random_markets_is_an_optimum_of_the_whole_clearing(sifted):
    networks = Counter()
    for market in filter(lambda drawn: drawn["agents"], map(with_rounds, range(16))):
        before = sifted["solves"]
        try:
            run(market)
        except InputError:
            continue
        networks[len(market["system"]["buses"])] += sifted["solves"] - before
    assert min(networks[buses] for buses in (1, 2, 3)) > 10


def test_the_order_of_agents_changes_nothing(sifted):
    market = next(drawn for drawn in map(with_rounds, range(40)) if len(drawn["agents"]) == 2)
    forwards, backwards = run(market), run(market | {"agents": market["agents"][::-1]})
    for result in (forwards, backwards):
        result.solves["seconds"] = 0.0
    assert_same_tables(forwards, backwards)
    assert sifted["solves"]


class TwoUnits:
    """A load of 5 is met by a unit of 10 at a cost of 1, or by one at 3 that must be started, or is short at 100."""

    def __init__(self, most_short=None):
        model = new_model()
        self.cheap, self.dear = variables(model, "output", 2, 0, 10)
        (on,), (self.short,) = variables(model, "on", 1, 0, 1), variables(model, "short", 1, 0, most_short)
        self.limit = constrain(model, "limit", [self.dear <= 10 * on, self.cheap <= 10])
        balance = constrain(model, "balance", [self.cheap + self.dear + self.short == 5])
        self.program = Program(model)
        self.problem = SiftedProblem(self.program, [balance], [])
        self.problem.minimise([self.cheap, 3 * self.dear, 100 * self.short])
        assert self.problem.solve().objective == pytest.approx(5)

    def offer(self, entries, cost=0):
        return self.problem.add_columns([cost], sparse.csr_array([entries]), upper=1)


def test_a_unit_that_was_off_is_started_for_a_bid_that_pays_for_it(sifted):
    system = TwoUnits()
    system.offer([0, 0, -12], cost=-12 * 4)
    solution = system.problem.solve()
    assert (solution.objective, solution.duals[2]) == pytest.approx((10 + 7 * 3 - 48, 3))
    assert sifted["solves"] == 1


@pytest.mark.parametrize("most_short", [None, 0])
def test_a_bid_that_the_working_set_cannot_serve_is_served_by_the_rest(most_short, sifted):
    system = TwoUnits(most_short)
    system.problem.bound(system.offer([0, 0, -12]), 1, 1)
    assert system.problem.solve().objective == pytest.approx(10 + 7 * 3)
    assert sifted["solves"] == 1


def test_a_bid_that_nothing_can_serve_is_infeasible():
    system = TwoUnits(most_short=0)
    system.problem.bound(system.offer([0, 0, -16]), 1, 1)
    with pytest.raises(InfeasibleError):
        system.problem.solve()


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        (lambda own: own.problem.bound(own.program.columns([own.cheap]), 0, 2), 2 + 2 * 3),
        (lambda own: own.problem.bound_rows(own.program.rows(own.limit)[1:], -np.inf, 1), 1 + 3 * 3),
        (lambda own: own.problem.minimise([5 * own.cheap, 3 * own.dear, 100 * own.short]), 4 * 3),
        (lambda own: own.problem.bound(own.offer([0, 7, 0]), 1, 1), 3 + 1 * 3),
    ],
    ids=["bound", "row", "cost", "variable in a part"],
)
def test_a_change_to_the_parts_is_not_missed(change, cost):
    system = TwoUnits()
    system.offer([0, 0, 1])
    assert system.problem.solve().objective == pytest.approx(4)
    change(system)
    assert system.problem.solve().objective == pytest.approx(cost)


def test_a_sifted_problem_is_freed_without_the_garbage_collector(sifted):
    """The collector cannot see the solver's memory, and would let many auctions' problems pile up."""
    system = TwoUnits()
    system.offer([0, 0, 1])
    system.problem.solve()
    problem = weakref.ref(system.problem)
    del system
    assert (problem(), sifted["solves"]) == (None, 1)
