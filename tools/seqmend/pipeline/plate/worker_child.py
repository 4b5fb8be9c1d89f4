"""The child process of `workers`: tasks come pickled on standard input, and their outcomes go to standard output."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading

from seqmend.pipeline.plate.sample import SampleJob, Task, correct_sample
from seqmend.pipeline.plate.sharing import Share
from seqmend.runtime.ending import prepare_executable, stop
from seqmend.runtime.limits import share_one_heap


def take_tasks(tasks: queue.SimpleQueue[tuple[Task, Share]]) -> None:
    """The end of the input stops the process, also in the middle of a sample."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def serve() -> None:
    prepare_executable()
    signal.signal(signal.SIGTERM, stop)  # even if it is ignored by the parent
    share_one_heap()
    tasks = queue.SimpleQueue[tuple[Task, Share]]()
    threading.Thread(target=take_tasks, args=(tasks,), daemon=True).start()
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as outcomes:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # nothing else may write there
        while True:
            task, share = tasks.get()
            pickle.dump(correct_sample(task, SampleJob(*share, is_shared=share.memory is not None)), outcomes)
            outcomes.flush()


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):
        serve()
    stop(signal.SIGPIPE, None)
