"""Progress: a bar on a terminal, and elsewhere a few lines with the time left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from unitops.text.forecast import counting, forecasting


@contextmanager
def bar(total: int, transient: bool) -> Iterator[Callable[[int], None]]:
    """A progress bar. Yields ``advance(count)``."""
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress(
        "Solving",
        *columns,
        console=Console(stderr=True),
        transient=transient,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as shown:
        task = shown.add_task("", total=total)
        yield lambda count: shown.advance(task, count)


@contextmanager
def showing_progress(
    things: str, total: int, wanted: bool | None
) -> Iterator[Callable[[int], None]]:
    """Yields ``reach(count)``, which takes the number done so far."""
    has_bar = Console(stderr=True).is_terminal if wanted is None else wanted
    display = bar(total, wanted is None) if has_bar else counting(things, total)
    done = 0

    def reach(count: int) -> None:
        nonlocal done
        advance(count - done)
        done = count

    with forecasting(wanted is None and not has_bar), display as advance:
        yield reach
