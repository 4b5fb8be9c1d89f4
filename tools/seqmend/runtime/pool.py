"""Threads that keep order. An error in any of them is raised in the consumer, and none can hold up the exit."""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Generic, TypeVar

from seqmend.runtime.errors import SeqmendError

Item = TypeVar("Item")
Result = TypeVar("Result")

TASKS_PER_THREAD = 2  # one running and one waiting, so that no thread idles while the consumer works
POOLED, LONE = "pooled", "lone"  # the names of threads: those that grow in number with the cores, and the others

Worker = TypeVar("Worker")


def start_thread(work: Callable[[], None], name: str = LONE) -> None:
    try:
        threading.Thread(target=work, name=name, daemon=True).start()
    except RuntimeError as error:
        raise SeqmendError("the system allows no more threads; give fewer with --threads, or raise ulimit") from error


def settle(future: Future[Result], function: Callable[..., Result], *arguments: Any) -> None:
    try:
        future.set_result(function(*arguments))
    except BaseException as error:
        future.set_exception(error)


class Pool:
    """Up to `threads` threads, one more with each task. They end some time after `close`."""

    def __init__(self, threads: int) -> None:
        self.threads, self.started = threads, 0
        self.tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[Any], Any], Any] | None] = queue.SimpleQueue()

    def work(self) -> None:
        while (task := self.tasks.get()) is not None:
            if task[0].set_running_or_notify_cancel():
                settle(*task)
            del task

    def submit(self, function: Callable[[Item], Result], item: Item) -> Future[Result]:
        if self.started < self.threads:
            start_thread(self.work, POOLED)
            self.started += 1
        self.tasks.put((future := Future[Result](), function, item))
        return future

    def close(self) -> None:
        for _ in range(self.started):
            self.tasks.put(None)
        self.started = 0


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    tasks_each: int = TASKS_PER_THREAD,
    results_each: int = 0,
) -> Generator[Result]:
    """Like `map`, on `threads` threads, holding at most `tasks_each` items for each.

    Behind a slow task, `results_each` more results for each thread may wait, so that the other threads go on.
    """
    pending: deque[Future[Result]] = deque()
    with contextlib.closing(Pool(threads)) as pool:
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                del item
                while len(pending) >= tasks_each * threads:
                    if pending[0].done() or len(pending) >= (tasks_each + results_each) * threads:
                        yield pending.popleft().result()
                    elif not waited_for_one(pending, tasks_each * threads):
                        break
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def waited_for_one(futures: Iterable[Future[Any]], least: int) -> bool:
    """If at least so many are unfinished, wait until one of them is done."""
    unfinished = [future for future in futures if not future.done()]
    return len(unfinished) >= least and bool(wait(unfinished, return_when=FIRST_COMPLETED))


def each(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """All the results at once. A lone task is not worth a thread."""
    if min(threads, len(items)) <= 1:
        return list(map(function, items))
    held = [function]
    try:
        return list(ordered_map(lambda item: held[0](item), items, min(threads, len(items)), len(items)))
    finally:
        held.clear()  # the threads end a little later, and must not keep the function's arrays alive till then


def in_background(items: Iterable[Item], ahead: int = 2, name: str = LONE) -> Generator[Item]:
    """Draw from `items` on a thread of its own, which starts at once and stays at most `ahead` items ahead."""
    ready: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
    room, abandoned = threading.Semaphore(ahead), threading.Event()

    def produce() -> None:
        try:
            for item in items:
                ready.put((True, item))
                room.acquire()
                if abandoned.is_set():
                    return
            ready.put((False, None))
        except BaseException as error:
            ready.put((False, error))

    def consume() -> Generator[Any]:
        try:
            yield None  # so that closing the generator always reaches `finally`
            while (message := ready.get())[0]:
                room.release()
                yield message[1]
            if message[1] is not None:
                raise message[1]
        finally:
            abandoned.set()
            room.release()

    start_thread(produce, name)
    consumer = consume()
    next(consumer)
    return consumer


def on_own_thread(function: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()
    start_thread(lambda: settle(future, function))
    return future


@contextlib.contextmanager
def beside(function: Callable[[], Result], threads: int) -> Iterator[Future[Result]]:
    """Call `function` while the block runs; or after it, if there is only one thread."""
    future = on_own_thread(function) if threads > 1 else Future()
    yield future
    if threads == 1:
        settle(future, function)
    wait([future])


def ordered_chain(
    function: Callable[[Worker, Item], Iterable[Result]], tasks: Sequence[Item], workers: Sequence[Worker], ahead: int
) -> Generator[Result]:
    """The parts of each task in turn. A task has a worker to itself, and stays at most `ahead` parts ahead.

    Workers are handed out in the tasks' order, so the task that the consumer waits for is never without one.
    """
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    unread: deque[Generator[Result]] = deque()
    is_over = threading.Event()
    for worker in workers:
        idle.put(worker)

    def parts_of(worker: Worker, task: Item) -> Generator[Result]:
        try:
            yield from function(worker, task)
        finally:
            idle.put(worker)

    def begin(task: Item) -> None:
        unread.append(in_background(parts_of(idle.get(), task), ahead, POOLED))
        if is_over.is_set():  # since this one waited for a worker; a traceback may keep `unread` alive
            unread.clear()

    begun = in_background(map(begin, tasks), TASKS_PER_THREAD * len(workers))
    try:
        for _ in begun:
            yield from unread.popleft()
    finally:
        is_over.set()
        begun.close()
        unread.clear()  # which abandons those tasks


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(total)` into (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]


class PerThread(Generic[Item]):
    """Scratch space that each thread makes for itself on first use."""

    def __init__(self, make: Callable[[], Item]) -> None:
        self.make = make
        self.made: dict[int, Item] = {}

    def get(self) -> Item:
        thread = threading.get_ident()
        if thread not in self.made:
            self.made[thread] = self.make()
        return self.made[thread]
