"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import shutil
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import limits
from .errors import CaseError, Fault
from .signals import on_stop, stop_at_once

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# UTF-16 with no mark has a zero for each digit, so more than one in this many bytes. A stray zero is far rarer.
_BYTES_TO_A_ZERO = 20
# What another code page, or damaged UTF-8, looks like when it is read as Windows-1252.
_FOREIGN = re.compile("[^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]")
UNREADABLE = "\ufffd"
# The ² of mm² and the µ of µm, where they stand alone. No Windows code page has them at another byte.
_UNIT_SIGNS = re.compile(rb"(?<=[mnt])\xb2(?![\w\x80-\xff])|(?<![\x80-\xff])\xb5(?=m)")
# A stray zero, or a run of ISO-2022-JP. That spells its letters with ASCII bytes, such as commas and quotation marks.
_NO_TEXT = re.compile(rb"\x00|\x1b\$[^\x1b\n]*(?:\x1b\([BJ])?")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:  # UTF-16 with no mark: the zeros are the high bytes of ASCII
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _refusal(path: Path, cause: str) -> CaseError:
    return CaseError([Fault(cause, file=str(path))])


def is_within(path: Path, folder: Path) -> bool:
    """After following links."""
    return "\0" not in str(path) and Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _refusal(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise _refusal(path, f"is larger than the limit of {limit // 10**6} MB")
    return data


def read_text(path: Path) -> str:
    return decoded(read_bytes(path, limits.FILE_BYTES), path)


def decoded(data: bytes, path: Path) -> str:
    """The text of a user's file, with \\n for line ends and accents in composed form."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if encoding == "cp1252" and _FOREIGN.search(text):
            break
        return _tidied(text)
    raise _refusal(path, "is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def decoded_with_notes(data: bytes, path: Path) -> str:
    """For a file whose notes may be in any encoding. No code page is guessed: what is unclear becomes UNREADABLE."""
    encoding = _encodings(data)[0]
    if encoding in ("utf-16", "utf-32") or data.count(0) > len(data) // _BYTES_TO_A_ZERO:
        return _tidied(data.decode(encoding, "replace"))
    data = _NO_TEXT.sub(UNREADABLE.encode(), data)
    with suppress(CaseError):
        return decoded(data, path)
    data = _UNIT_SIGNS.sub(lambda sign: sign[0].decode("cp1252").encode(), data)
    return _tidied(data.decode("utf-8", "replace"))


def _refuse_special(path: Path) -> None:
    """Replacing a device or a pipe would put a plain file in its place."""
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "a device or a pipe, not a file"
        raise CaseError(f"{path}: is {kind}")


def check_destination(path: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse an output path before the work that would fill it."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise CaseError(f"{path}: the file's name must end in {', '.join(suffixes)}")
    _refuse_special(path)
    if not path.parent.is_dir():
        raise CaseError(f"{path}: the folder {path.parent} does not exist")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is completely written."""
    _refuse_special(path)
    target = path.resolve()
    scratch = target.with_name(f".{os.urandom(6).hex()}{path.suffix}")

    def discard() -> None:
        with suppress(OSError):
            scratch.chmod(stat.S_IWRITE)  # Windows deletes no read-only file
            scratch.unlink()

    def stop(number: int) -> None:
        discard()
        stop_at_once(number)

    try:
        with on_stop(stop):
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise CaseError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        discard()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
