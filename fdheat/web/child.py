"""The program that a `Worker` runs. It reads jobs from its input, and writes their events to its output."""

import gc
import json
import os
import sys
import threading
import traceback
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO

from numba.core import event as compiler

from fdheat.support.errors import CaseError

from .worker import CANCEL, COMPILING, DONE, WORKING, event_line


class Cancelled(BaseException):
    """No `except Exception` may take this for a failed solve."""


def _read(jobs: SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        jobs.put(line)
    os._exit(0)  # the server has gone, however it ended


class _Output(compiler.Listener):
    def __init__(self, stream: BinaryIO, jobs: SimpleQueue[bytes]) -> None:
        self._stream, self._jobs, self._compiling = stream, jobs, 0

    def write(self, line: bytes) -> None:
        try:
            self._stream.write(line)
            self._stream.flush()
        except OSError:
            os._exit(0)

    def emit(self, event: str, **content: Any) -> None:
        if not self._jobs.empty():  # during a job, the server sends nothing but its cancellation
            raise Cancelled
        self.write(event_line(event, **content))

    def on_start(self, _: Any) -> None:
        self._compiling += 1  # a depth: compiling one kernel compiles those that it calls
        if self._compiling == 1:
            self.write(COMPILING)

    def on_end(self, _: Any) -> None:
        self._compiling -= 1
        if self._compiling == 0:
            self.write(WORKING)


def _run(job: dict[str, Any], output: _Output) -> None:
    from .jobs import JOBS, faults_of

    try:
        JOBS[job.pop("event")](output.emit, **job)
    except Cancelled:
        pass
    except CaseError as error:
        output.write(event_line("faults", faults=faults_of(error, job.get("path"))))
    except MemoryError:
        output.write(event_line("faults", faults=[{"text": "There is not enough memory; try a looser tolerance."}]))
    except Exception as error:
        traceback.print_exc()
        text = f"A fault in fdheat itself stopped this: {type(error).__name__}: {error}"
        output.write(event_line("faults", faults=[{"text": text}]))


def main() -> None:
    # Whatever a library prints must not be taken for an event.
    stream = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read, args=(jobs,), daemon=True).start()
    import_module(".jobs", __package__)  # this takes seconds, in which the server may already go
    gc.freeze()  # what the imports made stays, and searching it for cycles would stall a slider
    output = _Output(stream, jobs)
    compiler.register("numba:compile", output)
    while True:
        line = jobs.get()
        if line != CANCEL:
            output.write(WORKING)
            _run(json.loads(line), output)
            output.write(DONE)


if __name__ == "__main__":
    main()
