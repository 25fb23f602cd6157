"""Sharing a kernel's rows among threads.

Numba's own thread pools are unsafe either under fork (OpenMP) or under several Python threads (workqueue).
Kernels release the GIL instead, and run on a plain pool that a forked child makes anew.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import Any

# Handing over costs about as much as a sweep over this many nodes.
NODES_PER_THREAD = 60_000

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    return _chosen.get() or (max(int(setting), 1) if setting.isdecimal() else min(core_count(), 8))


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    token = _chosen.set(count or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1), thread_name_prefix="fdheat")


@cache
def _helpers() -> ThreadPoolExecutor:
    """Apart from the kernels' pool: a job that waited for that pool from inside it could deadlock."""
    return ThreadPoolExecutor(core_count(), thread_name_prefix="fdheat-helper")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def cuts(count: int, nodes: int) -> list[int]:
    """Where range(count) is divided among threads, for work the size of `nodes`. Each part has two items or more."""
    parts = 1 if nodes < 2 * NODES_PER_THREAD else max(min(thread_count(), nodes // NODES_PER_THREAD, count // 2), 1)
    return [count * part // parts for part in range(parts + 1)]


def share(kernel: Callable[..., float | None], count: int, nodes: int, *arguments: Any) -> float:
    """Run kernel(start, stop, *arguments) over range(count), and add up what it returns."""
    if nodes < 2 * NODES_PER_THREAD:
        return kernel(0, count, *arguments) or 0.0
    first, *rest = pairwise(cuts(count, nodes))
    others = [_pool().submit(kernel, *part, *arguments) for part in rest]
    return (kernel(*first, *arguments) or 0.0) + sum(other.result() or 0.0 for other in others)


def side_by_side(first: Callable[[], Any], second: Callable[[], Any], worthwhile: bool) -> tuple[Any, Any]:
    """Run two independent jobs, each on half of the threads."""
    threads = thread_count() if worthwhile else 1
    if threads < 2:
        return first(), second()

    def on_half(job: Callable[[], Any]) -> Any:
        with using_threads(threads // 2):
            return job()

    other = _helpers().submit(on_half, second)
    try:
        mine = on_half(first)
    finally:
        wait([other])  # nothing may run on after an error or an interrupt
    return mine, other.result()
