"""Spreading independent tasks over processes, on this machine or on a cluster."""

from marketsim.runtime.workers.engine import Engine, Failure
from marketsim.runtime.workers.opening import open_engine

__all__ = ["Engine", "Failure", "open_engine"]
