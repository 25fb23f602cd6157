"""The one folder that the explorer reads and writes: its case files, and the drafts of unsaved edits."""

import hashlib
import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from fdheat.support import limits
from fdheat.support.errors import CaseError, shown
from fdheat.support.files import decoded, is_within, read_bytes, read_text, write_text
from fdheat.support.shipped import CASES, examples, table_of

from .topics import about

DRAFTS = ".fdheat-drafts"
# A name that every file system takes, and that leads to no other folder. Room is left for a draft's prefix.
_FILE_NAME = re.compile(r'[^.\x00-\x1f/\\:*?"<>|][^\x00-\x1f/\\:*?"<>|]*\.toml', re.IGNORECASE)
_LONGEST_NAME = 230  # in bytes
# A case names its model above its first table, so the start of a file tells whether it is one.
_HEAD_BYTES = 200_000
_MOST_LISTED = 200


class TextSource(BaseModel):
    """Where a text came from: a file in the folder, a shipped example, or neither."""

    kind: Literal["file", "example", "new"]
    name: str


class Edits(BaseModel):
    text: str
    stamp: str | None  # of the file that they were made to
    time: float  # by the browser's clock, which also dates its own copy
    writer: str  # the page that made them


class ChangedOnDisk(Exception):
    """Its one argument is the stamp that the file has now."""


def _stamp(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _listed(path: Path) -> dict[str, str] | None:
    """None for a file that is no case."""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"").decode("utf-8-sig", "replace")
        model = re.search(r"""(?im)^\W*model\s*=\s*["'](\w+)""", head)
        title = re.search(r"""(?im)^title\s*=\s*(["'])(.*)\1""", head)
        if model:
            return {"name": path.name, "title": title[2] if title else "", "model": model[1], "about": about(head)}
    return None


def is_file_name(name: str) -> bool:
    return bool(_FILE_NAME.fullmatch(name)) and len(name.encode(errors="replace")) <= _LONGEST_NAME


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def _inside(self, path: Path) -> Path:
        if not is_within(path, self.path):
            raise CaseError(f"{path.name}: is a link that leads out of the folder {self.path}")
        if path.exists() and not path.is_file():
            raise CaseError(f"{path.name}: is not a plain file")
        return path

    def file(self, name: str) -> Path:
        if not is_file_name(name):
            raise CaseError(
                f"{shown(name)} is no name for a case file. It must end in .toml, must not start with a dot, and"
                ' cannot hold any of / \\ : * ? " < > |'
            )
        return self._inside(self.path / name)

    def path_of(self, source: TextSource) -> Path:
        """The file beside which the case's tables lie."""
        if source.kind != "example":
            return self.file(source.name)
        if CASES / source.name not in examples().values():
            raise CaseError(f"there is no example {shown(source.name)}")
        return CASES / source.name

    def stamp(self, name: str) -> str | None:
        """It changes with the file's content. None if there is no such file."""
        path = self.file(name)
        return _stamp(read_bytes(path, limits.FILE_BYTES)) if path.exists() else None

    def changed(self, table: str) -> float | None:
        """When a file in the folder was last written."""
        with suppress(OSError):
            return (self.path / table).stat().st_mtime if is_within(self.path / table, self.path) else None
        return None

    def opened(self, source: TextSource) -> dict[str, Any]:
        """The saved text, and any unsaved edits."""
        path, text, stamp = self.path_of(source), "", None
        if source.kind == "example":
            text = read_text(path)
        elif source.kind == "file" and path.exists():
            data = read_bytes(path, limits.FILE_BYTES)
            text, stamp = decoded(data, path), _stamp(data)
        edits = self._edits(source)
        return {"text": text, "stamp": stamp, "edits": edits and edits.model_dump()}

    def save(self, source: TextSource, name: str, text: str, stamp: str | None) -> str:
        """`stamp` is that of the file which the user means to replace. Returns the new one."""
        present = self.stamp(name)
        if present and present != stamp:
            raise ChangedOnDisk(present)
        if present and not os.access(self.file(name), os.W_OK):
            raise CaseError(f"{name}: is read-only; save the case under another name")
        table = table_of(self.path_of(source)) if source.kind == "example" else None
        if table and table.name in text:
            copy = self._inside(self.path / table.name)
            if copy.exists() and read_text(copy) != read_text(table):
                raise CaseError(f"{copy.name}: exists, and differs from the example's table; nothing was saved")
            write_text(copy, read_text(table))
        write_text(self.file(name), text)
        return _stamp(text.encode())

    def _draft(self, source: TextSource) -> Path:
        return self._inside(self.path / DRAFTS / f"{source.kind}-{self.path_of(source).name}.json")

    def _edits(self, source: TextSource) -> Edits | None:
        with suppress(CaseError, ValidationError):  # most often there is no draft
            return Edits.model_validate_json(read_bytes(self._draft(source), 2 * limits.FILE_BYTES))
        return None

    def keep(self, source: TextSource, edits: Edits | None, writer: str, seen: float) -> str | None:
        """Another page's edits that are later than any `seen` first get a name of their own, which is returned."""
        theirs = self._edits(source)
        aside = None
        if theirs and theirs.writer != writer and theirs.time > seen:
            stem = source.name[:40].removesuffix(".toml")  # short, so that the new name is not too long
            others = (TextSource(kind="new", name=f"{stem}-other-{number}.toml") for number in count(1))
            aside = next(other for other in others if not self._draft(other).exists())
            self._write_draft(aside, theirs.model_copy(update={"stamp": None}))
        self._write_draft(source, edits)
        return aside.name if aside else None

    def _write_draft(self, source: TextSource, edits: Edits | None) -> None:
        """None drops the draft."""
        path = self._draft(source)
        if edits is None:
            with suppress(OSError):
                path.unlink()
                path.parent.rmdir()  # only if it is empty
            return
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise CaseError(f"{path.parent}: cannot be made: {error.strerror}") from None
        write_text(path, edits.model_dump_json())

    def contents(self) -> dict[str, list[dict[str, str]]]:
        def plain_files(folder: Path, pattern: str) -> list[Path]:
            paths = sorted(folder.glob(pattern))
            return [path for path in paths if path.is_file() and is_within(path, self.path)][:_MOST_LISTED]

        files = [path for path in plain_files(self.path, "*.toml") if is_file_name(path.name)]
        drafts = [path.stem.partition("-") for path in plain_files(self.path / DRAFTS, "*.toml.json")]
        return {
            "drafts": [{"kind": kind, "name": name} for kind, _, name in drafts],
            "files": list(filter(None, map(_listed, files))),
            "examples": list(filter(None, map(_listed, examples().values()))),
        }
