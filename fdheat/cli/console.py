"""What the commands share: options, exit statuses, and talk on standard error."""

import errno
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from fdheat.output.formats import PLOT_SUFFIXES, as_json
from fdheat.output.tables.document import Document
from fdheat.support.errors import CaseError, shown
from fdheat.support.files import check_destination
from fdheat.support.signals import on_stop
from fdheat.support.text import encodable, harmless

if TYPE_CHECKING:
    from fdheat.case.keys.base import Case

CHECK_FAILED, BAD_INPUT, NOT_CONVERGED = 1, 2, 3
SIGNALLED = 128  # plus the number of the signal

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, or the name of a shipped example.")]
Tol = Annotated[
    float | None,
    typer.Option(help="Error allowed in each heat rate, as a part of the largest. Default 1e-4; 1e-2 for a solid."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter, or a key by its path. May be repeated."),
]
Ids = Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Ids, or groups such as `fin`. Default: all.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
PlotFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw to a .png, .svg or .pdf file.")]
ReportFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Write one offline .html file.")]
MaxCells = Annotated[int | None, typer.Option(help="Stop refining at this many cells.")]
Only = Annotated[
    str | None, typer.Option(metavar="heat", help="Give error bars only to heat rates, conductances and probes.")
]
Degree = Annotated[int | None, typer.Option(help="The highest polynomial degree. 1 is plain finite volumes.")]
Units = Annotated[str, typer.Option(metavar="si|us", help="Show tables, plots and reports in these units.")]
Slices = Annotated[
    list[str] | None, typer.Option("--slice", metavar="AXIS=AT", help="Where --plot cuts a solid. May be repeated.")
]
Workers = Annotated[int | None, typer.Option(help="Processes to use. Default: one for each core.")]
Fin2d = Annotated[bool, typer.Option("--fin-2d", help="Also solve a fin in two dimensions, to compare.")]


def _write(stream: TextIO | None, content: str | bytes) -> None:
    """Raises OSError once if the stream fails. What is written to it after that is dropped."""
    if stream is None:
        return
    try:
        if isinstance(content, bytes):
            stream.flush()
            stream.buffer.write(content)
        else:
            stream.write(encodable(content, stream.encoding or "utf-8"))
        stream.flush()
    except OSError:
        drop_output(stream)
        raise


def drop_output(stream: TextIO) -> None:
    """Otherwise Python would fail again as it flushed the stream at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def reader_has_left(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)


def emit(content: str | bytes) -> None:
    """Write to standard output. A reader that stops early, as `head` does, is no fault."""
    try:
        _write(sys.stdout, content)
    except OSError as error:
        if not reader_has_left(error):
            raise CaseError(f"standard output cannot be written: {error.strerror}") from None


def say(text: str, *, start: str = "", end: str = "\n") -> None:
    with suppress(OSError):
        _write(sys.stderr, start + harmless(text) + end)


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def show(document: Document) -> None:
    from rich.console import Console

    from fdheat.output.tables import terminal

    screen = Console(highlight=False, width=None if _is_terminal(sys.stdout) else terminal.WIDTH)
    if screen.legacy_windows and _is_terminal(sys.stdout):  # it takes its colours by calls, not as text
        terminal.show(document, screen)
        return
    with screen.capture() as captured:
        terminal.show(document, screen)
    emit(terminal.without_padding(captured.get()))


def show_data(text: str) -> None:
    """For another program, so in UTF-8 whatever the console's code page."""
    emit(text if _is_terminal(sys.stdout) else text.encode("utf-8", "backslashreplace"))


def show_json(data: Any, warnings: Iterable[str] = ()) -> None:
    """The warnings are repeated on standard error, since a person may never see the JSON."""
    show_data(as_json(data))
    for warning in warnings:
        say(f"Warning: {warning}")


@contextmanager
def then(show_result: Callable[[], None]) -> Iterator[None]:
    """Files are written within this, before anything is printed. If one fails, the result is printed all the same."""
    try:
        yield
    except CaseError:
        with suppress(CaseError):  # on a full disk, one message is enough
            show_result()
        raise
    show_result()


def check_shown(units: str, plot: Path | None) -> None:
    """A wrong --units or --plot must be refused before any solve."""
    from fdheat.output.systems import check_system

    check_system(units)
    check_destination(plot, PLOT_SUFFIXES)


def show_study(study: Any, as_json: bool, plot: Path | None, units: str, warnings: Iterable[str]) -> None:
    """Draw and print what `find`, `fit`, `sensitivity` or `verify` returned."""
    with then(lambda: show_json(study.to_dict(), warnings) if as_json else show(study._document(units))):
        if plot:
            study.plot(plot, units=units)


def assignments(option: str, items: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in items or []:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise CaseError(f"{option} needs NAME=VALUE, not {shown(item)}")
        if name in values:
            raise CaseError(f"{option} names {shown(name)} twice; give each name once")
        values[name] = value
    return values


def varied(items: list[str], settings: list[str] | None) -> dict[str, str]:
    """The assignments of --vary, which would override those of --set."""
    values = assignments("--vary", items)
    for name in assignments("--set", settings):
        if name in values:
            raise CaseError(f"--set and --vary both name {shown(name)}; give each name once")
    return values


def slices(items: list[str] | None, plot: Path | None) -> dict[str, list[str]]:
    if items and not plot:
        raise CaseError("--slice needs --plot")
    positions: dict[str, list[str]] = {}
    for item in items or []:
        axis, equals, at = (part.strip() for part in item.partition("="))
        if not equals:
            raise CaseError(f"--slice needs an axis and a position, such as z=0.5, not {shown(item)}")
        positions.setdefault(axis.lower(), []).append(at)
    return positions


def open_case(path: Path, settings: list[str] | None) -> "Case":
    from fdheat.api.reading import load

    return load(path, **assignments("--set", settings))


class Progress:
    """One line, rewritten in a terminal; a line every few seconds elsewhere. A quick job shows nothing."""

    def __init__(self) -> None:
        self._terminal = _is_terminal(sys.stderr)
        self._next = time.monotonic() + 1.0  # a job of under a second is quick
        self._width = 0  # of the line on show

    def __call__(self, text: str) -> None:
        if time.monotonic() < self._next:
            return
        # In seconds: a faster line could not be read, and a log must not fill up.
        self._next = time.monotonic() + (0.1 if self._terminal else 3.0)
        if self._terminal:
            say(text.ljust(self._width), start="\r", end="")
            self._width = len(text)
        else:
            say(text)

    def close(self) -> None:
        if self._width:
            say(" " * self._width, start="\r", end="\r")


@contextmanager
def working() -> Iterator[Progress]:
    """Report progress and compiling."""
    from numba.core import event

    say_once = cache(say)

    class Notice(event.Listener):
        def on_start(self, _: Any) -> None:
            say_once("Compiling the kernels for this kind of case. This happens once, and takes some seconds.")

        def on_end(self, _: Any) -> None:
            pass

    with closing(Progress()) as progress, event.install_listener("numba:compile", Notice()):
        yield progress


@contextmanager
def working_until_stopped(advice: str = "") -> Iterator[Callable[[str], None]]:
    """As `working`, for a command with workers. Ctrl-C and SIGTERM unwind it, so that they are ended in order."""
    received: list[int] = []

    def interrupt(number: int) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def report(text: str) -> None:
        if received:  # the compiler's callbacks swallow an exception
            raise KeyboardInterrupt
        progress(text)

    usual = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if received else usual(lost)
    try:
        with on_stop(interrupt), working() as progress:
            yield report
            if received:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        say(f"Interrupted. {advice}".rstrip())
        raise typer.Exit(SIGNALLED + (received[-1] if received else signal.SIGINT)) from None
    finally:
        sys.unraisablehook = usual


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CaseError(f"{folder}: cannot be made: {error.strerror}") from None


def refuse_to_overwrite_input(path: Path | None, case: "Case") -> None:
    tables = [case._origin.folder / name for name in case._origin.tables]
    if path and path.exists() and any(map(path.samefile, tables)):
        raise CaseError(f"{path}: is the case's own table; choose another name")


def announced(items: Sequence[Any], progress: Callable[[str], None]) -> Iterator[Any]:
    """Each check, once its turn has been reported."""
    for number, item in enumerate(items, start=1):
        progress(f"{number} of {len(items)}: {item.id}")
        yield item
