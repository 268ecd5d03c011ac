"""Judging a check that a run has made of its own result."""

from marketsim.core.errors import RunError


def passed(rule: str, violation: float, allowed: float) -> float:
    """The miss, if rounding can explain it. Otherwise the run stops."""
    if not violation <= allowed:
        raise failed_check(rule, violation)
    return max(0.0, float(violation))


def failed_check(rule: str, violation: float) -> RunError:
    return RunError(
        f"The run failed its own check of {rule}, by {violation:.3g}. No result was written. Unless the scenario has "
        "numbers of extreme size, this is a fault in marketsim."
    )
