"""The start of the `fdheat` process."""

import _signal as signal  # type: ignore[import-not-found]  # `signal` itself takes milliseconds to import
import gc
import os


def main() -> None:
    # Ctrl-C ends the process at once. Python's own handler would print a traceback from within an import, wait for a
    # factorisation to finish, or be swallowed by the compiler. What has to clean up sets a handler of its own.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Imports make a great many objects that all stay. Searching them for cycles, as they load and again at exit,
    # would take longer than most solves; so would starting BLAS threads, which no solve needs.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .cli import run

    try:
        run()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
