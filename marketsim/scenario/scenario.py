"""A scenario that has been read and checked."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from marketsim.scenario.actuals import Actuals
from marketsim.scenario.paths import make_absolute, relative, rewrite_paths
from marketsim.spec.agent import AgentSpec
from marketsim.spec.bidding import Bidding
from marketsim.spec.clock import Clock, Window
from marketsim.spec.market import MarketStudy
from marketsim.spec.products import Products
from marketsim.spec.system import Grid


@dataclass(frozen=True, repr=False)
class Scenario:
    """A checked scenario with all its data, ready to run. Only `name` is public."""

    name: str
    spec: MarketStudy
    folder: Path
    """What the scenario's paths are relative to."""
    clock: Clock
    products: Products
    """The scenario's own and its source's, in order of name."""
    grid: Grid | None
    actuals: Actuals | None
    series: dict[str, str] = field(default_factory=dict)
    """By key: how each series from a file or a generator was read."""
    hashes: dict[str, str] = field(default_factory=dict)
    """By file: the SHA-256 of each input."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"Scenario({self.name!r}, steps={self.clock.steps}, agents={len(self.spec.agents)})"

    @property
    def windows(self) -> list[Window]:
        return self.clock.windows(self.spec.market.period_hours, self.spec.market.lookahead_hours)

    def bidding_of(self, agent: AgentSpec) -> Bidding:
        return self.spec.bidding.with_own(agent.bidding)

    def written_out(self, destination: Path | None = None) -> dict[str, Any]:
        """Every key with its value, defaults included, and with paths that are absolute or start at `destination`."""
        written = self.spec.model_dump()
        make_absolute(written, self.folder)
        if destination is not None:
            rewrite_paths(written, lambda path: relative(Path(path), destination))
        return written
