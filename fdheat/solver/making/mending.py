"""Allowing for rounded coordinates: gaps are closed, and probes and segments are moved onto the surface."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fdheat.case.selectors import Line
from fdheat.solver.geometry.block_gaps import block_gaps, stopped_short
from fdheat.solver.geometry.blocks import grid_lines
from fdheat.solver.geometry.frame import FIRST_REACH, Frame, frame_of
from fdheat.solver.geometry.gaps import Sliver, as_point, gap_warnings, others_like_it
from fdheat.solver.geometry.plane import distance_to
from fdheat.solver.model.body import Selection
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Gap, Section

if TYPE_CHECKING:
    from fdheat.solver.geometry.snapping import SolidOutline

# As a part of a segment's length: four digits of rounding on a segment a tenth as long as the body.
_DEEPEST_SNAPPED = 2e-3
# A painted sliver is warned of if it can change the heat through its neighbour by this part.
_NOTICEABLE = 0.01


def _with_gaps(section: Section, gaps: list[Gap]) -> Section:
    return replace(section, gaps=tuple(gaps)) if gaps else section


def _stray_probes(section: Section) -> dict[str, np.ndarray]:
    """Those that lie outside the solid, or on its very edge."""
    points = np.array(list(section.probes.values())).reshape(-1, len(section.coordinates))
    in_solid = section.solidity[section.region_at(points)]
    return {name: point for name, point, inside in zip(section.probes, points, in_solid, strict=True) if not inside}


def _with_probes_moved(section: Section, moved: dict[str, np.ndarray | None]) -> Section:
    return replace(
        section, probes=section.probes | {name: as_point(at) for name, at in moved.items() if at is not None}
    )


def _mended_boxes(section: Section, frame: Frame) -> Section:
    if not (frame.snaps_along_axes and frame.snap and section.probes):
        return section
    from fdheat.solver.geometry.snapping import snapped_to_boxes

    strays = _stray_probes(section)
    return _with_probes_moved(section, {name: snapped_to_boxes(section, frame, at) for name, at in strays.items()})


def _snapped(section: Section, selection: Selection, line: Line, outline: "SolidOutline", warnings: list[str]) -> Line:
    """A temperature or a heater may be meant to lie just inside the solid, so it is moved only a little."""
    from fdheat.solver.geometry.snapping import snapped_line

    snapped, ends = snapped_line(line, outline), np.array(line.ends)
    buried = section.solidity[section.region_at(np.array([ends[0], ends.mean(axis=0), ends[1]]))].all()
    if not (snapped.snapped and buried and selection.role != "film"):
        return snapped
    depth = float(distance_to(np.array(snapped.parts), ends.mean(axis=0)).min())
    slope = depth / float(np.linalg.norm(ends[1] - ends[0]))
    if slope > _DEEPEST_SNAPPED and section.snap is None:
        return line
    if slope > _DEEPEST_SNAPPED / 4:
        distance = section.units.distance(depth, 2)
        warnings.append(f"The segment of {selection.name!r} lay {distance} deep, and was moved to the surface.")
    return snapped


def _sliver_warnings(model: Model, section: Section, slivers: Iterable[Sliver]) -> list[str]:
    """One for all, led by the largest effect: roughly the part by which it changes the heat, as a bypass or barrier."""
    effects: dict[tuple[int, int], tuple[float, Sliver]] = {}
    for sliver in slivers:
        earlier, later = model.media[sliver.under], model.media[sliver.over]
        effect = 0.0 if earlier is None else np.inf
        if earlier and later:
            laws = [law for law in (*earlier.k, *later.k) if isinstance(law, float)] or [1.0]
            reach = max(high - low for low, high in section.regions[sliver.over].bounds)
            effect = sliver.width / reach * max(laws) / min(laws)
        if effect > _NOTICEABLE:
            effects[sliver.under, sliver.over] = effect, sliver
    ranked = [sliver for _, sliver in sorted(effects.values(), key=lambda pair: -pair[0])]
    others = others_like_it(section, "sliver", [sliver.at for sliver in ranked[1:]])
    return [ranked[0].warning(section) + others] if ranked else []


def _mended_shapes(model: Model, section: Section, frame: Frame, on_grid: bool, warnings: list[str]) -> Section:
    """On a grid, the gaps have been found already."""
    from fdheat.solver.geometry.painting import NO_EDGES, NO_POINTS, paint
    from fdheat.solver.geometry.slivers import NearMisses, bridges, leak_warnings, painted_slivers, sliver_gaps
    from fdheat.solver.geometry.snapping import SolidOutline

    cuts = NO_EDGES
    if not on_grid:
        near = NearMisses.of(section, frame)
        cuts = bridges(section, frame, near)
        warnings += _sliver_warnings(model, section, painted_slivers(section, frame, near))
    # Two arcs between the same points can leave a gap that needs no bridge.
    has_arcs = any(region.has_arcs for region in section.regions)
    may_have_gaps = len(cuts) or has_arcs
    if not (may_have_gaps or (frame.snap and (section.lines or _stray_probes(section)))):
        return section
    painted = paint(section, frame, cuts, NO_POINTS)
    if may_have_gaps:
        section = _with_gaps(section, sliver_gaps(section, frame, painted))
    if has_arcs:
        warnings += leak_warnings(section, frame, painted)
    if not frame.snap:
        return section
    outline, selections = SolidOutline.of(section, frame, painted), []
    for own in section.selections:
        on = [_snapped(section, own, on, outline, warnings) if isinstance(on, Line) else on for on in own.on]
        selections.append(replace(own, on=tuple(on)))
    moved = {name: outline.nearest(at, arcs=True, any_edge=False) for name, at in _stray_probes(section).items()}
    return _with_probes_moved(replace(section, selections=tuple(selections)), moved)


def mended(model: Model) -> Model:
    """Gaps are looked for among the finite features, so any cut-off will do."""
    stated, warnings = model.body, list[str]()
    assert isinstance(stated, Section)
    frame, lines = frame_of(stated, FIRST_REACH), grid_lines(stated, FIRST_REACH)
    section = stated if lines is None else _with_gaps(stated, block_gaps(stated, frame, lines))
    if lines is not None and (section.kind == "solid" or not section.snap):
        section = _mended_boxes(section, frame)
    else:
        section = _mended_shapes(model, section, frame, lines is not None, warnings)
    warnings += _sliver_warnings(model, stated, stopped_short(stated, frame))
    return replace(model, body=section, warnings=(*gap_warnings(stated, section.gaps), *warnings))
