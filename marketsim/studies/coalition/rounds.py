"""Several lines of enquiry at once. Each is a generator, which yields tasks and is sent their answers.

A round takes the tasks of them all, so that workers stay busy. Which tasks there are never depends on the workers.
"""

from collections.abc import Generator, Sequence
from typing import Any, TypeVar

from marketsim.market.scenario import MarketScenario
from marketsim.results.checkpoint import Checkpoint
from marketsim.runtime.job import Job
from marketsim.studies.coalition.valuing import GroupValuer, Task

Found = TypeVar("Found")
Enquiry = Generator[list[Task], list[list[Any]], Found]


def together(enquiries: Sequence[Enquiry[Any]]) -> Enquiry[list[Any]]:
    found: dict[int, Any] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(enquiries)))
    while True:
        tasks = {}
        for number, reply in replies.items():
            try:
                tasks[number] = enquiries[number].send(reply)
            except StopIteration as done:
                found[number] = done.value
        if not tasks:
            return [found[number] for number in range(len(enquiries))]
        answers = iter((yield [task for own in tasks.values() for task in own]))
        replies = {number: [next(answers) for _ in own] for number, own in tasks.items()}


def carry_out(enquiry: Enquiry[Found], scenario: MarketScenario, job: Job) -> Found:
    """A run that was stopped asks the same things in the same order, so saved answers are simply replayed."""
    checkpoint = Checkpoint(job.unfinished, "groups")
    answers: list[list[Any]] = checkpoint.latest() or []
    if answers:
        job.announce(f"Going on from a checkpoint, after {sum(map(len, answers)):,} groups.")
    valuer, first, asked, reply = GroupValuer(scenario), 0, 0, None
    while True:
        try:
            tasks = enquiry.send(reply)  # type: ignore[arg-type]
        except StopIteration as done:
            return done.value
        asked += sum(len(task.ask.groups) for task in tasks)
        left = tasks[len(answers) - first :]
        valued = asked - sum(len(task.ask.groups) for task in left)
        job.progress("Groups", valued, asked)
        for answer in job.engine.spread(valuer.as_worker, left) if left else ():
            answers.append(answer)
            valued += len(answer)
            checkpoint.offer(lambda: answers)
            job.progress("Groups", valued, asked)
        reply, first = answers[first : first + len(tasks)], first + len(tasks)
