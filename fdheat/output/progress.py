"""How far a solve has come, and a bar that shows it."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from html import escape
from typing import Any

from fdheat.solver.adapt.targets import Step

# In seconds: a job that ends sooner shows no bar, and a bar is redrawn no more often than the second.
_QUIET, _REDRAW = 1.0, 0.1
# Until a solve returns, it may always need one more level.
_NEARLY_DONE = 0.99

# Takes the part that is done, and some words.
Report = Callable[[float, str], None]


class Refining:
    """Each level divides the error by about the same factor, so the way is measured in its logarithm."""

    _levels = 0
    _whole_way = 0.0
    part = 0.0

    def described(self, step: Step) -> str:
        self._levels += 1
        left = self._whole_way if math.isnan(step.excess) else math.log(min(max(step.excess, 1.0), 1e30))
        self._whole_way = max(self._whole_way, left)
        done = 1 - left / self._whole_way if self._whole_way else 1.0
        self.part = min(max(self.part, done), _NEARLY_DONE)
        return f"Refining: level {self._levels}, {step.cells:,} cells, about {100 * self.part:.0f} % of the way"


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_bar(quiet: float) -> Iterator[Report]:
    from IPython.display import HTML, display

    shown: Any = None
    due = time.monotonic() + quiet

    def report(part: float, text: str) -> None:
        nonlocal shown, due
        if time.monotonic() >= due:
            due = time.monotonic() + _REDRAW
            bar = HTML(f'<progress value="{part:.3f}"></progress> {escape(text)}')
            if shown:
                shown.update(bar)
            else:
                shown = display(bar, display_id=True)

    try:
        yield report
    finally:
        if shown:
            shown.update(HTML(""))


@contextmanager
def _terminal_bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    with Progress(BarColumn(), "{task.description}", console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda part, text: bar.update(task, completed=part, description=text)


def progress_bar(wanted: bool | None) -> AbstractContextManager[Report | None]:
    """With None, only a notebook shows one, and only for a long job."""
    if wanted is not False and in_notebook():
        return _notebook_bar(0.0 if wanted else _QUIET)
    return _terminal_bar() if wanted else nullcontext()


@contextmanager
def counting_progress(
    progress: Callable[[int, int], None] | bool | None, what: str
) -> Iterator[Callable[[int, int], None]]:
    """Yields what to call with (done, total): the user's own function, or else one that moves a bar."""
    if callable(progress):
        yield progress
        return
    with progress_bar(progress) as bar:
        yield lambda done, total: bar(done / total, f"{done} of {total} {what}") if bar else None
