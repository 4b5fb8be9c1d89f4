"""Processes that correct one sample after another. Threads would not do: much of a small sample's time is Python's."""

import contextlib
import os
import pickle
import selectors
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Generator, Sequence
from typing import IO

from seqmend.pipeline.plate.sample import Outcome, Task, failure
from seqmend.pipeline.plate.sharing import Share
from seqmend.runtime.cleanup import undo, uninterrupted


class Worker:
    """It clears up and ends when its input is closed, and so also if this process is killed."""

    def __init__(self, share: Share) -> None:
        command, pipe = [sys.executable, "-P", "-m", "seqmend.pipeline.plate.worker_child"], subprocess.PIPE
        settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with uninterrupted():
            self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=settings)
            undo[self] = self.end_at_once
        assert self.process.stdin and self.process.stdout
        self.input: IO[bytes] = self.process.stdin
        self.output: IO[bytes] = self.process.stdout
        self.share = share

    def end_at_once(self) -> None:
        """Popen's own wait takes a lock, which the interrupted thread may hold."""
        os.close(self.input.fileno())
        os.waitpid(self.process.pid, 0)

    def close(self) -> None:
        with uninterrupted(), contextlib.suppress(OSError):
            undo.pop(self, None)
            self.input.close()
        self.process.wait()
        self.output.close()

    def send(self, task: Task) -> None:
        with contextlib.suppress(BrokenPipeError):  # `receive` tells
            pickle.dump((task, self.share), self.input)
            self.input.flush()

    def receive(self, task: Task) -> Outcome | None:
        """If the process has ended, so has the sample, and the worker is closed."""
        try:
            outcome: Outcome | None = pickle.load(self.output)
        except (EOFError, pickle.UnpicklingError):
            self.close()
            code = self.process.returncode
            how = f"by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with code {code}"
            return failure(task, f"its process was ended {how}; if memory ran out, give --memory", False)
        return outcome


def side_by_side(tasks: Sequence[Task], shares: Sequence[Share]) -> Generator[tuple[Task, Outcome | None]]:
    """Each as it is finished. All processes have ended when this does."""
    waiting = deque(tasks)
    with contextlib.ExitStack() as stack, selectors.DefaultSelector() as busy:

        def started(share: Share) -> Worker:
            stack.callback((worker := Worker(share)).close)
            return worker

        def give_next(worker: Worker) -> None:
            worker.send(task := waiting.popleft())
            busy.register(worker.output, selectors.EVENT_READ, (worker, task))

        for share in shares[: len(tasks)]:
            give_next(started(share))
        while busy.get_map():
            for key, _ in busy.select():
                worker, task = busy.unregister(key.fileobj).data
                outcome = worker.receive(task)
                if waiting:
                    give_next(started(worker.share) if worker.output.closed else worker)
                yield task, outcome
