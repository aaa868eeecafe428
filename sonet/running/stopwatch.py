"""The time that a task itself takes, when it shares a thread with others."""

import time

from sonet.running.board import Task


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = 0.0

    def timing(self, task: Task) -> Task:
        began = time.perf_counter()
        for _ in task:
            self.seconds += time.perf_counter() - began
            yield
            began = time.perf_counter()
