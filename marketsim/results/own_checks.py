"""Judging a check that a run has made of its own result."""

from marketsim.core.errors import RunError


def passed(rule: str, miss: float, allowed: float) -> float:
    """The miss, if rounding can explain it. Otherwise the run stops."""
    if not miss <= allowed:
        raise failed_check(rule, miss)
    return max(0.0, float(miss))


def failed_check(rule: str, miss: float) -> RunError:
    return RunError(
        f"The run failed its own check of {rule}, by {miss:.3g}. No result was written. Unless the scenario has "
        "numbers of extreme size, this is a fault in marketsim."
    )
