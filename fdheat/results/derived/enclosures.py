"""What a result says of the surfaces that radiate to each other."""

import math
from collections import Counter, defaultdict
from itertools import count

import numpy as np

from fdheat.results.parts import RadiatingSpace, RadiatingWall
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.radiation.arcs import Arcs
from fdheat.solver.radiation.walls import Walls

# A space is looked for this part of its perimeter away from its walls: above round-off, and below any real gap.
_OFF_THE_WALL = 1e-8
# Spaces whose sizes agree to so many digits are equal, and are numbered by where they lie.
_SIZE_DIGITS = 6


def _regions_within(model: Model, mesh: Mesh, walls: Walls) -> list[int]:
    """The indices of the vacuums or transparent regions that some closed walls surround."""
    section, arcs = model.body, walls.arcs
    assert isinstance(section, Section)
    points = arcs.at(0.5) + 1j * arcs.direction(0.5) * _OFF_THE_WALL * arcs.length.sum()
    regions = section.region_at(np.column_stack([points.real, points.imag]))
    boundaries = mesh.faces.boundary[walls.faces]
    within = regions[section.walls[regions] == boundaries]
    if not within.size:  # it is too thin to be found so
        within = np.flatnonzero(section.walls == boundaries[0])[:1]
    return np.unique(within).tolist()


def _closed_label(model: Model, regions: list[int]) -> str:
    assert isinstance(model.body, Section)
    names = [name for index in regions if (name := model.body.regions[index].name)]
    if names:
        return " and ".join(dict.fromkeys(names))
    gas = model.media[regions[0]]
    return gas.label if gas else f"vacuum {regions[0] + 1}"


def _open_label(model: Model) -> str:
    return " and ".join(boundary.name for boundary in model.stated_boundaries if boundary.exchange)


def _numbered(labels: list[str]) -> list[str]:
    """A label that occurs more than once gets a number each time, and never becomes another's."""
    counts = Counter(labels)
    numbers = {label: count(1) for label in counts}

    def name_for(label: str) -> str:
        if counts[label] == 1:
            return label
        candidates = (f"{label} ({number})" for number in numbers[label])
        return next(name for name in candidates if name not in counts)

    return list(map(name_for, labels))


def _centroid(arcs: Arcs) -> complex:
    """Of the lines themselves. It is exact, and so the same on every mesh."""
    # That of an arc through the angle θ lies R (sin(θ/2)/(θ/2) - cos(θ/2)) beyond the middle of its chord.
    radius = arcs.length / np.where(arcs.turn, arcs.turn, 1.0)
    beyond_chord = radius * (np.sinc(arcs.turn / (2 * np.pi)) - np.cos(arcs.turn / 2))
    centroids = (arcs.start + arcs.end) / 2 - 1j * arcs.direction(0.5) * beyond_chord
    return complex(np.average(centroids, weights=arcs.length))


def _size_and_place(arcs: Arcs) -> tuple[float, float, float]:
    """To sort by: the largest first, and equal ones from left to right and then upward."""
    area = float(f"{arcs.areas_to_axis.sum():.{_SIZE_DIGITS}g}")
    middle, decimals = _centroid(arcs), _SIZE_DIGITS - math.ceil(math.log10(arcs.length.sum()))
    return -area, round(middle.real, decimals), round(middle.imag, decimals)


def named_walls(model: Model, mesh: Mesh, enclosures: list[Walls]) -> dict[str, Walls]:
    """The closed ones in the order of their regions, and then any open one."""
    closed = [(_regions_within(model, mesh, walls), walls) for walls in enclosures if walls.surroundings is None]
    closed.sort(key=lambda pair: (pair[0][0], *_size_and_place(pair[1].arcs)))
    labelled = [(_closed_label(model, regions), walls) for regions, walls in closed]
    labelled += [(_open_label(model), walls) for walls in enclosures if walls.surroundings is not None]
    names = _numbered([label for label, _ in labelled])
    return {name: walls for name, (_, walls) in zip(names, labelled, strict=True)}


def _kind(model: Model, mesh: Mesh, walls: Walls) -> str:
    if walls.surroundings is not None:
        return "open"
    assert isinstance(model.body, Section)
    boundary = mesh.faces.boundary[walls.faces[0]]
    return next(shape.clear for shape in model.body.regions if shape.clear and shape.walls == boundary)


def _by_material(model: Model, mesh: Mesh, walls: Walls) -> tuple[RadiatingWall, ...]:
    areas: dict[tuple[str, float], float] = defaultdict(float)
    for region, emissivity in np.unique(np.column_stack([walls.solid, walls.emissivity]), axis=0).tolist():
        medium = model.media[int(region)]
        assert medium is not None
        faces = walls.faces[(walls.solid == region) & (walls.emissivity == emissivity)]
        areas[medium.label, emissivity] += float(mesh.faces.area[faces].sum())
    return tuple(RadiatingWall(material, emissivity, area) for (material, emissivity), area in areas.items())


def radiating_spaces(model: Model, mesh: Mesh, enclosures: list[Walls]) -> dict[str, RadiatingSpace]:
    return {
        name: RadiatingSpace(_kind(model, mesh, walls), _by_material(model, mesh, walls))
        for name, walls in named_walls(model, mesh, enclosures).items()
    }
