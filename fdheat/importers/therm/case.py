"""A THERM model as a case."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

import shapely

from fdheat.case.materials.air import USUAL_EMISSIVITIES
from fdheat.case.materials.laws import TO_FILL_IN
from fdheat.importers.draft import GIVE_BOUNDARIES, GIVE_K, STAND_IN, STAND_IN_NAME, Draft, Keys, free_name
from fdheat.support.errors import CaseError

from .cavities import choose_method
from .model import USUAL_EMISSIVITY, Edge, Point, Polygon, ThermModel
from .walls import ThermWalls

# THERM keeps coordinates in single precision. Those within this many mm of each other are the same.
_SAME_PLACE, _DECIMALS = 1e-3, 4


class _Welder:
    """Makes coordinates that differ only by rounding equal, so that they leave no slivers."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._axes: list[dict[float, float]] = []
        for axis in zip(*points, strict=True):
            welded, first = {}, -float("inf")
            for value in sorted(set(axis)):
                first = value if value - first > _SAME_PLACE else first
                welded[value] = round(first, _DECIMALS)
            self._axes.append(welded)

    def __call__(self, points: Iterable[Point]) -> list[list[float]]:
        """Points that become one are given once."""
        welded = [[self._axes[0][x], self._axes[1][y]] for x, y in points]
        return [point for point, _ in groupby(welded)]


def _material(polygon: Polygon, names: dict[tuple[str, float | None], str], draft: Draft) -> str:
    """Its name in the case. `names` has those that were given so far."""
    content = polygon.material, polygon.k
    if content not in names:
        names[content] = name = free_name(polygon.material, draft.materials)
        draft.materials[name] = polygon.k or TO_FILL_IN
        if polygon.k is None:
            draft.todo.append(f"{GIVE_K} {name!r}.")
    return names[content]


def _add_regions(model: ThermModel, weld: _Welder, draft: Draft) -> None:
    polygons = []
    for polygon in model.polygons:
        if shapely.MultiPoint(weld(polygon.points)).convex_hull.area:
            polygons.append(polygon)
        else:
            draft.notes.append(f"Skipped: polygon {polygon.id}, which has no area.")
    walls, names = ThermWalls(model), dict[tuple[str, float | None], str]()
    of_solids = walls.of_solids(polygons)
    for index, polygon in enumerate(polygons):
        keys: Keys
        if not polygon.cavity or polygon.k is not None:
            keys = {"material": _material(polygon, names, draft)}
        elif of_solids is None:
            keys = {"cavity": polygon.cavity, "emissivity": list(walls.sides(polygon, draft.notes, draft.warnings))}
        elif min(polygon.emissivity) > 0 and polygon.emissivity != USUAL_EMISSIVITIES:
            keys = {"cavity": polygon.cavity, "emissivity": list(polygon.emissivity)}
        else:
            keys = {"cavity": polygon.cavity}
        if of_solids and of_solids.get(index) == polygon.surface:
            draft.emissivities[keys["material"]] = polygon.surface
        elif of_solids and index in of_solids:
            keys["emissivity"] = of_solids[index]
        draft.regions.append((f"THERM's polygon {polygon.id}", keys | {"polygon": weld(polygon.points)}))
    if stored := sum(bool(polygon.cavity and polygon.k) for polygon in polygons):
        draft.notes.append(f"{stored} cavities keep the k that THERM solved for them, whatever you change.")
    if computed := [polygon for polygon in polygons if polygon.cavity and polygon.k is None]:
        choose_method(model, computed, draft)


def _condition_keys(edge: Edge, draft: Draft) -> Keys:
    condition = edge.condition
    if condition.held:
        return {"temperature": condition.ambient}
    keys: Keys = {"h": condition.h, "ambient": condition.ambient} if condition.h else {}
    if condition.flux:
        keys["heat_flux"] = condition.flux
    if condition.surroundings is None or not (edge.emissivity and condition.their_emissivity and condition.view_factor):
        return keys
    own = edge.emissivity
    if own < 0:
        own = USUAL_EMISSIVITY
        draft.notes.append(f"Assumed: an emissivity of {own:g} on edges of {condition.name!r} that have none.")
    if condition.their_emissivity * condition.view_factor != 1:
        draft.notes.append(
            f"Assumed: {condition.name!r} radiates as between two grey plates, times its view factor. Its emissivity"
            " here includes both."
        )
    emissivity = condition.view_factor / (1 / own + 1 / condition.their_emissivity - 1)
    keys |= {"emissivity": round(emissivity, 6), "surroundings": condition.surroundings}
    return keys | {"view_factors": True} if condition.enclosure else keys


def _add_boundaries(model: ThermModel, weld: _Welder, draft: Draft) -> None:
    """One for each tag, and for the untagged edges of each condition. Where their keys differ, it has parts."""
    groups: dict[tuple[bool, str], dict[tuple, list[Keys]]] = defaultdict(lambda: defaultdict(list))
    for edge in sorted(model.edges, key=lambda edge: not edge.tag):
        keys, ends = _condition_keys(edge, draft), weld(edge.ends)
        if (keys or edge.tag) and len(ends) == 2:
            own = groups[bool(edge.tag), edge.tag or edge.condition.name]
            own[tuple((keys or {"heat_flux": 0.0}).items())].append({"segment": ends})
    for (_, wanted), parts in groups.items():
        whole = free_name(wanted, draft.boundaries)
        for number, (items, segments) in enumerate(parts.items()):
            if number == 0:
                draft.boundaries[whole] = dict(items, on=segments)
            else:
                name = free_name(f"{whole[:90]}, part {number + 1}", draft.boundaries)
                draft.boundaries[name] = dict(items, part_of=whole, on=segments)
    if not any({"ambient", "temperature", "surroundings"} & keys.keys() for keys in draft.boundaries.values()):
        draft.todo.append(f"{GIVE_BOUNDARIES}: the file has none with a temperature.")
        draft.boundaries[free_name(STAND_IN_NAME, draft.boundaries)] = dict(STAND_IN)


def _leave_out_enclosures(model: ThermModel) -> None:
    """An enclosure is no solid, and the edges on its far sides are no surface of the body."""
    model.notes += [
        f"Skipped: polygon {enclosure.id}, which is a radiation enclosure and no solid."
        for enclosure in model.enclosures
    ]
    body = shapely.STRtree([shapely.Polygon(polygon.points) for polygon in model.polygons if len(polygon.points) > 2])
    on_the_body, apart = [], set()
    for edge in model.edges:
        if body.query(shapely.MultiPoint(edge.ends).centroid, "dwithin", 2 * _SAME_PLACE).size:
            on_the_body.append(edge)
        else:
            apart.add(repr(edge.condition.name))
    model.edges = on_the_body
    if apart:
        model.todo.append(
            f"Check `surroundings` on the boundaries that face the radiation enclosure. Its own walls, with"
            f" {' and '.join(sorted(apart))}, were left out."
        )


def therm_draft(model: ThermModel, title: str) -> Draft:
    if not any(polygon.points for polygon in model.polygons):
        raise CaseError("has no polygons")
    if model.enclosures:
        _leave_out_enclosures(model)
    draft = Draft(title, "mm", notes=model.notes, todo=model.todo, results=model.results)
    draft.notes.append(f"Coordinates that differ by less than {_SAME_PLACE:g} mm were made equal.")
    outlines = [*(polygon.points for polygon in model.polygons), *(edge.ends for edge in model.edges)]
    weld = _Welder(point for outline in outlines for point in outline)
    _add_regions(model, weld, draft)
    _add_boundaries(model, weld, draft)
    draft.notes, draft.todo = list(dict.fromkeys(draft.notes)), list(dict.fromkeys(draft.todo))
    return draft
