"""Progress on a terminal: one bar, for the current task."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

from svneo.model.progress import Progress
from svneo.model.text import visible


@contextmanager
def progress_bar() -> Iterator[Progress]:
    columns = rich.TextColumn("{task.description}", markup=False), rich.BarColumn(), rich.TaskProgressColumn()
    console = Console(stderr=True, soft_wrap=True)
    with rich.Progress(*columns, rich.TimeElapsedColumn(), console=console, transient=True) as bars:

        def draw(task: str, done: int, total: int | None) -> None:
            name = visible(task)
            if not bars.tasks or bars.tasks[0].description != name:
                for finished in bars.task_ids:
                    bars.remove_task(finished)
                bars.add_task(name, total=total)
            bars.update(bars.task_ids[0], completed=done, total=total)

        yield draw
