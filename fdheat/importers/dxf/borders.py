"""From outlines of chords to polygons with arcs.

Outlines are cut into borders, each of which all its owners share. A border is turned into an arc only once, so
neighbours still fit each other exactly.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from fdheat.case.contours import Contour
from fdheat.solver.geometry.plane import cross, directions, fraction_along, ring
from fdheat.support.arrays import Array

from .arcs import BLUR, NO_CIRCLE, DrawnArcs, clusters, sweeps

# A case file takes no flatter arc, with room for rounding.
_LEAST_BULGE = 2e-5
# A longer arc is halved, so that the rounding of its ends does not decide its size.
_LONGEST_SWEEP = 1.6 * np.pi
_BULGE_DECIMALS = 8
# A side moves sideways by no more than this part of the room beside it, so that a foil keeps its thickness.
_MOST_OF_ROOM = 0.02
# In steps of rounding: sides that come this near touch. It is more than a case file refuses.
_TOUCHING = 0.1


@dataclass(eq=False)
class _Border:
    """A chain of nodes that stands for one side. If that side will not do, it has parts."""

    nodes: list[int]
    circle: int
    bulge: float = 0.0
    parts: list["_Border"] = field(default_factory=list)

    def leaves(self) -> list["_Border"]:
        return [leaf for part in self.parts for leaf in part.leaves()] if self.parts else [self]


def _without_spikes(nodes: list[int]) -> list[int]:
    """A ring without the nodes that repeat, or that it only goes out to and comes back from."""
    kept: list[int] = []
    for node in nodes:
        if kept[-2:-1] == [node]:
            kept.pop()
        elif kept[-1:] != [node]:
            kept.append(node)
    while len(kept) > 2 and (kept[0] == kept[-1] or kept[0] == kept[-2] or kept[1] == kept[-1]):
        kept = kept[1:] if kept[1] == kept[-1] else kept[:-1]
    return kept


def _on_common_nodes(outlines: list[Array], blur: float) -> tuple[Array, list[list[int]]]:
    """All corners, and each outline as a ring through all those that lie on it."""
    points, node = clusters(np.concatenate(outlines), blur)
    tree, rings = shapely.STRtree(shapely.points(points)), []
    for own in np.split(node, np.cumsum(list(map(len, outlines)))[:-1]):
        edges = ring(own)[own != np.roll(own, -1)]
        ends = points[edges]
        edge, near = tree.query(shapely.linestrings(ends), "dwithin", blur)
        along = fraction_along(ends[edge, 0], ends[edge, 1] - ends[edge, 0], points[near])
        on_edge = (near == edges[edge, 0]) | ((near != edges[edge, 1]) & (along > 0) & (along < 1))
        rings.append(_without_spikes(near[on_edge][np.lexsort((along[on_edge], edge[on_edge]))].tolist()))
    return points, rings


def _lobes(nodes: list[int], points: Array) -> list[list[int]]:
    """A ring that touches itself, as several that do not. One that closes round a hole cannot be parted so."""
    lobes, path = [], dict[int, None]()
    for node in nodes:
        if node in path:
            passed = list(path)
            lobes.append(passed[passed.index(node) :])
            path = dict.fromkeys(passed[: passed.index(node)])
        path[node] = None
    lobes = [lobe for lobe in [*lobes, list(path)] if len(lobe) > 2]
    turns = {shapely.LinearRing(points[lobe]).is_ccw for lobe in lobes}
    return lobes if len(turns) < 2 else [nodes]


class Borders:
    """Of several outlines, each given by its corners."""

    def __init__(self, outlines: list[Array], arcs: DrawnArcs, step: float) -> None:
        self._arcs, self._step = arcs, step
        self.points, rings = _on_common_nodes(outlines, BLUR * step)
        lobes = [(index, lobe) for index, nodes in enumerate(rings) for lobe in _lobes(nodes, self.points)]
        self.sources, rings = [index for index, _ in lobes], [lobe for _, lobe in lobes]  # each ring's outline
        owners = defaultdict(set)
        for index, nodes in enumerate(rings):
            for edge in pairwise(nodes + nodes[:1]):
                owners[min(edge), max(edge)].add(index)
        circles = arcs.circles_under(self.points[np.array(list(owners), int).reshape(-1, 2)]).tolist()
        self._kinds = {edge: (circle, owners[edge]) for edge, circle in zip(owners, circles, strict=True)}
        self._moved_to = np.arange(len(self.points))  # of each node
        self._known: dict[tuple[int, ...], _Border] = {}
        # Each ring's borders, and whether it runs against each.
        self._rings = [list(map(self._border, self._chains(nodes))) for nodes in rings]
        self.neighbours = [
            {other for edge in pairwise(nodes + nodes[:1]) for other in owners[min(edge), max(edge)]} - {index}
            for index, nodes in enumerate(rings)
        ]

    def _chains(self, nodes: list[int]) -> list[list[int]]:
        """A ring, cut wherever its circle or its owners change, and at its corners."""
        kinds = [self._kinds[min(edge), max(edge)] for edge in pairwise(nodes + nodes[:1])]
        cuts = [index for index, kind in enumerate(kinds) if kind != kinds[index - 1]] or [nodes.index(min(nodes))]
        chains = []
        for start, stop in pairwise([*cuts, cuts[0] + len(nodes)]):
            chain = [nodes[index % len(nodes)] for index in range(start, stop + 1)]
            chains += [chain] if kinds[start][0] != NO_CIRCLE else self._straight_chains(chain)
        return chains

    def _straight_chains(self, chain: list[int]) -> list[list[int]]:
        """Cut at its corners, which are the same from either end."""
        line = shapely.LineString(self.points[min(chain, chain[::-1])])
        corners = set(line.simplify(BLUR * self._step).coords)
        cuts = [index for index, node in enumerate(chain) if tuple(self.points[node]) in corners]
        return [chain[start : stop + 1] for start, stop in pairwise(cuts)]

    def _border(self, chain: list[int]) -> tuple[_Border, bool]:
        nodes = min(chain, chain[::-1])
        if tuple(nodes) not in self._known:
            self._known[tuple(nodes)] = self._bent(nodes, self._kinds[min(nodes[:2]), max(nodes[:2])][0])
        return self._known[tuple(nodes)], nodes != chain

    def _bent(self, nodes: list[int], circle: int) -> _Border:
        border = _Border(nodes, circle)
        if circle != NO_CIRCLE:
            sweep = float(sweeps(self.points[nodes], self._arcs.circles[circle, :2]).sum())
            border.bulge = round(float(np.tan(sweep / 4)), _BULGE_DECIMALS)
            if abs(sweep) > _LONGEST_SWEEP or abs(border.bulge) < _LEAST_BULGE:
                self._give_way(border)
        return border

    def _give_way(self, border: _Border) -> bool:
        """Bring a side nearer to its chords: halve it, or else straighten it. False if it is one chord already."""
        nodes, middle = border.nodes, len(border.nodes) // 2
        if border.parts:
            return True
        if len(nodes) > 2:
            border.parts = [self._bent(half, border.circle) for half in (nodes[: middle + 1], nodes[middle:])]
            return True
        was_bent, border.bulge = bool(border.bulge), 0.0
        return was_bent

    def _may_move(self, node: int, target: int, others: list[_Border], tree: Any, edges: Array) -> bool:
        """Whether the other sides at a node can follow it. An outer one along an axis must stay so, for `on`."""
        for border in others:
            ends = self.points[[border.nodes[0], border.nodes[-1]]]
            sideways = abs(float(cross(directions(ends), self.points[target] - self.points[node])))
            if border.bulge:
                sideways = math.dist(self.points[target], self.points[node])
            is_outer = len(self._kinds[min(border.nodes[:2]), max(border.nodes[:2])][1]) == 1
            if sideways and is_outer and not border.bulge and (ends[0] == ends[1]).any():
                return False
            middle = shapely.LineString(self.points[border.nodes]).interpolate(0.5, normalized=True)
            near = edges[tree.query(middle, "dwithin", sideways / _MOST_OF_ROOM)]
            if not np.isin(near, [*border.nodes, target]).all():
                return False
        return True

    def drop_short_sides(self, shortest: float) -> int:
        """Join the two ends of each, where its neighbours allow that. Returns how many there were.

        Sides along the axes alone are left, since a grid has no trouble with them and needs them straight.
        """
        borders = [leaf for border in self._known.values() for leaf in border.leaves()]
        at_node = defaultdict(list)
        for border in borders:
            at_node[border.nodes[0]].append(border)
            at_node[border.nodes[-1]].append(border)
        edges = np.array(list(self._kinds), int).reshape(-1, 2)
        if (np.diff(self.points[edges], axis=1) == 0).any(axis=2).all():
            return 0
        tree, settled = shapely.STRtree(shapely.linestrings(self.points[edges])), set[int]()
        lengths = [shapely.LineString(self.points[border.nodes]).length for border in borders]
        for index in np.argsort(lengths)[: np.count_nonzero(np.less(lengths, shortest))]:
            ends = borders[index].nodes[0], borders[index].nodes[-1]
            for node, target in (ends, ends[::-1]):
                others = [border for border in at_node[node] if border is not borders[index]]
                if settled.isdisjoint(ends) and self._may_move(node, target, others, tree, edges):
                    self._moved_to[node] = target
                    settled.update(ends)
        return len(settled) // 2

    def _sides(self, index: int) -> tuple[list[_Border], Array]:
        """Of a ring: each side's border, and its start and its bulge."""
        sides = [
            (leaf, is_back)
            for border, is_back in self._rings[index]
            for leaf in (border.leaves()[::-1] if is_back else border.leaves())
        ]
        sides = [(leaf, is_back) for leaf, is_back in sides if np.ptp(self._moved_to[[leaf.nodes[0], leaf.nodes[-1]]])]
        starts = self.points[self._moved_to[[leaf.nodes[-1 if is_back else 0] for leaf, is_back in sides]]]
        bulges = [-leaf.bulge if is_back else leaf.bulge for leaf, is_back in sides]
        return [leaf for leaf, _ in sides], np.column_stack([starts, bulges])

    def _uncross(self, index: int) -> bool:
        """Near a cusp, an arc may cross a side that its chords kept clear of. True if any side gave way."""
        borders, corners = self._sides(index)
        if not corners[:, 2].any():
            return False
        pairs, _ = Contour.of(corners.tolist()).meetings(_TOUCHING * self._step)
        changes = [self._give_way(borders[side]) for side in np.unique(pairs).tolist()]
        return any(changes)

    def contours(self) -> list[Contour | None]:
        """Of each ring. One that rounding has left no area has None."""
        waiting = set(range(len(self._rings)))
        while waiting:
            index = waiting.pop()
            if self._uncross(index):
                waiting |= {index} | self.neighbours[index]
        outlines = [self._sides(index)[1] for index in range(len(self._rings))]
        return [Contour.of(own.tolist()) if len(own) > 2 or own[:, 2].any() else None for own in outlines]
