"""Where the shipped case files and validation data are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folders inside the package; a checkout has them beside it.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
CASES = _DATA / "cases"
VALIDATION = _DATA / "validation"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CASES.glob("*.toml"))}


def table_of(example: Path) -> Path | None:
    """The CSV file that has to go wherever the example goes."""
    import tomllib  # the command starts without it

    name = tomllib.loads(example.read_text(encoding="utf-8")).get("fin", {}).get("table")
    return CASES / name if name else None


def file_or_example(path: Path) -> Path:
    """A file of the user's comes before an example of the same name."""
    return path if os.path.isfile(path) else examples().get(str(path), path)
