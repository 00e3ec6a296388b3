"""Says on standard error, in a few plain lines, how long a long run will be."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")

_TICK = 0.5
# In seconds: work before a first estimate, the least time left to report, the longest first wait.
_TRIAL, _LONG, _FIRST_REPORT = 2.0, 10.0, 30.0
# Each line comes this many times later than the last, so that a run of days has under ten.
_SPACING = 4


@dataclass
class _Task:
    """``total`` things, counted ``batch`` at a time. With none, the end is unknown."""

    things: str = ""
    total: int = 0
    batch: int = 1
    done: int = 0
    began: float = field(default_factory=time.monotonic)
    spent: float = 0.0
    is_forecast: bool = False

    def advance(self, count: int) -> None:
        self.spent = time.monotonic() - self.began
        self.done += count

    def left(self) -> float:
        return self.spent * (self.total - self.done) / self.done if self.done else 0.0

    def describe(self, now: float) -> str:
        elapsed = now - self.began
        if self.done >= self.total:
            return ""
        state = f"{self.done:,} of {self.total:,} {self.things} done in {duration(elapsed)}"
        if self.done:
            return f"{state}; about {duration(self.left())} left."
        if self.total <= self.batch:
            return f"{state}; still working."
        whole = duration(elapsed * self.total / self.batch)
        return f"{state}; at this pace all will take over {whole}."


class _Watch:
    def __init__(self) -> None:
        self.task = _Task()
        self.began = time.monotonic()
        self.due = _FIRST_REPORT
        self.is_muted = False

    def line(self, now: float) -> str:
        """The progress line that is due now, or an empty string."""
        task, elapsed = self.task, now - self.began
        is_news = not task.is_forecast and task.spent >= _TRIAL and task.left() >= _LONG
        if self.is_muted or not (is_news or elapsed >= self.due):
            return ""
        task.is_forecast |= is_news
        self.due = max(_FIRST_REPORT, _SPACING * elapsed)
        return task.describe(now) or f"Still working after {duration(elapsed)}."

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_TICK):
            if (line := self.line(time.monotonic())) and sys.stderr is not None:
                with suppress(OSError, ValueError):
                    print(line, file=sys.stderr, flush=True)


_watch: ContextVar[_Watch | None] = ContextVar("forecast", default=None)


@contextmanager
def forecasting(wanted: bool = True) -> Iterator[None]:
    """Report progress if the body runs long: from a thread, as one solve may take minutes."""
    if (watch := _watch.get()) is not None:
        was_muted, watch.is_muted = watch.is_muted, watch.is_muted or not wanted
        try:
            yield
        finally:
            watch.is_muted = was_muted
        return
    watch, stop = _Watch(), threading.Event()
    watch.is_muted = not wanted
    thread = threading.Thread(target=watch.run, args=[stop], daemon=True)
    thread.start()
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)
        stop.set()
        thread.join()


@contextmanager
def counting(things: str, total: int, batch: int = 1) -> Iterator[Callable[[int], None]]:
    """Yields ``advance(count)``, which feeds the estimate of the time left."""
    watch = _watch.get() or _Watch()
    outer, task = watch.task, _Task(things, total, batch)
    watch.task = task
    try:
        yield task.advance
    finally:
        watch.task = outer


def counted(things: str, items: Sequence[T]) -> Iterable[T]:
    with counting(things, len(items)) as advance:
        for item in items:
            yield item
            advance(1)


def duration(seconds: float) -> str:
    """
    >>> [duration(x) for x in (12.3, 600, 9000, 3e5)]
    ['12 s', '10 min', '2.5 h', '3.5 days']
    """
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 172_800 else f"{seconds / 86_400:,.1f} days"
