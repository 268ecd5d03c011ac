"""What every engine offers, and the simplest of them."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
MakeWorker = Callable[[], Callable[[Task], Answer]]


@dataclass(frozen=True)
class Failure:
    """In place of an answer: the task raised an error, or its process kept dying."""

    error: Exception


Attempts = Generator[tuple[int, Answer | Failure], None, None]


class Engine:
    """Runs tasks in the caller's own process. Its subclasses run them in others, so makers, tasks and answers must
    pickle. Each process makes one worker, and keeps it for all its tasks."""

    @property
    def workers(self) -> int:
        """How many tasks run at once."""
        return 1

    def attempt(self, make_worker: MakeWorker[Task, Answer], tasks: Iterable[Task]) -> Attempts[Answer]:
        """Each task's position and its answer, as soon as it has one. Tasks are drawn only as they are needed."""
        worker = Worker(make_worker)
        for position, task in enumerate(tasks):
            yield position, worker.answer(task)

    def spread(self, make_worker: MakeWorker[Task, Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        """The answers in the order of the tasks. The first task to fail, in that order, raises its error."""
        early: dict[int, Answer | Failure] = {}
        due = 0
        with closing(self.attempt(make_worker, tasks)) as answers:
            for position, arrived in answers:
                early[position] = arrived
                while due in early:
                    answer, due = early.pop(due), due + 1
                    if isinstance(answer, Failure):
                        raise answer.error
                    yield answer


class Worker(Generic[Task, Answer]):
    """Made when its first task arrives."""

    def __init__(self, make: MakeWorker[Task, Answer]) -> None:
        self._make = make
        self._work: Callable[[Task], Answer] | None = None

    def answer(self, task: Task) -> Answer | Failure:
        try:
            if self._work is None:
                self._work = self._make()
            return self._work(task)
        except Exception as error:
            return Failure(error)
