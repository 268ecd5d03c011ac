"""What a run is given besides its scenario: workers, a way to report progress, and a place for saved work."""

import html
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from time import monotonic

from rich import progress as bars
from rich.console import Console

from marketsim.results.checkpoint import Unfinished
from marketsim.runtime.workers import Engine

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts of it are finished, and how many there are."""

_REDRAW_SECONDS = 0.2  # Jupyter drops a cell's output if it comes too fast.


def announcer(is_shown: bool) -> Callable[[str], None]:
    """Tells the user a sentence at once, on standard error."""

    def announce(sentence: str) -> None:
        if is_shown:
            print(sentence, file=sys.stderr)

    return announce


def progress_bar(is_shown: bool) -> AbstractContextManager[Progress]:
    """One bar for each task, which is gone afterwards. They only appear on a terminal or in a notebook."""
    console = Console(stderr=True)
    if is_shown and console.is_jupyter:
        return _notebook_bars()
    return _terminal_bars(console, is_shown and console.is_terminal)


@contextmanager
def _terminal_bars(console: Console, is_visible: bool) -> Iterator[Progress]:
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True, disable=not is_visible) as display:
        tasks: dict[str, bars.TaskID] = {}

        def update(task: str, done: int, count: int) -> None:
            if task not in tasks:
                tasks[task] = display.add_task(task, total=count)
            display.update(tasks[task], completed=done)

        yield update


@contextmanager
def _notebook_bars() -> Iterator[Progress]:
    """Plain HTML, because Rich's bars need ipywidgets, which a notebook may lack."""
    display = import_module("IPython.display").display
    output = display({"text/html": ""}, raw=True, display_id=True)
    rows: dict[str, str] = {}
    drawn_at = monotonic()

    def update(task: str, done: int, count: int) -> None:
        nonlocal drawn_at
        is_due = task not in rows or done == count or monotonic() - drawn_at >= _REDRAW_SECONDS
        bar = f'<progress value="{done}" max="{count}"></progress>'
        rows[task] = f"<div>{html.escape(task)} {bar} {done:,}/{count:,}</div>"
        if is_due:
            output.update({"text/html": "".join(rows.values())}, raw=True)
            drawn_at = monotonic()

    try:
        yield update
    finally:
        output.update({"text/html": ""}, raw=True)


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
