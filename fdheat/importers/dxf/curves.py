"""The curves of a DXF file, with its blocks put in place. What is no curve is counted and passed over."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf import const
from ezdxf.math import Matrix44

from fdheat.importers.draft import Remarks
from fdheat.support import limits
from fdheat.support.errors import CaseError

from .clips import Clip, clip_of
from .entities import CURVES, FILLS, Reader
from .paths import Path

# A layer belongs to the sheet if its name, leaving out the empty words, has only these.
_SHEET_WORDS = {"defpoints", "border", "borders", "title", "titleblock", "viewport", "viewports"}
_EMPTY_WORDS = {"block", "sheet", "drawing", "paper", "line", "lines", "anno", "iso", "ansi"}
_DEEPEST_BLOCK = 32
# A curve is flat if its depth is under this part of its size. Rounded axes tilt a flat one by less.
_FLAT = 1e-6
# By a hatch's style: within how many of its outlines another still counts. In the normal style, all count.
_DEEPEST_ISLAND = {const.HATCH_STYLE_OUTERMOST: 1, const.HATCH_STYLE_IGNORE: 0}


@dataclass(frozen=True)
class Curve:
    layer: str
    paths: tuple[Path, ...]  # a hatch has one for each of its outlines, and any other curve has one
    clip: Clip | None = None
    circle: tuple[float, float, float] | None = None  # x, y and the radius, if it is one
    pattern: str | None = None  # of a hatch
    look: tuple[Any, ...] = ()  # a hatch's colour, scale and angle
    deepest_island: int | None = None  # of a hatch that ignores deeper ones
    magnitude: float = 0.0  # of the numbers that its coordinates were worked out from, which sets their round-off


@dataclass(frozen=True)
class _Inherited:
    """What an insert hands down to the entities of its block. The defaults are those of the model space."""

    placing: Matrix44 = field(default_factory=Matrix44)
    layer: str = "0"
    linetype: str = "continuous"
    colour: tuple[int, int | None] = (const.BYBLOCK, None)  # by index, and as red, green and blue
    clip: Clip | None = None
    depth: int = 0


def _circle(entity: Any, placing: Matrix44) -> tuple[float, float, float] | None:
    """Unless its block stretches or tilts it."""
    if entity.dxftype() != "CIRCLE":
        return None
    # The radii are placed as directions, since differences of points far from the origin have too few digits.
    plane = entity.ocs()
    centre = placing.transform(plane.to_wcs(entity.dxf.center))
    radii = placing.transform_directions([plane.ux * entity.dxf.radius, plane.uy * entity.dxf.radius])
    first, second = (np.array(radius.xyz[:2]) for radius in radii)
    radius = float(np.hypot(*first))
    is_round = abs(np.hypot(*second) - radius) <= 1e-9 * radius and abs(first @ second) <= 1e-9 * radius**2
    return (centre[0], centre[1], radius) if is_round else None


def _magnitude(paths: tuple[Path, ...], placing: Matrix44) -> float:
    """A block that was drawn far out and is placed near the origin has a large shift, and keeps its round-off."""
    farthest = max(np.abs(path.hull[:, :2]).max() for path in paths)
    return float(max(farthest, abs(placing.origin.x), abs(placing.origin.y)))


def _is_of_the_sheet(layer: str) -> bool:
    words = set(re.findall(r"[^\W\d_]{2,}", layer.casefold())) - _EMPTY_WORDS
    return bool(words) and words <= _SHEET_WORDS


class _Walk:
    def __init__(self, document: Drawing, remarks: Remarks) -> None:
        self._layers = {layer.dxf.name.casefold(): layer for layer in document.layers}
        self._dashed = {style.dxf.name.casefold() for style in document.linetypes if style.simplified_line_pattern()}
        self._remarks, self._reader = remarks, Reader()
        self._skipped: Counter[str] = Counter()
        self._wide, self._seen = 0, count(1)

    def _count(self) -> None:
        if next(self._seen) > limits.DRAWING_ENTITIES:
            raise CaseError(f"has more than {limits.DRAWING_ENTITIES:,} entities; save one detail by itself")

    def _hidden(self, entity: Any, name: str) -> bool:
        layer = self._layers.get(name.casefold())
        is_off = layer is not None and (layer.is_frozen() or (layer.is_off() and entity.dxftype() != "INSERT"))
        return bool(is_off or entity.dxf.get("invisible", 0))

    def _own_setting(self, entity: Any, outer: _Inherited) -> _Inherited:
        """Within a block, layer 0 stands for the insert's layer, and BYBLOCK for its line type or its colour."""
        name = outer.layer if entity.dxf.layer == "0" else entity.dxf.layer
        layer = self._layers.get(name.casefold())
        linetype = entity.dxf.linetype.casefold()
        if linetype == "byblock":
            linetype = outer.linetype
        if layer is not None:
            name = layer.dxf.name
            if linetype == "bylayer":
                linetype = layer.dxf.linetype.casefold()
        colour = entity.dxf.color, entity.dxf.get("true_color")
        if colour == (const.BYBLOCK, None):
            colour = outer.colour
        return replace(outer, layer=name, linetype=linetype, colour=colour)

    def _paths(self, entity: Any, setting: _Inherited) -> tuple[Path, ...]:
        """There are none if it is no part of a section."""
        kind = entity.dxftype()
        try:
            paths = tuple(path.transformed(setting.placing) for path in self._reader.paths(entity))
        except (TypeError, ValueError, ArithmeticError, IndexError):
            paths = ()
            if kind in (*FILLS, "SPLINE") or (kind == "POLYLINE" and len(entity) > 1):
                self._remarks.todo.append(f"Check layer {setting.layer!r}: a faulty {kind} on it was skipped.")
        points = np.concatenate([np.empty((0, 3)), *(path.hull for path in paths)])
        if not paths or not np.abs(points).max() < limits.LARGEST or not np.ptp(points, axis=0).any():
            self._skipped[f"{kind} that is no curve"] += 1
        elif np.ptp(points[:, 2]) > _FLAT * np.ptp(points, axis=0).max():
            self._skipped[f"{kind} that does not lie flat in the x-y plane"] += 1
        elif setting.linetype in self._dashed and not paths[0].is_closed:
            self._skipped["dashed or dotted line"] += 1
        else:
            return paths
        return ()

    def _curve(self, entity: Any, setting: _Inherited) -> Iterator[Curve]:
        paths = self._paths(entity, setting)
        if not paths:
            return
        circle, magnitude = _circle(entity, setting.placing), _magnitude(paths, setting.placing)
        curve = Curve(setting.layer, paths, setting.clip, circle, magnitude=magnitude)
        if entity.dxftype() in FILLS:
            look = setting.colour, entity.dxf.pattern_scale, entity.dxf.pattern_angle
            curve = replace(curve, pattern=entity.dxf.pattern_name, look=look)
        if entity.dxftype() == "HATCH":
            curve = replace(curve, deepest_island=_DEEPEST_ISLAND.get(entity.dxf.hatch_style))
        if getattr(entity, "has_width", False):
            self._wide += 1
        yield curve

    def _inserted(self, insert: Any, setting: _Inherited) -> Iterator[Curve]:
        block = insert.block()
        if block is None or block.block_record.is_xref:
            self._remarks.todo.append(
                f"Check block {insert.dxf.name!r}: it lies in another file, and is missing here. Bind it in the drawing"
                " if it matters."
            )
            return
        if setting.depth >= _DEEPEST_BLOCK:
            raise CaseError("has a block that contains itself")
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._count()
            placing = copy.matrix44() @ setting.placing
            clip = clip_of(insert, placing, setting.clip, self._remarks)
            yield from self.curves(block, replace(setting, placing=placing, clip=clip, depth=setting.depth + 1))

    def curves(self, entities: Any, outer: _Inherited) -> Iterator[Curve]:
        for entity in entities:
            self._count()
            kind = entity.dxftype()
            if kind not in (*CURVES, *FILLS, "INSERT"):
                self._skipped[kind] += 1
                continue
            setting = self._own_setting(entity, outer)
            if self._hidden(entity, setting.layer):
                self._skipped[f"hidden on layer {setting.layer!r}"] += 1
            elif _is_of_the_sheet(setting.layer):
                self._skipped[f"on layer {setting.layer!r}, which is taken for the sheet's"] += 1
            elif kind == "INSERT":
                yield from self._inserted(entity, setting)
            else:
                yield from self._curve(entity, setting)

    def sum_up(self) -> None:
        notes, todo = self._remarks.notes, self._remarks.todo
        if self._skipped:
            counts = "; ".join(f"{number} × {what}" for what, number in self._skipped.most_common(30))
            notes.append(f"Skipped: {counts}.")
        if self._wide:
            notes.append(f"{self._wide} polylines have a width. It is ignored, and their middle lines are taken.")
        if self._reader.fitted:
            notes.append(
                f"Assumed: {self._reader.fitted} splines that store only fit points run through them as cubics, spaced"
                " by chord length. Your CAD program may draw another curve between the points."
            )
        if self._reader.forced_shut:
            todo.append(
                f"Check the {self._reader.forced_shut} splines that are marked as closed, but whose ends do not meet."
                " A straight line joins them."
            )
        todo[:] = dict.fromkeys(todo)


def read_curves(document: Drawing, remarks: Remarks) -> list[Curve]:
    walk = _Walk(document, remarks)
    curves = list(walk.curves(document.modelspace(), _Inherited()))
    walk.sum_up()
    return curves
