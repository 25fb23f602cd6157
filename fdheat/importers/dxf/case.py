"""A DXF drawing as a case, with a list of what its user has still to say."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import compress, islice

import numpy as np
import shapely

from fdheat.case.materials.laws import TO_FILL_IN
from fdheat.case.materials.library import library, named_like
from fdheat.case.quantities.units import LENGTH, read_unit
from fdheat.importers.draft import (
    ADVICE_COMMENT,
    FILL_HOLES,
    GIVE_BOUNDARIES,
    GIVE_K,
    STAND_IN,
    STAND_IN_NAME,
    Draft,
    Keys,
    Remarks,
    free_name,
)
from fdheat.importers.options import Options
from fdheat.solver.geometry.plane import ring
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .arcs import NO_CIRCLE, DrawnArcs
from .curves import Curve, read_curves
from .document import read_document
from .layout import Coat, Painting, enclosed_by_first, loose_parts, refuse_several_details
from .mending import Mender, Speck, without_specks
from .misses import Miss
from .outlines import DrawnShape, Ring, Tracing
from .trials import Mended, Rehearsal, shape_keys

# By their numbers in $INSUNITS.
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 9: "mil", 10: "yd", 13: "um", 14: "dm"}
# Parts of the drawing's size: how far a chord may lie from its curve, and to what coordinates are rounded.
_TOLERANCE, _ROUNDING = 1e-4, 1e-7
# Rounding may use up half of this tolerance, which leaves the other half for the chords.
_FINEST_TOLERANCE = 2 * _ROUNDING
# Nor is rounding finer than this part of the largest coordinate, which is some 50 times its round-off. Any finer, and
# arcs would be too rough to be known as arcs, and a case file's 15 digits would not hold the coordinates.
_ROUNDING_FAR_OUT = 1e-14
# A miss is taken for a slip of the pen up to this many metres, and up to this part of the size.
_GAP_METRES, _GAP_PART = 1e-3, 1e-2
# In tolerances: an outline no larger than this is a speck.
_SPECK = 5
# In metres. A drawing outside these sizes has likelier declared the wrong unit.
_USUAL_SIZES = (2e-3, 30.0)
_MOST_LISTED = 20  # layers, crossings, blocks or holes. A longer list would bury the other remarks
# `snap` is this much wider than the gap that it is to close, since chords and rounding blur that gap's width.
_SNAP_MARGIN = 1.05
_MOST_TRIALS = 10  # of `snap`, each of which takes a mesh. They span a factor of ten


def _one_digit(value: float, rounding: Callable[[float], int]) -> float:
    """`rounding` is `math.ceil` or `math.floor`. Round-off alone does not take it to the next digit."""
    step = 10.0 ** math.floor(math.log10(value))
    return float(f"{rounding(round(value / step, 9)) * step:.1g}")


def _box(curve: Curve) -> Array:
    """Its lower left and upper right corner, whatever clips it."""
    rough = max(np.ptp(path.hull, axis=0).max() for path in curve.paths)
    points = np.concatenate([path.flattened(_TOLERANCE * rough) for path in curve.paths])
    return np.array([points.min(axis=0), points.max(axis=0)])


def _boxes(curves: list[Curve]) -> Array:
    """Of what shows of each curve, or NaN if nothing of its insert does.

    A curve that is clipped away may still close an outline that shows, so it gets the box of its whole insert.
    """
    boxes = np.array([_box(curve) for curve in curves]).reshape(-1, 2, 2)
    members = defaultdict(list)
    for index, curve in enumerate(curves):
        if curve.clip is not None:
            members[curve.clip].append(index)
    for clip, indices in members.items():
        whole = clip.showing(shapely.MultiPoint(boxes[indices].reshape(-1, 2)).envelope)
        for index in indices:
            showing = clip.showing(shapely.make_valid(shapely.MultiPoint(boxes[index]).envelope))
            boxes[index] = np.reshape((whole if showing.is_empty else showing).bounds, (2, 2))
    return boxes


def _chosen(curves: list[Curve], options: Options, draft: Draft) -> tuple[list[Curve], float]:
    """The curves within the window, and their size."""
    boxes = _boxes(curves)
    shows = np.isfinite(boxes[:, 0, 0])
    curves, boxes = list(compress(curves, shows)), boxes[shows]
    inside = np.ones(len(curves), bool)
    if options.window:
        low, high = np.sort(np.reshape(options.window, (2, 2)), axis=0)
        inside = ((boxes[:, 0] >= low) & (boxes[:, 1] <= high)).all(axis=1)
        crossing = ~inside & ((boxes[:, 1] > low) & (boxes[:, 0] < high)).all(axis=1)
    if not inside.all():
        draft.notes.append(
            f"Skipped: {np.count_nonzero(~inside)} curves that do not lie wholly within the window,"
            f" of which {np.count_nonzero(crossing)} reach into it or lie round it."
        )
    size = float(np.ptp(boxes[inside], axis=(0, 1)).max()) if inside.any() else 0.0
    if not size:
        where = "wholly within the window" if options.window and curves else "in its model space"
        raise CaseError(f"has no curve {where}. {' '.join(draft.notes)}".rstrip(". "))
    return list(compress(curves, inside)), size


def _near(point: Array, unit: str) -> str:
    return f"near ({point[0]:.7g}, {point[1]:.7g}) {unit}"


def _listed(items: Collection[str]) -> str:
    return ", ".join(islice(items, _MOST_LISTED)) + (", ..." if len(items) > _MOST_LISTED else "")


def _layers(names: Collection[str]) -> str:
    return f"layer{'s' if len(names) > 1 else ''} {_listed(list(map(repr, names)))}"


def _its(names: Collection[str]) -> str:
    return "their" if len(names) > 1 else "its"


def _note_tracing(tracing: Tracing, draft: Draft) -> None:
    if gaps := [gap for gap in tracing.closed if gap > 2 * tracing.step]:
        draft.notes.append(
            f"Closed: {len(gaps)} gaps between the ends of lines, up to {max(gaps):.2g} {draft.unit} wide."
        )
    if tracing.stray:
        length = sum(lines.length for lines in tracing.stray.values())
        places = [_near(shapely.get_coordinates(lines)[0], draft.unit) for lines in tracing.stray.values()]
        where = f"One is {places[0]}" if len(places) == 1 else f"Some are {_listed(places)}"
        draft.todo.append(
            f"Check {_layers(tracing.stray)}: {length:.3g} {draft.unit} of {_its(tracing.stray)} lines enclose nothing,"
            f" and were skipped. {where}. A line divides only other loose lines of its own layer. If there is a gap, a"
            " wider --gap may close it."
        )
    if tracing.crossing:
        draft.todo.append(
            f"Check {_layers(sorted(tracing.crossing))}: {_its(tracing.crossing)} lines cross or divide an outline, and"
            " every part was taken as solid."
        )
    if nested := sorted(tracing.nested_across_clips):
        draft.todo.append(
            f"Check {_layers(nested)}: one of {_its(nested)} outlines lies within another, but they are not clipped"
            " alike. It was taken as solid, and not as a hole."
        )


def _note_clips(curves: list[Curve], draft: Draft) -> None:
    blocks = dict.fromkeys(repr(curve.clip.block) for curve in curves if curve.clip)
    if blocks:
        draft.notes.append(f"Skipped: what the drawing clips off the blocks {_listed(blocks)}.")


def _note_hatches(curves: list[Curve], draft: Draft) -> None:
    looks = defaultdict(set)
    for curve in curves:
        looks[curve.layer, curve.pattern].add(curve.look)
    unlike = [key for key, seen in looks.items() if len(seen) > 1]
    if unlike:
        layers, patterns = (dict.fromkeys(map(str, names)) for names in zip(*unlike, strict=True))
        draft.todo.append(
            f"Check {_layers(layers)}: {_its(layers)} {_listed(patterns)} hatches differ in colour, scale or angle, but"
            " became one material."
        )


def _note_misses(misses: list[Miss], snap: float, draft: Draft) -> None:
    closed = [miss for miss in misses if miss.width <= snap]
    if closed:
        widest = max(closed, key=lambda miss: miss.width)
        pairs = len({miss.parts for miss in closed})
        gaps = (
            f"gaps between {f'{pairs} pairs of' if pairs > 1 else 'two'} parts, the widest of {widest.width:.2g}"
            f" {draft.unit} {_near(widest.place, draft.unit)}"
        )
        draft.todo.append(
            f"Check `snap`: it closes the {gaps}. Delete it if they are real."
            if draft.snap
            else f"Check the {gaps}. They were filled from the thicker part, as far as they are under {snap:.2g}"
            f" {draft.unit} wide. If they are real, import again with a smaller --gap."
        )
    if len(closed) < len(misses):
        widest = max(misses, key=lambda miss: miss.width)
        draft.todo.append(
            f"Check the gaps that are wider than {snap:g} {draft.unit}, up to {widest.width:.2g} {draft.unit}"
            f" {_near(widest.place, draft.unit)}. They stay open, since the case cannot be meshed with them closed."
            " If they are not real, close them in the drawing."
        )


def _note_layout(shapes: list[DrawnShape], painting: Painting, gap: float, snap: float, draft: Draft) -> None:
    if painting.hidden:
        count = painting.hidden.total()
        draft.notes.append(f"Skipped: {count} outlines on {_layers(painting.hidden)}, which others cover wholly.")
    if painting.filled_slivers:
        draft.notes.append(f"Closed: {painting.filled_slivers} slits between a hole and what lies in it.")
    crossings = painting.crossings(shapes)
    if crossings:
        pairs = [f"{upper!r} and {lower!r} cross {_near(at, draft.unit)}" for (lower, upper), at in crossings.items()]
        winner = repr(next(iter(crossings))[1]) if len(pairs) == 1 else "the first of each pair"
        draft.todo.append(
            f"Check the order of the regions: {_listed(pairs)}. The later region wins there, which is now {winner}."
        )
    _note_misses(painting.misses, snap, draft)
    count = len(loose_parts(shapes, gap))
    if count > 1:
        draft.todo.append(f"Fill the space between the {count} parts that do not touch, or give each its boundaries.")
    if enclosed_by_first(shapes):
        draft.notes.append(f"Assumed: the outline on {shapes[0].material!r} round all others is solid, and no border.")


def _area(outline: Ring) -> float:
    if outline.circle:
        return math.pi * outline.circle[2] ** 2
    return float(outline.polygon.area if outline.contour is None else outline.contour.area)


def _add_materials(names: list[str], draft: Draft) -> None:
    if known := [name for name in names if name in library()]:
        are = "is the library's material of that name" if len(known) == 1 else "are the library's of those names"
        draft.notes.append(f"Assumed: {_layers(known)} {are}.")
    if unknown := [name for name in names if name not in known]:
        draft.materials |= dict.fromkeys(unknown, TO_FILL_IN)
        # A letter or two would match anything.
        alike = dict.fromkeys(repr(entry.name) for name in unknown if len(name) > 2 for entry in named_like(name)[:3])
        hint = f" The library has {_listed(alike)}." if alike else ""
        draft.todo.append(f"{GIVE_K} {_listed(list(map(repr, unknown)))}.{hint}")


def _add_regions(regions: list[Coat], decimals: int, draft: Draft) -> None:
    names: dict[str, str] = {}
    for layer in dict.fromkeys(region.material for region in regions if region.material is not None):
        names[layer] = free_name(layer, names.values())
    _add_materials(list(names.values()), draft)
    for region in regions:
        content: Keys = {"void": True} if region.material is None else {"material": names[region.material]}
        comment = f"{'fills a gap of' if region.is_patch else 'encloses'} {_area(region.ring):.5g} {draft.unit}²"
        draft.regions.append((comment, content | shape_keys(region, decimals)))
    holes = [str(number) for number, region in enumerate(regions, start=1) if region.material is None]
    if holes:
        noun = "regions" if len(holes) > 1 else "region"
        draft.todo.append(
            f"{FILL_HOLES}: {noun} {_listed(holes)}."
            ' A void passes no heat. For still air, write cavity = "closed" in place of void = true.'
        )


def _snaps(painting: Painting, gap: float, decimals: int) -> list[float]:
    """The one that closes every miss. For a mesher that cannot follow it, narrower ones come after it."""
    most = round(gap, decimals) + 10.0**-decimals  # a miss of just the gap may have grown by rounding
    widths = {min(_one_digit(_SNAP_MARGIN * miss.width, math.ceil), most) for miss in painting.misses}
    return sorted(widths, reverse=True)[:_MOST_TRIALS]


def _note_mending(mended: Mended, tolerance: float, draft: Draft) -> None:
    if mended.slivers:
        widest = max(mended.slivers, key=lambda sliver: sliver.width)
        draft.todo.append(
            f"Check the slivers between parts that touch, the widest of {widest.width:.2g} {draft.unit}"
            f" {_near(shapely.get_coordinates(widest.place)[0], draft.unit)}. They were filled. If they are real,"
            " import again with a smaller --gap."
        )
    if mended.short_sides:
        draft.notes.append(f"Dropped: {mended.short_sides} sides shorter than {tolerance:g} {draft.unit}.")


def _note_specks(specks: list[Speck], size: float, draft: Draft) -> None:
    """However small, a row of metal bridges can carry most of the heat."""
    if specks:
        layers = dict.fromkeys(speck.material for speck in specks)
        draft.todo.append(
            f"Check {_layers(layers)}: outlines no more than {size:.2g} {draft.unit} across were dropped as specks,"
            f" {len(specks)} in all. One is {_near(specks[0].place, draft.unit)}. If they are real, as wires or pins"
            " are, import again with a smaller --tolerance."
        )


def _count_arcs(regions: list[Coat]) -> int:
    return sum(int(coat.ring.contour.curved.sum()) for coat in regions if coat.ring.contour is not None)


def _note_curves(regions: list[Coat], tracing: Tracing, draft: Draft) -> None:
    within = f"within {tracing.tolerance:g} {draft.unit}"
    arcs = _count_arcs(regions)
    if arcs:
        sides = f"{arcs} sides are arcs" if arcs > 1 else "one side is an arc"
        draft.notes.append(f"Kept: {sides}. Where parts meet, they lie {within} of the drawing's.")
    edges = [ring(shapely.get_coordinates(coat.ring.polygon)[:-1]) for coat in regions if not coat.ring.circle]
    if not arcs and edges and (tracing.arcs.circles_under(np.concatenate(edges)) != NO_CIRCLE).any():
        draft.notes.append(f"Arcs became chords that lie {within} of them, since the case cannot be meshed with arcs.")
    if tracing.arcs.has_other_curves:
        draft.notes.append(f"Splines and ellipses became chords that lie {within} of them.")


def _in_words(unit: str) -> str:
    """The symbol of the inch would read as a word."""
    return "inches" if unit == "in" else unit


def _precision(curves: list[Curve], size: float, options: Options, draft: Draft) -> tuple[int, float]:
    """The decimals to which coordinates are rounded, and the tolerance of chords."""
    decimals = -math.floor(math.log10(_ROUNDING * size))
    tolerance = max(options.tolerance or _one_digit(_TOLERANCE * size, math.floor), _FINEST_TOLERANCE * size)
    magnitude = max(curve.magnitude for curve in curves)
    decimals = min(decimals, -math.ceil(math.log10(_ROUNDING_FAR_OUT * magnitude)))
    finest = 2 * 10.0**-decimals
    if finest > _GAP_PART * size:
        raise CaseError(
            f"is only {size:.2g} {draft.unit} across, which is lost in the round-off of coordinates as large as"
            f" {magnitude:.2g} {draft.unit}. Move it nearer to the origin"
        )
    if finest > tolerance and not math.isclose(finest, tolerance):
        draft.notes.append(
            f"The tolerance is {finest:g} {draft.unit}, since the round-off of coordinates as large as {magnitude:.2g}"
            f" {draft.unit} allows no finer one. For that, move the drawing nearer to the origin."
        )
        return decimals, finest
    return decimals, tolerance


def _unit(declared: str | None, given: str | None) -> tuple[str, float, str]:
    """Its name, its length in metres, and a note."""
    name = given or declared
    if not name:
        raise CaseError("declares no unit of length, or an unusual one; say which it is in, as in --units mm")
    try:
        unit = read_unit(name, LENGTH)
    except ValueError as error:
        raise CaseError(f"--units: {error}") from None
    source = "as it declares" if not given else f"as you said; it declares {_in_words(declared or 'no unit')}"
    return unit.name, unit.scale, f"The drawing is in {_in_words(unit.name)}, {source}."


def dxf_draft(data: bytes, title: str, options: Options) -> Draft:
    remarks = Remarks()
    document = read_document(data, remarks)
    curves = read_curves(document, remarks)
    unit, metres, note = _unit(_UNITS.get(document.units), options.unit)
    draft = Draft(title, unit, notes=remarks.notes, todo=remarks.todo, advice=ADVICE_COMMENT)
    _note_clips(curves, draft)
    curves, size = _chosen(curves, options, draft)
    decimals, tolerance = _precision(curves, size, options, draft)
    gap = min(_GAP_METRES / metres, _GAP_PART * size) if options.gap is None else options.gap
    # Rounding moves a point by less than a step, so the chords leave that much of the tolerance.
    step = 10.0**-decimals
    arcs = DrawnArcs((path for curve in curves for path in curve.paths), tolerance - step, step)
    tracing, speck = Tracing(tolerance, gap, decimals, arcs), min(_SPECK * tolerance, gap)
    shapes, specks = without_specks(tracing.shapes(curves), speck)
    shapes.sort(key=lambda shape: -shape.outline.polygon.area)
    if not shapes:
        raise CaseError(f"has no closed outline. Gaps up to {gap:.2g} {unit} were closed; a wider --gap may help")
    if not options.window:
        refuse_several_details(shapes, tracing.reach)
    draft.notes.insert(0, note)
    _note_specks(specks, speck, draft)
    if not _USUAL_SIZES[0] <= size * metres <= _USUAL_SIZES[1]:
        draft.todo.append(f"Check units.length: in {_in_words(unit)}, the drawing is {size * metres:.3g} m across.")
    painting = Painting(shapes, gap, tolerance, step)
    snaps = _snaps(painting, gap, decimals)
    mended = Rehearsal(Mender(arcs, tolerance, step), unit, metres, decimals, gap).mended(painting, snaps)
    regions, snap = mended.regions, mended.snap
    draft.snap = snap if mended.needs_snap else None
    _note_mending(mended, tolerance, draft)
    _note_curves(regions, tracing, draft)
    _add_regions(regions, decimals, draft)
    _note_tracing(tracing, draft)
    _note_hatches(curves, draft)
    _note_layout(shapes, painting, tracing.reach, snap, draft)
    draft.todo.append(f"{GIVE_BOUNDARIES}. `fdheat check CASE --plot regions.png` shows each region with its number.")
    draft.boundaries[STAND_IN_NAME] = dict(STAND_IN)
    return draft
