"""Cleaning up when the process is told to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_stop(handler: Callable[[int], None]) -> Iterator[None]:
    """Call `handler` on Ctrl-C or SIGTERM, where they would otherwise end the process at once."""
    in_main = threading.current_thread() is threading.main_thread()
    taken = [n for n in (signal.SIGINT, signal.SIGTERM) if in_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, lambda received, _: handler(received))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def stop_at_once(number: int) -> None:
    """End the process as the signal would have."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
