"""A field as data for the page to draw. Lengths and temperatures are in the case's units."""

import base64
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import SymLogNorm, to_hex

from fdheat.api.preview import Preview
from fdheat.api.result import Result
from fdheat.output.canvas.colours import TEMPERATURE_MAP
from fdheat.output.pictures.drawing import Drawing, shape_of
from fdheat.output.pictures.field import flow_lines_of, shades_of, sideways_colours, temperature_levels
from fdheat.output.pictures.profile import fluid_temperature, formula_profile, solved_profile
from fdheat.output.pictures.sheets import Sheet, bare_sheet, outlines, sheet_of
from fdheat.output.pictures.slices import Cut, chosen_cuts, layer_at, slice_at, solid_window
from fdheat.results.derived.walls import opposite_faces
from fdheat.solver.fields.base import Sampler
from fdheat.solver.fields.lobatto.temperature import BoxSampler
from fdheat.solver.fields.volumes.vertex import NodalTemperature
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array
from fdheat.support.errors import place_name

View = dict[str, Any]
# The names that JavaScript has for them.
_TYPES = {"Float64": "<f8", "Float32": "<f4", "Int32": "<i4"}


def _packed(array: Any, kind: str = "Float64") -> dict[str, str]:
    """Flat, and as bytes: a list of numbers is slow to write, and cannot hold NaN."""
    return {"array": kind, "base64": base64.b64encode(np.asarray(array, _TYPES[kind]).tobytes()).decode()}


def _bytes_of(colours: Array) -> list[list[int]]:
    return np.rint(255 * colours[:, :3]).astype(int).tolist()


def _placed(drawing: Drawing, points: Any, axes: tuple[int, ...]) -> Array:
    """From the mesh's coordinates to the user's. The last axis of `points` runs through `axes`."""
    return np.add(points, list(map(drawing.model.units.shift, axes))) * drawing.scale


def _legend(drawing: Drawing) -> View:
    model = drawing.model
    return {
        "lengthUnit": model.units.length.name,
        "temperatureUnit": model.units.temperature.symbol,
        "coordinates": model.coordinates,
        "materials": [
            {"name": name, "colour": "#ffffff" if name in drawing.vacuums else str(fill)}
            for name, fill in zip(drawing.material_names, drawing.fills, strict=False)
        ],
        "boundaries": [
            {"name": drawing.boundary_texts[name], "colour": drawing.boundary_colours[indices[0]]}
            for name, indices in model.groups.items()
        ],
    }


def _sheet_view(drawing: Drawing, sheet: Sheet) -> View:
    every_axis = tuple(range(len(drawing.model.coordinates)))
    return _legend(drawing) | {
        "kind": "sheet",
        "axes": sheet.axes,
        "window": _placed(drawing, sheet.window.T, sheet.axes).T.tolist(),
        "shape": shape_of(sheet),
        "points": _packed(_placed(drawing, sheet.points, sheet.axes)),
        "triangles": _packed(sheet.triangles, "Int32"),
        "region": _packed(sheet.region, "Int32"),
        "regions": [
            medium and {"place": place_name(medium.place), "material": int(drawing.material[index])}
            for index, medium in enumerate(drawing.model.media)
        ],
        "edges": _packed(_placed(drawing, outlines(sheet, drawing.material[sheet.region])[0], sheet.axes)),
        "surfaces": [
            {
                "colour": drawing.boundary_colours[index],
                "segments": _packed(_placed(drawing, sheet.faces[sheet.boundary == index], sheet.axes)),
            }
            for index in np.unique(sheet.boundary[sheet.boundary < len(drawing.boundary_colours)])
        ],
        "walls": [
            {"name": text, "colour": colour, "segments": _packed(_placed(drawing, segments, sheet.axes))}
            for text, colour, segments in drawing.walls
        ],
        "vacuums": [_packed(_placed(drawing, outline, sheet.axes)) for outline in drawing.vacuum_outlines],
        "contacts": _packed(_placed(drawing, sheet.joints, sheet.axes)),
        "probes": [
            {"name": name, "at": _placed(drawing, at, every_axis).tolist()} for name, at in drawing.model.probes.items()
        ],
    }


def unsolved_view(seen: Preview) -> View:
    """Of a section only."""
    return _sheet_view(Drawing(seen.model, seen.mesh), bare_sheet(seen.mesh))


class Viewer:
    def __init__(self, result: Result, sampler: Sampler, cell_count: int) -> None:
        self.result, self._cell_count = result, cell_count
        self._sampler = sampler.on_boxes(cell_count) if isinstance(sampler, BoxSampler) else sampler
        self._solution = result._solution
        self._drawing = Drawing(self._solution.model, self._solution.problem.mesh)
        self.is_solid = self._solution.problem.mesh.kind == "boxes"

    def view(self, cut: list[Any] | None) -> View:
        """Only a solid is cut. The cut is an axis and a position, in the user's coordinates and unit."""
        if self.is_solid:
            return self._slice(Cut(*cut) if cut else None)
        if isinstance(self._solution.problem.mesh, LineMesh):
            return self._profile()
        return self._section()

    def _coloured(self, sheet: Sheet, flux: Array) -> View:
        levels = temperature_levels(self.result)
        middles = (np.arange(len(levels) - 1) + 0.5) / (len(levels) - 1)
        return _sheet_view(self._drawing, sheet) | {
            "temperature": _packed(self._solution.in_case_unit(sheet.temperature)),
            "levels": levels.tolist(),
            "palette": _bytes_of(colormaps[TEMPERATURE_MAP](middles)),
            "flux": _packed(flux, "Float32"),
        }

    def _sideways(self, sheet: Sheet, flux: Array) -> View:
        """In a wall, heat is meant to go from face to face. Elsewhere its main axis is that of the greater flux."""
        wall = opposite_faces(self._solution.model, self._solution.problem.mesh) if self.result.conductance else None
        main = wall[0] if wall else int(np.abs(flux).sum(axis=0).argmax())
        colours = sideways_colours(sheet, flux[:, 1 - main], flux[:, main])
        shade, palette = shades_of(colours, flux[:, 1 - main])
        norm = colours.norm
        assert isinstance(norm, SymLogNorm) and norm.vmax is not None
        powers = 10.0 ** np.arange(np.log10(norm.linthresh), np.log10(norm.vmax))
        ticks = np.concatenate([-powers[::-1], [0], powers])
        return {
            "axis": 1 - main,
            "shade": _packed(shade, "Int32"),
            "palette": _bytes_of(palette),
            "ticks": [
                {"value": tick, "part": part} for tick, part in zip(ticks.tolist(), norm(ticks).tolist(), strict=True)
            ],
        }

    def _section(self) -> View:
        sheet, field = sheet_of(self._sampler, self._cell_count, 2 * self._cell_count)
        flux = field.heat_flux[sheet.cell]
        return self._coloured(sheet, flux) | {
            "flowLines": [
                _packed(_placed(self._drawing, line, sheet.axes)) for line in flow_lines_of(self._solution, field)
            ],
            "sideways": self._sideways(sheet, flux),
        }

    @cached_property
    def _cell_flux(self) -> Array:
        return self._sampler.sampled().heat_flux

    def _slice(self, wanted: Cut | None) -> View:
        """A cut that meets no solid gives way to one across the same axis that shows much."""
        field, drawing = self._sampler.temperature, self._drawing
        assert isinstance(field, NodalTemperature) and isinstance(field.mesh, TensorMesh)
        mesh = field.mesh
        cut = wanted and Cut(wanted.axis, wanted.at / drawing.scale - drawing.model.units.shift(wanted.axis))
        if cut is None or layer_at(mesh, cut) is None:
            telling = chosen_cuts(drawing.model.units, mesh, drawing.material, field.nodal, ())
            cut = next(other for other in telling if wanted is None or other.axis == wanted.axis)
        sheet = slice_at(mesh, field.nodal, cut)
        return self._coloured(sheet, self._cell_flux[sheet.cell]) | {
            "cut": {"axis": cut.axis, "at": float(_placed(drawing, [cut.at], (cut.axis,))[0])},
            "extent": _placed(drawing, solid_window(mesh).T, (0, 1, 2)).T.tolist(),
        }

    def _profile(self) -> View:
        drawing, field = self._drawing, self._sampler.sampled()
        x, temperature = solved_profile(self._solution)
        curves = [{"name": "solved", "x": _packed(x * drawing.scale), "y": _packed(temperature)}]
        by_hand = formula_profile(self.result)
        if by_hand:
            name, positions, values = by_hand
            curves += [{"name": f"hand formula: {name}", "x": _packed(positions * drawing.scale), "y": _packed(values)}]
        fluids = [
            {"name": boundary.name, "colour": colour, "level": level}
            for boundary, colour in zip(drawing.model.boundaries, drawing.boundary_colours, strict=True)
            if (level := fluid_temperature(boundary, drawing.model.units)) is not None
        ]
        return _legend(drawing) | {
            "kind": "profile",
            "curves": curves,
            "fluids": fluids,
            "bands": [
                {"start": float(low), "stop": float(high), "colour": style and to_hex(style["facecolor"])}
                for low, high, style in drawing.bands()
            ],
            "cellEnds": _packed(field.points[field.cells, 0] * drawing.scale),
            "flux": _packed(field.heat_flux),
            "probes": [
                {"name": name, "at": [drawing.model.probes[name][0] * drawing.scale], "value": float(probe)}
                for name, probe in self.result.probes.items()
            ],
        }
