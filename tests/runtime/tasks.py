"""Work for the engines' tests. A fresh process must be able to import it, and quickly."""

import math
import os
import signal
import time
from pathlib import Path


def make_worker():
    return work


def work(task):
    """A number gives its root. 'die' kills the process, and so does a path, unless it has done so before."""
    if isinstance(task, Path) and task.exists():
        return "survived"
    if isinstance(task, Path):
        task.touch()
    if task == "die" or isinstance(task, Path):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return os.getpid() if task == "pid" else math.sqrt(task)


class Tally:
    text = ""

    def add(self, word):
        """All the words so far, and the process. Three words do something else."""
        if word == "die":
            work(word)
        if word == "wait":
            time.sleep(600)
        if word == "interrupt":
            raise KeyboardInterrupt
        self.text += word
        return self.text, os.getpid()
