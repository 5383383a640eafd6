"""Progress on a terminal: one bar, for the current task."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

from svneo.model.progress import Progress
from svneo.model.text import visible
from svneo.runtime.time_estimates import Pace, duration


@contextmanager
def progress_bar() -> Iterator[Progress]:
    columns = rich.TextColumn("{task.description}", markup=False), rich.BarColumn(), rich.TaskProgressColumn()
    times = rich.TimeElapsedColumn(), rich.TextColumn("{task.fields[left]}")
    console, pace = Console(stderr=True, soft_wrap=True), Pace()
    with rich.Progress(*columns, *times, console=console, transient=True) as bars:

        def draw(task: str, done: int, total: int | None) -> None:
            name, left = visible(task), pace.seconds_left(task, done, total)
            if not bars.tasks or bars.tasks[0].description != name:
                for finished in bars.task_ids:
                    bars.remove_task(finished)
                bars.add_task(name, total=total, left="")
            bars.update(
                bars.task_ids[0], completed=done, total=total, left=f"up to {duration(left)} left" if left else ""
            )

        yield draw
