"""Finished points, kept on disk so that an interrupted sweep resumes."""

import hashlib
import json
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fdheat.case.keys.base import Case
from fdheat.support.errors import CaseError
from fdheat.version import __version__

from .points import FAILED, Point

# Part of every fingerprint. It stays as it is from release to release, so that an older journal is still found.
_NAMING = "0.1.0"


def fingerprint(case: Case, names: list[str], options: dict[str, Any]) -> str:
    """Changes with any input that a point's result depends on. A Python function counts by its address in memory."""
    origin = case._origin
    state = (
        _NAMING,
        origin.document,
        sorted(origin.overrides.items()),
        origin.tables,
        names,
        sorted(options.items()),
    )
    return hashlib.sha256(repr(state).encode(errors="backslashreplace")).hexdigest()[:24]


class OutdatedJournal(UserWarning):
    """A journal was written by another version."""


class Journal:
    """One JSON line for each point. A line cut short, or one from another sweep, is passed over."""

    def __init__(self, path: Path, sweep: str) -> None:
        self.path, self._sweep = path, sweep

    def read(self) -> list[Point]:
        """The points that this version solved. A later one may have corrected what an earlier one found."""
        points, outdated = [], {}
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise CaseError(f"{self.path}: cannot be read: {error.strerror}") from None
        if lines and not any(line.startswith(b'{"sweep"') for line in lines[:3]) and any(lines):
            raise CaseError(f"{self.path}: is not a sweep's journal; choose another name")
        for line in lines:
            try:
                entry = json.loads(line)
                if entry.pop("sweep") != self._sweep:
                    continue
                if (version := entry.pop("version", _NAMING)) == __version__:
                    points.append(Point(**entry))
                else:
                    outdated[tuple(entry["parameters"].values())] = version
            except (ValueError, TypeError, KeyError, AttributeError):
                continue
        for point in points:
            outdated.pop(point.key, None)
        if outdated:
            version = max(map(str, outdated.values()))
            notice = f"The journal has {len(outdated)} points from fdheat {version}; they are solved again."
            warnings.warn(notice, OutdatedJournal, stacklevel=3)
        return [point for point in points if point.status != FAILED]  # a failure may have been the machine's

    def add(self, points: list[Point]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab+") as file:
                file.seek(max(file.tell() - 1, 0))
                if file.read(1) not in (b"", b"\n"):  # the last line was cut short
                    file.write(b"\n")
                lines = [
                    json.dumps({"sweep": self._sweep, "version": __version__, **asdict(point)}) + "\n"
                    for point in points
                ]
                file.write("".join(lines).encode())
        except OSError as error:
            raise CaseError(f"{self.path}: cannot be written: {error.strerror}") from None
