"""The command line. Each command imports what it needs when it runs."""

import errno
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import typer

from fdheat.support.errors import CaseError
from fdheat.version import __version__

from . import cases, inputs, maps, searches, sensitivity, sweeps, validation, verify
from .console import BAD_INPUT, drop_output, emit, reader_has_left, say
from .repeats import CommandWithoutRepeats

app = typer.Typer(
    help="Steady heat conduction with error bars that hold, beside the textbook formulas.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    cases.solve,
    cases.check,
    cases.explore,
    sweeps.sweep,
    searches.find,
    searches.fit,
    sensitivity.sensitivity,
    verify.verify,
    validation.validate,
    maps.maps,
    inputs.import_,
    inputs.materials,
    cases.examples,
    cases.schema,
):
    app.command(command.__name__.rstrip("_"), cls=CommandWithoutRepeats)(command)


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"fdheat {__version__}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Show the version."),
) -> None:
    pass


@contextmanager
def collected_help() -> Iterator[None]:
    """Typer prints help itself, and would exit with 1 on a closed pipe. So its text is collected, and written here."""
    if "--help" not in sys.argv:
        yield
        return
    try:
        with redirect_stdout(io.StringIO()) as text:
            yield
    finally:
        emit(text.getvalue())


def run() -> None:
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
    try:
        with collected_help():
            app(prog_name="fdheat")  # it never returns: it exits with the command's status, or raises
    except CaseError as error:
        say(str(error))
    except MemoryError:
        say("There is not enough memory for this solve; lower --max-cells or --grid.")
    except OSError as error:
        if reader_has_left(error):  # of a usage error's message
            drop_output(sys.stderr)
        elif error.errno == errno.ENOSPC:
            drop_output(sys.stdout)
            say(f"standard output cannot be written: {error.strerror}")
        else:
            raise
    sys.exit(BAD_INPUT)
