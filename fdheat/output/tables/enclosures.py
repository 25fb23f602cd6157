"""The table of the surfaces that radiate to each other."""

from collections import defaultdict

from fdheat.case.quantities.units import Units
from fdheat.results.parts import RadiatingSpace

from . import topics
from .document import Table
from .numbers import left_out_notes

# With more enclosures than this, those with the same kinds of walls share their rows.
_MOST_SINGLE = 6
_MOST_ROWS = 40


def _alike(enclosures: dict[str, RadiatingSpace]) -> list[list[str]]:
    """The names of those that are of one kind, and have walls of the same materials and emissivities."""
    groups = defaultdict(list)
    for name, space in enclosures.items():
        groups[space.kind, frozenset((wall.material, wall.emissivity) for wall in space.walls)].append(name)
    return list(groups.values())


def _rows(names: list[str], enclosures: dict[str, RadiatingSpace], units: Units) -> list[list[str]]:
    areas: dict[tuple[str, float], float] = defaultdict(float)
    for name in names:
        for wall in enclosures[name].walls:
            areas[wall.material, wall.emissivity] += wall.area
    rows = [
        ["", "", material, f"{emissivity:.6g}", f"{units.shown('m²').from_si(area):.5g}"]
        for (material, emissivity), area in areas.items()
    ]
    first, *others = names
    rows[0][:2] = f"{first} and {len(others)} more" if others else first, enclosures[first].kind
    return rows


def enclosure_tables(enclosures: dict[str, RadiatingSpace], units: Units) -> list[Table]:
    groups = _alike(enclosures) if len(enclosures) > _MOST_SINGLE else [[name] for name in enclosures]
    rows = [row for names in groups for row in _rows(names, enclosures, units)]
    notes = left_out_notes(len(rows), _MOST_ROWS)
    if len(groups) < len(enclosures):
        notes.append("Enclosures with like walls share a row, which has the sum of their areas.")
    headings = ["enclosure", "kind", "walls of", "emissivity", f"area [{units.shown('m²').name}]"]
    return [Table("", headings, rows[:_MOST_ROWS], (3, 4), notes, topics.ENCLOSURES)] if rows else []
