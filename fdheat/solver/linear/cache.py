"""The disk cache of compiled kernels.

Numba's own is keyed on a kernel's file alone, so a kernel keeps the old code of those it calls in other files. It
also trusts whatever it reads. This one keeps Numba's choice of folder, and replaces its files.
"""

import hashlib
import os
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from fdheat.version import __version__

_PACKAGE = Path(__file__).parents[2]
_DIGEST_BYTES = hashlib.sha256().digest_size


@cache
def _sources() -> bytes:
    """A digest of all that compiled code depends on: the versions, the flags and every file with a kernel."""
    digest = hashlib.sha256(f"{__version__} {numba.__version__}".encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        if b"@kernel" in (text := path.read_bytes()) or path.name == "jit.py":
            digest.update(text)
    return digest.digest()


def _seal(key: Any, payload: bytes) -> bytes:
    return hashlib.sha256(_sources() + repr(key).encode() + payload).digest()


class _SealedFiles:
    """One file for each signature. One that is outdated or damaged fails its seal, and is compiled again."""

    def __init__(self, folder: str, name: str) -> None:
        self._folder, self._name = Path(folder), name

    def _path(self, key: Any) -> Path:
        signature, processor, _ = key
        return (
            self._folder / f"{self._name}.{hashlib.sha256(repr((signature, processor)).encode()).hexdigest()[:12]}.nbc"
        )

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        seal, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pickle.loads(payload) if seal == _seal(key, payload) else None

    def save(self, key: Any, compiled: Any) -> None:
        payload, path = dumps(compiled), self._path(key)
        scratch = path.with_suffix(f".{os.urandom(4).hex()}")
        try:
            scratch.write_bytes(_seal(key, payload) + payload)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


class _SealedCache(FunctionCache):
    """Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):  # Numba would go on with its own files, and could load outdated code
            raise AttributeError("Numba's cache no longer keeps its files in _cache_file")
        # Without the line number, which would leave a stale file behind at each release.
        name, _, line_and_python = self._impl.filename_base.rpartition("-")
        self._cache_file: Any = _SealedFiles(self.cache_path, f"{name}.{line_and_python.partition('.')[2]}")


class KernelCache:
    """Takes the place of a kernel's `idle` cache, which stores nothing, and leaves to it whatever else Numba asks.

    A failure to load or to save, from a full disk or from a change in Numba, costs only the time to compile.
    """

    def __init__(self, function: Any, idle: Any) -> None:
        self._sealed, self._idle = _SealedCache(function), idle

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return self._sealed.load_overload(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            self._sealed.save_overload(*arguments, **options)
