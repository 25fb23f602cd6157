"""Opening a DXF file, be it text or binary, in the encoding that it was written in."""

import codecs
import io
import logging
import re
from contextlib import suppress

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXF2007
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from fdheat.importers.draft import Remarks
from fdheat.support.errors import CaseError, shown

_BINARY = b"AutoCAD Binary DXF"
# ezdxf looks for a binary file's code page in this many bytes.
_BINARY_HEAD = 1024
_TAIL = 1000  # bytes, which leaves room for what an editor adds after the mark at the end
_CUT_SHORT = "is not a whole DXF file: the mark at its end is missing"
_USUAL_CODE_PAGE = "cp1252"
# The values of $DWGCODEPAGE that Python knows by another name.
_CODE_PAGES = {"ksc5601": "cp949", "gb2312": "gbk", "big5": "cp950"}

# What ezdxf logs of a faulty file is for programmers. The user gets one message from here.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def _header_value(data: bytes, name: str) -> str:
    match = re.search(rb"\n" + re.escape(name.encode()) + rb"\n *\d+\n *(.*)", data)
    return match[1].decode("ascii", "replace") if match else ""


def _binary_as_text(data: bytes) -> bytes:
    """The same tags, with the same bytes in each name, so that both forms are read and checked in one way."""
    if b"EOF" not in data[-_TAIL:]:
        raise CaseError(_CUT_SHORT)
    pairs = (tag.dxfstr().rstrip("\n").partition("\n") for tag in binary_tags_loader(data))
    text = "\n".join(code + "\n" + re.sub("[\r\n]", " ", value) for code, _, value in pairs)
    header = text.encode("ascii", "replace")
    if _header_value(header, "$ACADVER") >= DXF2007:
        loaded_as = "utf-8"
    elif b"$DWGCODEPAGE" in data[:_BINARY_HEAD]:
        loaded_as = toencoding(_header_value(header, "$DWGCODEPAGE"))
    else:
        loaded_as = _USUAL_CODE_PAGE
    return text.encode(loaded_as, "surrogateescape")


def _codec(code_page: str) -> str | None:
    name = re.sub("^(ansi_|dos)", "cp", code_page.lower())
    name = _CODE_PAGES.get(name, name)
    try:
        is_like_ascii = b"\nEOF".decode(name) == "\nEOF"
    except (LookupError, ValueError):
        return None
    return name if is_like_ascii else None


def _decoded(data: bytes, remarks: Remarks) -> str:
    """From 2007 on, a file should be in UTF-8, and before that in its code page. Not every program keeps to it."""
    code_page = _header_value(data, "$DWGCODEPAGE")
    should_be_utf8 = _header_value(data, "$ACADVER") >= DXF2007
    with suppress(UnicodeDecodeError):
        text = data.decode("utf-8")
        if not should_be_utf8 and not text.isascii():
            remarks.notes.append("Assumed: the names are in UTF-8, which they fit, though the file does not say so.")
        return text
    codec = _codec(code_page)
    if codec is None:
        remarks.notes.append(
            f"Assumed: the names are in Windows-1252, since the file's code page, {shown(code_page)}, is not known."
        )
    elif should_be_utf8:
        remarks.notes.append(f"Assumed: the names are in the code page {code_page}, since they are not in UTF-8.")
    return data.decode(codec or _USUAL_CODE_PAGE, "replace")


def _plain(data: bytes, remarks: Remarks) -> bytes:
    """As text that no editor has been at. Its letters are escaped, since ezdxf knows only some code pages."""
    if data.startswith(_BINARY):
        data = _binary_as_text(data)
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines()
    text = _decoded(b"\n".join(line.rstrip(b" \t") for line in lines) + b"\n", remarks)
    return re.sub("[\x80-\uffff]", lambda letter: f"\\U+{ord(letter[0]):04X}", text).encode()


def read_document(data: bytes, remarks: Remarks) -> Drawing:
    if data.startswith(b"AC10"):
        raise CaseError("is a DWG file; save it as DXF")
    try:
        data = _plain(data, remarks)
        if b"EOF" not in data[-_TAIL:]:
            raise CaseError(_CUT_SHORT)
        document, audit = recover.read(io.BytesIO(data))
    except CaseError:
        raise
    except Exception as error:  # ezdxf raises many kinds on a damaged file
        raise CaseError(f"is not a DXF file, or is damaged: {str(error)[:200]}") from None
    dropped = [fix.message for fix in audit.fixes if re.match("Deleted|Removed", fix.message) and fix.entity]
    faults = dropped + [error.message for error in audit.errors]
    if faults:
        remarks.notes.append(f"The file has {len(faults)} damaged parts, the first: {faults[0][:200]}")
    splines = [fix.message for fix in audit.fixes if fix.message.startswith("Removed SPLINE")]
    if splines:
        remarks.todo.append(f"Check that no part is missing: {len(splines)} splines are faulty. {splines[0][:200]}")
    if b"$INSUNITS" not in data:  # for a file with no header, ezdxf makes up one that says metres
        document.units = 0
    return document
