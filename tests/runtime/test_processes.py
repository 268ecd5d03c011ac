import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from marketsim import InputError
from marketsim.runtime.workers import Failure, open_engine
from tests.runtime.tasks import make_worker


@pytest.mark.parametrize("workers", [1, 2])
def test_answers_come_in_the_order_of_the_tasks_up_to_the_first_error(workers):
    with open_engine(workers) as engine:
        answers = engine.spread(make_worker, [9, 1, 16, -1, 4])
        assert [next(answers) for _ in range(3)] == [3, 1, 4]
        with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
            next(answers)
        assert list(engine.spread(make_worker, [25])) == [5]
    assert multiprocessing.active_children() == []


def test_processes_are_kept_between_calls_and_tasks_are_drawn_as_needed():
    drawn = []
    with open_engine(2) as engine:
        first = set(engine.spread(make_worker, ["pid"] * 4))
        answers = engine.attempt(make_worker, (drawn.append(number) or "pid" for number in range(100)))
        assert next(answers)[1] in first
        assert len(drawn) == 2
    assert len(first - {os.getpid()}) == 2


def test_a_killed_workers_task_is_tried_again_and_one_that_always_kills_fails_alone(tmp_path):
    with open_engine(2) as engine:
        answers = dict(engine.attempt(make_worker, [4, tmp_path / "once", "die", 9, 16]))
    failure = answers.pop(2)
    assert answers == {0: 2, 1: "survived", 3: 3, 4: 4}
    assert isinstance(failure, Failure)
    assert "The worker died 3 times" in str(failure.error)


def test_workers_that_died_while_idle_are_replaced():
    with open_engine(2) as engine:
        assert list(engine.spread(make_worker, [1, 4])) == [1, 2]
        for process in multiprocessing.active_children():
            os.kill(process.pid, signal.SIGTERM)
        assert list(engine.spread(make_worker, [9, 16, 25])) == [3, 4, 5]


def test_a_script_needs_no_main_guard(tmp_path):
    lines = [
        "from marketsim.runtime.workers import open_engine",
        "from tests.runtime.tasks import make_worker",
        "with open_engine(2) as engine: print(list(engine.spread(make_worker, [1, 4])))",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, env=environment)
    assert (done.stdout, done.stderr) == ("[1.0, 2.0]\n", "")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .\.\[dask\]"), open_engine(scheduler="tcp://127.0.0.1:1"):
        pass


def test_workers_end_when_their_parent_is_killed():
    lines = [
        "import functools, os, time",
        "from marketsim.runtime.workers import open_engine",
        "with open_engine(2) as engine:",
        "    for _ in engine.attempt(functools.partial(functools.partial, time.sleep), [0, 0, 3000, 3000, 3000]):",
        "        if _[0] == 1: os._exit(7)",
    ]
    # The output closes only when every process that shares it has ended.
    done = subprocess.run([sys.executable, "-c", "\n".join(lines)], capture_output=True, cwd=Path(__file__).parents[2])
    assert (done.returncode, b"Traceback" in done.stderr) == (7, False)
