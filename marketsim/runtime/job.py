"""What a run is given besides its scenario. None of it changes a result."""

from collections.abc import Callable
from dataclasses import dataclass, field

from marketsim.results.checkpoint import Unfinished
from marketsim.runtime.progress import Progress
from marketsim.runtime.workers import Engine


def _say_nothing(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Job:
    """By default: in this process, in silence, and with nothing saved on the way."""

    engine: Engine = field(default_factory=Engine)
    progress: Progress = _say_nothing
    announce: Callable[[str], None] = _say_nothing
    """Tells the user a sentence at once, such as an estimate of the work ahead."""
    unfinished: Unfinished = field(default_factory=Unfinished)

    def inner(self, label: str) -> "Job":
        """For a further run inside this one. Its progress and its saved work go under `label`, so give each its own."""

        def progress(_: str, done: int, count: int) -> None:
            self.progress(label, done, count)

        return Job(self.engine, progress, self.announce, self.unfinished.within(label))
