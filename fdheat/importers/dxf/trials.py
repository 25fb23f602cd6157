"""The steps of mending a drawing. Each is tried as a case, and is kept only if that can be meshed."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdheat.api.reading import from_text
from fdheat.importers.draft import STAND_IN, Draft, Keys, as_toml
from fdheat.solver.geometry.frame import FIRST_REACH, frame_of
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import mesh_of
from fdheat.solver.model.section import Section
from fdheat.support.errors import CaseError

from .layout import Coat, Painting
from .mending import Mender, patches_of
from .outlines import Ring


def shape_keys(region: Coat, decimals: int) -> Keys:
    if region.ring.circle:
        x, y, radius = np.round(region.ring.circle, decimals).tolist()
        return {"circle": {"center": [x, y], "radius": radius}}
    contour = region.ring.contour
    if contour is not None and contour.curved.any():
        return {"polygon": [[round(x, decimals), round(y, decimals), *bulge] for x, y, *bulge in contour.polygon]}
    polygon = (region.ring.polygon if contour is None else shapely.Polygon(contour.corners)).simplify(0)
    left, bottom, right, top = np.round(polygon.bounds, decimals).tolist()
    if polygon.equals(polygon.envelope):
        return {"x": [left, right], "y": [bottom, top]}
    return {"polygon": np.round(polygon.exterior.coords[:-1], decimals).tolist()}


class FilledSliver(NamedTuple):
    width: float
    place: Any  # Shapely's point


@dataclass(frozen=True)
class Mended:
    """Lengths are in the drawing's unit."""

    regions: list[Coat]
    snap: float = 0.0  # the width up to which misses are closed
    needs_snap: bool = False  # whether they are still there, for the case's own `snap` to close
    slivers: tuple[FilledSliver, ...] = ()  # the other gaps that were closed
    short_sides: int = 0  # that were dropped


@dataclass(frozen=True)
class Rehearsal:
    mender: Mender
    unit: str
    metres: float  # the length of that unit
    decimals: int
    gap: float  # the widest that may be closed

    def _body(self, regions: list[Coat], snap: float | None) -> Section | None:
        """As a solve would see it, with its holes filled. None if it cannot be meshed."""
        trial = Draft("trial", self.unit, snap=snap, materials={"any": 1.0}, boundaries={"all": STAND_IN})
        trial.regions = [("", {"material": "any"} | shape_keys(region, self.decimals)) for region in regions]
        try:
            section = model_of(from_text(as_toml(trial))).body
            mesh_of(section)
        except CaseError:
            return None
        assert isinstance(section, Section)
        return section

    def _closed(self, coats: list[Coat], slips: list[Any], snap: float) -> list[Coat] | None:
        """The solver finds the gaps between their chords, as for a case with `snap`. None if it cannot."""
        section = self._body([coat._replace(ring=Ring(coat.ring.polygon)) for coat in coats], snap)
        if section is None:
            return None
        return self.mender.closed(coats, patches_of(section, self.metres), slips, snap)

    def _bent(self, coats: list[Coat]) -> tuple[Mended, Section] | None:
        """With their arcs, and if possible without their short sides."""
        for shortest in dict.fromkeys([min(self.mender.tolerance, self.gap), 0.0]):
            regions, dropped = self.mender.with_arcs(coats, shortest)
            section = self._body(regions, None)
            if section is not None:
                return Mended(regions, short_sides=dropped), section
        return None

    def _finished(self, coats: list[Coat]) -> Mended | None:
        """With their arcs, and without the hairline gaps between parts that a solve would close or warn of."""
        bent = self._bent(coats)
        if bent is None:
            return None
        mended, section = bent
        snap = min(frame_of(section, FIRST_REACH).hairline / self.metres, self.gap)
        gaps = [gap for gap in section.gaps if gap.patch or gap.between[0] != gap.between[1]]
        gaps = [gap for gap in gaps if gap.width / self.metres <= snap]
        slips = [shapely.Point(section.units.as_given(np.array(gap.at)) / self.metres) for gap in gaps]
        closed = self._closed(coats, slips, snap) if gaps else None
        tighter = self._bent(closed) if closed else None
        if tighter is None:
            return mended
        slivers = [FilledSliver(gap.width / self.metres, slip) for gap, slip in zip(gaps, slips, strict=True)]
        return replace(tighter[0], slivers=tuple(slivers))

    def mended(self, painting: Painting, snaps: list[float]) -> Mended:
        """With its misses closed up to the first of `snaps` that can be meshed. Failing that, it stays as traced."""
        snap, coats = max(snaps, default=0.0), None if snaps else painting.regions(0.0)
        for width in snaps:
            slips = [shapely.Point(miss.place) for miss in painting.misses if miss.width <= width]
            coats = self._closed(painting.coats, slips, width)
            if coats:
                snap = width
                break
        finished = self._finished(coats) if coats else None
        if finished is None:
            return Mended(painting.regions(snap), snap, needs_snap=bool(snap))
        return replace(finished, snap=snap)
