"""What the import contracts cannot say of the package's layout."""

import ast
import re
from collections import Counter

from helpers import ROOT

PACKAGE = ROOT / "fdheat"


def test_a_class_name_means_one_thing():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")]
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    counts = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in counts.items() if count > 1] == []


def test_the_map_of_the_code_names_every_room_and_only_files_that_exist():
    text = (ROOT / "docs/code.md").read_text(encoding="utf-8")
    rooms = [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    assert [room for room in rooms if f"`{room}/`" not in text] == []
    files = [path.as_posix() for folder in ("fdheat", "tests", "validation") for path in (ROOT / folder).rglob("*.*")]
    named = re.findall(r"`([\w/]+\.(?:py|js))`", text)
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []
