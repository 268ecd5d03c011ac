"""Handing a problem to another solver, through Pyomo.

It gets the problem as it stands, with the bids and line limits that were added on the way. Its answer is only a
proposal: HiGHS solves once more from it, so prices follow one rule whichever solver searched.
"""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import highspy
import numpy as np
from pyomo import core as pyo
from pyomo.core.expr import LinearExpression
from pyomo.opt import SolverFactory, TerminationCondition
from scipy import sparse

from marketsim.core.base import Array
from marketsim.core.errors import RunError
from marketsim.solver.highs import InfeasibleError, accept
from marketsim.solver.linear import Indices
from marketsim.solver.modelling import building


@dataclass(frozen=True)
class _Dialect:
    interfaces: tuple[str, ...]
    """Pyomo's names for it, in order of preference."""
    gap: str
    seconds: str
    install: str


_DIALECTS = {
    "cbc": _Dialect(("cbc",), "ratioGap", "seconds", "Put its program, cbc, on the path"),
    "cplex": _Dialect(("cplex_direct", "cplex"), "mip_tolerances_mipgap", "timelimit", "Install the package cplex"),
    "glpk": _Dialect(("glpk",), "mipgap", "tmlim", "Put its program, glpsol, on the path"),
    "gurobi": _Dialect(("gurobi_direct", "gurobi"), "MIPGap", "TimeLimit", "Install the package gurobipy"),
    "scip": _Dialect(("scip_direct", "scip"), "limits/gap", "limits/time", "Install the package pyscipopt"),
}
_AT_BOUND = 1e-6
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Proposal:
    point: Array | None
    bound: float
    is_proven: bool
    """Whether the search ended within its gap."""


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs what it also raises or returns."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@cache
def _interface(name: str) -> str | None:
    import pyomo.environ  # noqa: F401 (It registers the solvers, and takes a second that HiGHS does not need.)

    with _quietly():
        return next((way for way in _DIALECTS[name].interfaces if SolverFactory(way).available(False)), None)


def why_missing(name: str) -> str | None:
    return None if _interface(name) else f"Pyomo cannot find {name}. {_DIALECTS[name].install}, or choose highs."


@cache
def version_of(name: str) -> str:
    return ".".join(map(str, (SolverFactory(_interface(name)).version() or ())[:3]))


def propose(name: str, highs: highspy.Highs, integers: Indices, gap: float, seconds: float | None) -> Proposal:
    """Raises `InfeasibleError`."""
    if reason := why_missing(name):
        raise RunError(reason)
    lp = highs.getLp()
    dialect, model = _DIALECTS[name], _as_pyomo(lp, integers)
    # Some solvers measure the gap against the bound, and not against the answer.
    options: dict[str, float] = {dialect.gap: gap / (1 + gap)} if len(integers) else {}
    options |= {} if seconds is None else {dialect.seconds: max(1, math.ceil(seconds))}
    started = time.perf_counter()
    try:
        with _quietly():
            results = SolverFactory(_interface(name)).solve(model, options=options, load_solutions=False)
            outcome, has_point = results.solver.termination_condition, len(results.solution) > 0
            if has_point and outcome not in _INFEASIBLE:
                model.solutions.load_from(results)
    except Exception as error:  # Each solver has errors of its own, as for a missing licence.
        raise RunError(f"{name} failed: {' '.join(str(error).split())[:300]} Mend that, or choose highs.") from None
    if outcome in _INFEASIBLE:
        raise InfeasibleError("The model has no solution.")
    has_time_left = time.perf_counter() - started < options.get(dialect.seconds, np.inf)
    if outcome == TerminationCondition.feasible and has_time_left:
        outcome = TerminationCondition.optimal  # GLPK has one word for reaching its gap and for running out of time.
    point = np.array([x.value or 0.0 for x in model.x.values()]) if has_point else None
    reported = results.problem.lower_bound
    bound = float(reported) if isinstance(reported, int | float) and abs(reported) < 1e19 else -np.inf
    if point is None or outcome != TerminationCondition.optimal:
        return Proposal(point, bound if outcome == TerminationCondition.maxTimeLimit else -np.inf, False)
    # Several solvers give their answer as its own bound, even when they stopped at the gap.
    objective = float(np.dot(lp.col_cost_, point)) + lp.offset_
    return Proposal(point, objective - gap * abs(objective), True)


def start_from(name: str, highs: highspy.Highs) -> None:
    """Have a linear problem solved, and give HiGHS the basis of that answer, from which it needs few steps."""
    point, lp, basis = propose(name, highs, np.empty(0, np.int32), 0, None).point, highs.getLp(), highspy.HighsBasis()
    if point is None:
        raise RunError(f"{name} found no solution. Check the scenario for numbers of extreme size, or choose highs.")
    basis.col_status = _statuses(point, lp.col_lower_, lp.col_upper_)
    basis.row_status = _statuses(_matrix_of(lp) @ point, lp.row_lower_, lp.row_upper_)
    basis.alien = True  # It may have too few members, which HiGHS then adds.
    accept(highs.setBasis(basis), f"the answer of {name}")


def _statuses(values: Array, lower: Any, upper: Any) -> list[highspy.HighsBasisStatus]:
    kinds = highspy.HighsBasisStatus
    sides = np.select([values - lower <= _AT_BOUND, upper - values <= _AT_BOUND], [0, 1], 2)
    return [(kinds.kLower, kinds.kUpper, kinds.kBasic)[side] for side in sides]


def _matrix_of(lp: Any) -> sparse.csr_array:
    is_by_rows = lp.a_matrix_.format_ != highspy.MatrixFormat.kColwise
    arrays, shape = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (lp.num_row_, lp.num_col_)
    return (sparse.csr_array if is_by_rows else sparse.csc_array)(arrays, shape=shape).tocsr()


@building()
def _as_pyomo(lp: Any, integers: Indices) -> Any:
    matrix = _matrix_of(lp)
    model, bounds = pyo.ConcreteModel(), list(zip(_finite(lp.col_lower_), _finite(lp.col_upper_), strict=True))
    model.x = pyo.Var(range(lp.num_col_), bounds=lambda _, column: bounds[column])
    x = list(model.x.values())
    for column in integers:
        x[column].domain = pyo.Integers
    for variable, (low, high) in zip(x, bounds, strict=True):  # One that is in no row never reaches the solver.
        variable.set_value(min(max(0, -np.inf if low is None else low), np.inf if high is None else high), True)

    def added_up(numbers: Array, columns: Any, constant: float = 0) -> Any:
        return LinearExpression(constant=constant, linear_coefs=numbers.tolist(), linear_vars=[x[c] for c in columns])

    model.rows = pyo.ConstraintList()
    for row, (low, high) in enumerate(zip(_finite(lp.row_lower_), _finite(lp.row_upper_), strict=True)):
        entries = slice(*matrix.indptr[row : row + 2])
        if entries.stop > entries.start and (low, high) != (None, None):
            body = added_up(matrix.data[entries], matrix.indices[entries])
            model.rows.add(body == low if low == high else (low, body, high))
    costs = np.asarray(lp.col_cost_)
    model.cost = pyo.Objective(expr=added_up(costs, range(len(costs)), lp.offset_))
    return model


def _finite(numbers: Any) -> list[float | None]:
    return [float(number) if math.isfinite(number) else None for number in numbers]
