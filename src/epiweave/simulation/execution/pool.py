"""Threads that nobody has to wait for. Compiled code cannot be interrupted, but waiting for it can."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")
_SECONDS_A_WAIT = 0.1
"""Windows notices Ctrl-C only between waits."""


class Task(Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._outcome: SimpleQueue[T | BaseException] = SimpleQueue()

    def run(self) -> None:
        try:
            self._outcome.put(self._work())
        except BaseException as error:
            self._outcome.put(error)

    def result(self) -> T:
        """It can be taken once."""
        while True:
            with suppress(Empty):
                outcome = self._outcome.get(timeout=_SECONDS_A_WAIT)
                break
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


class Pool:
    """After an error or Ctrl-C, tasks that have begun finish unheeded, and do not keep Python from exiting."""

    def __init__(self, workers: int) -> None:
        self._workers, self._is_open = workers, True
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[Task[Any] | None] = SimpleQueue()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        if len(self._threads) < self._workers:
            self._add_thread()
        task = Task(lambda: function(*arguments))
        self._tasks.put(task)
        return task

    def map(self, function: Callable[[Any], T], values: Iterable[Any]) -> Iterator[T]:
        """Values are drawn only a little ahead, as each may be as large as the network."""
        waiting: deque[Task[T]] = deque()
        for value in values:
            waiting.append(self.submit(function, value))
            if len(waiting) == 2 * self._workers:
                yield waiting.popleft().result()
        yield from (task.result() for task in waiting)

    def _add_thread(self) -> None:
        thread = threading.Thread(target=self._serve, daemon=True)
        try:
            thread.start()
        except RuntimeError:  # the system allows no more, and fewer give the same result
            if not self._threads:
                raise MemoryError from None
            self._workers = len(self._threads)
        else:
            self._threads.append(thread)

    def _serve(self) -> None:
        while (task := self._tasks.get()) and self._is_open:
            task.run()
        self._tasks.put(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._is_open = False
        self._tasks.put(None)
        if failure is None:  # their memory is then free before the next work asks for its own
            for thread in self._threads:
                thread.join()
