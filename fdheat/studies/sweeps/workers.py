"""Running points in other processes: on this machine, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager, suppress
from typing import Any

from fdheat.case.keys.base import Case
from fdheat.support.errors import CaseError

from .points import FAILED, Point, solve_points

Batch = list[dict[str, float]]
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_ON_WINDOWS = 60  # it cannot wait on more processes at once
_DIED = "the worker process died, perhaps for lack of memory"


def _start_worker(parent: int) -> None:
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides

    def leave_with_parent() -> None:
        # Not by os.getppid, which on Windows goes on naming a parent that has died.
        with suppress(psutil.Error):
            watched = psutil.Process(parent)
            while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Workers that start within this are deaf to Ctrl-C from their first moment, and none is left half made."""
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # it would lift the mask as it started
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda n, _: received.append(n)) for number in (signal.SIGINT, signal.SIGTERM)
    }
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received[:1]:
            signal.raise_signal(caught)


def _until_a_worker_dies(
    case: Case, waiting: list[Batch], options: dict[str, Any], workers: int, lost: list[Batch]
) -> Iterator[list[Point]]:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)
    running: dict[Any, Batch] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers - 1:
                with _signals_deferred():
                    running[pool.submit(solve_points, case, waiting[-1], options)] = waiting[-1]
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                points = future.result()
                del running[future]
                yield points
    except BrokenProcessPool:
        lost += running.values()
    finally:
        pool.shutdown(kill_workers=True)


def on_this_machine(case: Case, batches: list[Batch], options: dict[str, Any], workers: int) -> Iterator[list[Point]]:
    """Points that were running when a worker died are tried again alone, so that only the cause is marked."""
    waiting = batches[::-1]
    while waiting:
        lost: list[Batch] = []
        yield from _until_a_worker_dies(case, waiting, options, workers, lost)
        alone = [[parameters] for batch in lost for parameters in batch]
        while alone:
            fatal: list[Batch] = []
            yield from _until_a_worker_dies(case, alone, options, 1, fatal)
            yield [Point(batch[0], FAILED, _DIED) for batch in fatal]


def on_cluster(case: Case, batches: list[Batch], options: dict[str, Any], address: str) -> Iterator[list[Point]]:
    """Dask itself moves the work of a lost worker to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise CaseError("a scheduler needs Dask; install fdheat with its `cluster` extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CaseError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:

        def submit(batch: Batch) -> Any:
            return client.submit(lambda: solve_points(case, batch, options), pure=False)

        running = {submit(batch): batch for batch in batches}
        finished = as_completed(running, loop=client.loop)
        for future in finished:
            batch = running.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                if len(batch) == 1:
                    yield [Point(batch[0], FAILED, _DIED)]
                for parameters in batch if len(batch) > 1 else ():
                    running[again := submit([parameters])] = [parameters]
                    finished.add(again)
            except Exception as error:
                raise CaseError(f"the cluster at {address} failed: {type(error).__name__}: {error}") from None
