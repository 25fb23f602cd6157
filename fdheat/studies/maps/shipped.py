"""The case files of validation/maps, and the page that states their ranges."""

import re
from pathlib import Path
from typing import NamedTuple

from fdheat.api.reading import load
from fdheat.case.keys.base import Case
from fdheat.output.tables.document import Table
from fdheat.support.files import write_text
from fdheat.support.shipped import VALIDATION

from .display import range_tables, studied
from .run import FormulaMap

_HEAD = """# Where the formulas hold

Each section sets an approximate hand formula beside the solved answer, over a range of cases. Its *deviation* is the
formula's value over the solved one, less one. The tables say where the deviation stays within 1 % and within 5 %.

A range holds for **all** studied values of the other quantities, and the solver's own error is counted against the
formula. Its ends are found by further solves, and rounded inward. Where the error bars are wide, the true range may be
longer, and `fdheat maps ID` says by how much. Nothing is claimed outside the studied range.
"Nowhere" means that no value of that quantity is good enough for all values of the others. The map shows more.

A section starts with the range that [the textbook](formulas.md) or a standard claims. For a shape factor, D is a
diameter, and z the distance from the centre to the surface. A fin has the length L, the thickness t or diameter D, and
the efficiency η. Its section, with the area Ac and the perimeter p, is nearly isothermal if h Ac/(k p) is small.

This page is written by `fdheat maps --out docs`, from the case files in `validation/maps/`. A file's name is its ID,
and that of its picture. You can [map your own formula](guides/own-formula.md) in the same way.
"""


class ShippedMap(NamedTuple):
    id: str  # the file's name, whose part before the dot is its group
    case: Case


def shipped_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(VALIDATION.glob("maps/*.toml"))}


def _place_on_page(shipped: ShippedMap) -> tuple[str, list[int], str]:
    """By group and title. Numbers in a title go by their size."""
    title = shipped.case.title
    return shipped.id.partition(".")[0], [int(digits) for digits in re.findall(r"\d+", title)], title


def shipped_maps() -> list[ShippedMap]:
    return sorted((ShippedMap(name, load(path)) for name, path in shipped_paths().items()), key=_place_on_page)


def _markdown(table: Table) -> str:
    rows = [table.headings, ["---"] * len(table.headings), *table.rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows)


def write_validity_page(maps: dict[str, FormulaMap], folder: Path) -> None:
    sections = [_HEAD]
    for name, mapped in maps.items():
        mapped.plot(folder / "maps" / f"{name}.png")
        note = f"{mapped.case.map.note}\n" if mapped.case.map and mapped.case.map.note else ""
        sections.append(f"## {mapped.case.title}\n\n{note}Studied: {studied(mapped)} ([map](maps/{name}.png)).\n")
        sections += map(_markdown, range_tables(mapped))
    write_text(folder / "validity.md", "\n".join(sections))
