"""Progress bars for a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

from stochvrp_dist.display.log_lines import workers_line
from stochvrp_dist.display.text import printable, printable_lines
from stochvrp_dist.model.progress import Progress


@contextmanager
def showing_bars(log: Progress) -> Iterator[Progress]:
    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(bar_width=24),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
        rich.TextColumn("{task.fields[detail]}", markup=False),
    )
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with rich.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
    ) as bars:
        yield BarProgress(bars, log)


class BarProgress(Progress):
    def __init__(self, bars: rich.Progress, log: Progress) -> None:
        self._bars, self._log = bars, log
        self._task: rich.TaskID | None = None

    def phase(self, name: str) -> None:
        self._log.phase(name)
        if self._task is not None:
            self._bars.update(self._task, total=1, completed=1)
        self._task = self._bars.add_task(printable(name), total=None, detail="")

    def update(self, fraction: float, detail: str = "") -> None:
        self._log.update(fraction, detail)
        if self._task is not None:
            self._bars.update(self._task, total=1, completed=fraction, detail=printable(detail))

    def note(self, message: str) -> None:
        self._log.note(message)
        self._bars.console.print(printable_lines(message))

    def workers(self, count: int, nodes: int) -> None:
        self.note(workers_line(count, nodes))
