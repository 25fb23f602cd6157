"""The outlines to which inserts are clipped, as by the XCLIP command."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from ezdxf.entities import SpatialFilter
from ezdxf.math import Matrix44, Vec3
from ezdxf.xclip import XClip

from fdheat.importers.draft import Remarks
from fdheat.support.errors import CaseError


@dataclass(frozen=True, eq=False)
class Clip:
    """Each clipped insert has its own, even where two have the same outline."""

    block: str
    outline: Any  # Shapely's area
    is_inverted: bool  # whether it hides what lies inside it, and not what lies outside
    outer: "Clip | None"  # that of an insert round this one

    def showing(self, geometry: Any) -> Any:
        if self.outer is not None:
            geometry = self.outer.showing(geometry)
        if self.is_inverted:
            return geometry.difference(self.outline)
        return geometry.intersection(self.outline)


def _corners(vertices: Any) -> list[Vec3]:
    """Two vertices stand for a rectangle. It must get its four corners before it is turned."""
    corners = Vec3.list(vertices)
    if len(corners) != 2:
        return corners
    first, second = corners
    return [first, Vec3(second.x, first.y), second, Vec3(first.x, second.y)]


def _inverse(matrix: Matrix44) -> Matrix44:
    inverse = matrix.copy()
    inverse.inverse()
    return inverse


def _stored_outline(clipping: XClip, stored: SpatialFilter) -> list[Vec3]:
    """An inverted clip is stored twice: as itself, and for old programs as a ring round all that shows."""
    if not clipping.is_inverted_clip:
        return _corners(stored.boundary_vertices)
    in_block = clipping.get_block_clipping_path().inner_polygon()
    return _corners(_inverse(stored.inverse_insert_matrix).transform_vertices(in_block))


def clip_of(insert: Any, placing: Matrix44, outer: Clip | None, remarks: Remarks) -> Clip | None:
    """What clips the contents of an insert, which `placing` takes from its block to the drawing."""
    clipping, name = XClip(insert), insert.dxf.name
    stored = clipping.get_spatial_filter()
    if stored is None or not clipping.is_clipping_enabled:
        return outer
    try:
        to_drawing = _inverse(stored.transform_matrix) @ stored.inverse_insert_matrix @ placing
        corners = to_drawing.transform_vertices(_stored_outline(clipping, stored))
        outline = shapely.make_valid(shapely.Polygon([(corner.x, corner.y) for corner in corners]))
    except (ValueError, ZeroDivisionError, shapely.errors.ShapelyError):
        outline = shapely.Polygon()
    if not outline.area > 0:
        raise CaseError(f"block {name!r} is clipped to an outline with no area; clip it anew, or remove the clip")
    has_own_axes = not np.allclose(list(stored.transform_matrix.rows()), np.eye(4))
    if has_own_axes or insert.mcount > 1:
        remarks.todo.append(
            f"Check block {name!r} against the drawing: its clip has axes of its own or lies on an array of copies,"
            " and programs differ in where they put such a clip."
        )
    return Clip(name, outline, clipping.is_inverted_clip, outer)
