"""Starting, running and interrupting HiGHS, with guards against its known traps."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy

from marketsim.core.errors import RunError

Status = highspy.HighsModelStatus
_PRIMAL_SIMPLEX = 4
NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
STOPPED_EARLY = {
    Status.kTimeLimit: "time_limit",
    Status.kSolutionLimit: "node_limit",
    Status.kObjectiveTarget: "target",
}


class InfeasibleError(RunError):
    """No values meet all of a model's constraints."""


def new_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    # One thread makes the search, and so the answer, the same on every machine.
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, setting in options.items():
        accept(highs.setOptionValue(name, setting), f"the option {name} = {setting}")


def accept(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a refused call only through its return value."""
    if status == highspy.HighsStatus.kError:
        raise RunError(f"HiGHS refused {what}. Check the scenario for numbers of extreme size.")


def run(highs: highspy.Highs, *, rechecks_infeasibility: bool = True) -> Status:
    """Solve, and return the status: optimal, or one of `STOPPED_EARLY`."""
    status = _run_once(highs)
    is_trusted = status in NO_SOLUTION and not rechecks_infeasibility
    if not (status == Status.kOptimal or status in STOPPED_EARLY or is_trusted):
        # Presolve has called feasible models infeasible, and a stale basis can stall the simplex method.
        status = _run_afresh(highs, presolve="off")
    if status == Status.kUnknown:
        # Between two bids of tens of GW that are nearly alike, the dual simplex method can be left without a pivot.
        status = _run_afresh(highs, presolve="on", simplex_strategy=_PRIMAL_SIMPLEX)
    if status in NO_SOLUTION:
        raise InfeasibleError("The model has no solution.")
    if status != Status.kOptimal and status not in STOPPED_EARLY:
        outcome = highs.modelStatusToString(status)
        raise RunError(f"HiGHS ended with the status '{outcome}'. Check the scenario for numbers of extreme size.")
    return status


def _run_afresh(highs: highspy.Highs, **options: Any) -> Status:
    usual = {name: highs.getOptionValue(name)[1] for name in options}
    highs.clearSolver()
    set_options(highs, **options)
    status = _run_once(highs)
    set_options(highs, **usual)
    return status


def _run_once(highs: highspy.Highs) -> Status:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS keeps one thread pool per process, and refuses to run if other code made one of another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


@contextmanager
def interruptible(highs: highspy.Highs) -> Iterator[None]:
    """Lets Ctrl-C stop an interior point solve or a search for integers. In both, HiGHS swallows an exception from a
    callback, and the solve would then be tried again. So Ctrl-C is only noted, HiGHS is asked to stop, and the usual
    handler runs once it has."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    noted: list[Any] = []

    def stop_if_noted(event: Any) -> None:
        if noted:
            event.interrupt()

    callbacks = highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt
    for callback in callbacks:
        callback.subscribe(stop_if_noted)
    signal.signal(signal.SIGINT, lambda *arguments: noted.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        for callback in callbacks:
            callback.unsubscribe(stop_if_noted)
        if noted:
            usual(*noted[0])
