"""Keeping the memory of one level's arrays for the next."""

from functools import cache

import numpy as np

# glibc adapts to freed blocks of up to 32 MiB (see M_MMAP_THRESHOLD in mallopt(3)).
_BLOCK_BYTES = 30 * 2**20


@cache
def reuse_freed_memory() -> None:
    """Allocate one large block, and free it untouched. With other allocators than glibc's, that does nothing.

    glibc hands large blocks back to the system, so each level would pay a page fault for every 4 kB of its arrays.
    That can be a third of a small solve. Once it has seen a block freed, it keeps all smaller ones for reuse.
    """
    np.empty(_BLOCK_BYTES, np.uint8)
