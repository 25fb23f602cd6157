"""The shapes of vacuums, and of the walls that radiate to each other. Points are in metres."""

from collections import defaultdict

import numpy as np

from fdheat.solver.geometry.cavities import visible_parts
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.radiation.arcs import Arcs
from fdheat.solver.radiation.walls import enclosures_of
from fdheat.support.arrays import Array, counting

# In radians. An arc looks round if none of its chords stands for more.
_CHORD_ANGLE = 0.05


def _chords(arcs: Arcs) -> Array:
    """(chords, 2, 2)."""
    counts = 1 + (np.abs(arcs.turn) / _CHORD_ANGLE).astype(int)
    arc, rank = counting(counts)
    ends = np.stack([arcs[arc].at((rank + end) / counts[arc]) for end in (0, 1)], axis=1)
    return np.stack([ends.real, ends.imag], axis=-1)


def walls_by_emissivity(model: Model, mesh: Mesh) -> dict[float, Array]:
    """The (n, 2, 2) segments of the closed enclosures' walls, from the brightest to the blackest."""
    segments = defaultdict(list)
    for walls in enclosures_of(model, mesh):
        if walls.surroundings is not None:  # it is drawn as a boundary
            continue
        for emissivity in np.unique(walls.emissivity).tolist():
            segments[emissivity].append(_chords(walls.arcs[walls.emissivity == emissivity]))
    return {emissivity: np.concatenate(segments[emissivity]) for emissivity in sorted(segments)}


def vacuum_outlines(model: Model) -> list[Array]:
    """Closed (n, 2) lines. They run counter-clockwise round a vacuum, and clockwise round an island in it."""
    section = model.body
    if not isinstance(section, Section):
        return []
    vacuums = [index for index, region in enumerate(section.regions) if region.clear == "vacuum"]
    if not vacuums:
        return []
    from shapely.geometry.polygon import orient

    spaces = [orient(part) for parts in visible_parts(section, vacuums).values() for part in parts]
    return [np.array(ring.coords) for space in spaces for ring in (space.exterior, *space.interiors)]
