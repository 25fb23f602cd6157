"""A process that does one job at a time for the server. It is a process so that a solve can be cut off anywhere.

Jobs go in and events come out as lines of JSON. `child.py` is the other end.
"""

import asyncio
import json
import os
import sys
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from typing import Any

# A job is asked to stop, which it does between levels. After this many seconds its process is ended instead.
# Starting another takes about as long, so a shorter wait would gain nothing.
_PATIENCE = 1.5
_POLL = 0.02  # in seconds
_NICENESS = 10
_LONGEST_LINE = 2**30
_DIED = "The solver's process ended, perhaps for lack of memory. A looser tolerance needs less."


def event_line(event: str, **content: Any) -> bytes:
    return json.dumps({"event": event, **content}, allow_nan=False).encode() + b"\n"


CANCEL, DONE = event_line("cancel"), event_line("done")
# Only a process that is working is ever ended. If it were starting or compiling, the next would have to do the same.
WORKING, COMPILING = event_line("working"), event_line("compiling")


class Worker:
    def __init__(self, urgent: bool) -> None:
        self._urgent = urgent  # the others give way to it
        self._process: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()
        self._unwanted = asyncio.Event()  # set once nobody waits for the latest job
        self._tasks: set[asyncio.Task[None]] = set()

    async def start(self) -> asyncio.subprocess.Process:
        if self._process is None or self._process.returncode is not None:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "fdheat.web.child"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                cwd=Path(__file__).parents[2],  # Python would import from the user's folder
                # Ctrl-C is for the server, and the process leaves when its input closes. In a session of its own,
                # Linux would ignore its priority.
                process_group=0,
                limit=_LONGEST_LINE,
            )
            if not self._urgent and hasattr(os, "setpriority"):
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, self._process.pid, _NICENESS)
        return self._process

    async def _end(self, process: asyncio.subprocess.Process) -> None:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()

    async def _relay(self, job: bytes, unwanted: asyncio.Event, events: asyncio.Queue[bytes]) -> None:
        process = await self.start()
        assert process.stdin and process.stdout
        process.stdin.write(job)
        asked, working_since = None, None  # when the job was asked to stop, and since when it has not been compiling
        while True:
            if unwanted.is_set() and asked is None:
                asked = time.monotonic()
                process.stdin.write(CANCEL)
            if asked and working_since and time.monotonic() > max(asked, working_since) + _PATIENCE:
                await self._end(process)
                await self.start()
                return
            try:
                line = await asyncio.wait_for(process.stdout.readline(), _POLL)
            except TimeoutError:
                continue
            if not line.endswith(b"\n"):
                await self._end(process)
                events.put_nowait(event_line("faults", faults=[{"text": _DIED}]))
                line = DONE
            if line in (WORKING, COMPILING):
                working_since = time.monotonic() if line == WORKING else None
            if not asked:
                events.put_nowait(line)
            if line == DONE:
                return

    async def _in_turn(self, job: bytes, unwanted: asyncio.Event, events: asyncio.Queue[bytes]) -> None:
        try:
            async with self._turn:
                if not unwanted.is_set():
                    await self._relay(job, unwanted, events)
        finally:
            events.put_nowait(b"")

    async def events(self, name: str, arguments: dict[str, Any]) -> AsyncIterator[bytes]:
        """Run a job in place of the last. Its events end in "done" unless it is itself replaced."""
        self._unwanted.set()
        unwanted = self._unwanted = asyncio.Event()
        events: asyncio.Queue[bytes] = asyncio.Queue()
        # A task of its own, so that it outlives a reader who leaves, and the process is never left in mid-job.
        task = asyncio.create_task(self._in_turn(event_line(name, **arguments), unwanted, events))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        try:
            while line := await events.get():
                yield line
        finally:  # Starlette also cancels this generator when the page aborts its request
            unwanted.set()
