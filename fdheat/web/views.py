"""A field as data for the page to draw. Lengths and temperatures are in the case's units."""

import base64
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import SymLogNorm, to_hex

from fdheat.api.result import Result
from fdheat.output.canvas.colours import TEMPERATURE_MAP
from fdheat.output.canvas.figures import as_png
from fdheat.output.pictures.drawing import Drawing, shape_of
from fdheat.output.pictures.field import cut_open_figure, flow_lines_of, shades_of, sideways_colours, temperature_levels
from fdheat.output.pictures.profile import fin_colours, fluid_temperature, formula_profile, solved_profile
from fdheat.output.pictures.shapes import fin_outline
from fdheat.output.pictures.sheets import Sheet, outlines, sheet_of
from fdheat.output.pictures.slices import Cut, chosen_cuts, layer_at, slice_at, solid_window
from fdheat.output.pictures.surfaces import (
    MOISTURE_LIMITS,
    adiabatic_edges,
    cold_spots,
    has_humidity,
    judged_points,
    moisture_zones,
    of_which_solve,
)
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
# A fin is a few hundred pixels long. Its colours are blended between this many places.
_MOST_OUTLINE_POINTS, _FIN_COLOURS = 600, 33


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
        "adiabatic": _packed(_placed(drawing, adiabatic_edges(drawing.mesh, sheet), sheet.axes)),
        "vacuums": [_packed(_placed(drawing, outline, sheet.axes)) for outline in drawing.vacuum_outlines],
        "contacts": _packed(_placed(drawing, sheet.joints, sheet.axes)),
        "probes": [
            {"name": name, "at": _placed(drawing, at, every_axis).tolist()} for name, at in drawing.model.probes.items()
        ],
    }


def _on_grid(sampler: Sampler) -> tuple[TensorMesh, Array]:
    """A solid's mesh, and the temperatures at its nodes."""
    field = sampler.temperature
    assert isinstance(field, NodalTemperature) and isinstance(field.mesh, TensorMesh)
    return field.mesh, field.nodal


class Viewer:
    def __init__(self, result: Result, sampler: Sampler, cell_count: int) -> None:
        self.result, self._cell_count = result, cell_count
        self._sampler = self._drawable(sampler)
        self._solution = result._solution
        self._drawing = Drawing(self._solution.model, self._solution.problem.mesh)
        self.is_solid = self._solution.problem.mesh.kind == "boxes"

    def _drawable(self, sampler: Sampler) -> Sampler:
        return sampler.on_boxes(self._cell_count) if isinstance(sampler, BoxSampler) else sampler

    def cut_open(self) -> str:
        """A solid from one corner, as a PNG in Base64. It is too slow to draw for a first look."""
        return base64.b64encode(as_png(cut_open_figure(self.result, self._solution))).decode()

    def view(self, cut: list[Any] | None) -> View:
        """Only a solid is cut. The cut is an axis and a position, in the user's coordinates and unit."""
        if self.is_solid:
            return self._slice(Cut(*cut) if cut else None)
        if isinstance(self._solution.problem.mesh, LineMesh):
            return self._profile()
        return self._section()

    def _cold_spots(self) -> list[list[float]]:
        return [np.multiply(point, self._drawing.scale).tolist() for point in cold_spots(self.result)]

    @cached_property
    def _second_sampler(self) -> Sampler | None:
        second = self.result._moisture_solution
        return self._drawable(second.sampler) if second else None

    def _zones(self, sheet: Sheet) -> list[View]:
        """Where the surface is colder than a limit, in the solve that the verdicts come from."""
        if not has_humidity(self.result):
            return []
        if self._second_sampler and sheet.cut:
            sheet = slice_at(*_on_grid(self._second_sampler), Cut(*sheet.cut))
        elif self._second_sampler:
            sheet, _ = sheet_of(self._second_sampler, self._cell_count, 2 * self._cell_count)
        return [
            {
                "name": f"colder than the {limit.name}{of_which_solve(self.result)}",
                "colour": limit.zone_colour,
                "width": limit.zone_width,
                "segments": _packed(_placed(self._drawing, stretches, sheet.axes)),
            }
            for limit, stretches in moisture_zones(self.result, self.result._moisture_solution or self._solution, sheet)
        ]

    def _coloured(self, sheet: Sheet, flux: Array) -> View:
        levels = temperature_levels(self.result)
        middles = (np.arange(len(levels) - 1) + 0.5) / (len(levels) - 1)
        return _sheet_view(self._drawing, sheet) | {
            "temperature": _packed(self._solution.in_case_unit(sheet.temperature)),
            "levels": levels.tolist(),
            "palette": _bytes_of(colormaps[TEMPERATURE_MAP](middles)),
            "flux": _packed(flux, "Float32"),
            "zones": self._zones(sheet),
            "coldSpots": self._cold_spots(),
            "isHumid": has_humidity(self.result),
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
        (mesh, nodal), drawing = _on_grid(self._sampler), self._drawing
        cut = wanted and Cut(wanted.axis, wanted.at / drawing.scale - drawing.model.units.shift(wanted.axis))
        if cut is None or layer_at(mesh, cut) is None:
            telling = chosen_cuts(drawing.model.units, mesh, drawing.material, nodal, ())
            cut = next(other for other in telling if wanted is None or other.axis == wanted.axis)
        sheet = slice_at(mesh, nodal, cut)
        return self._coloured(sheet, self._cell_flux[sheet.cell]) | {
            "cut": {"axis": cut.axis, "at": float(_placed(drawing, [cut.at], (cut.axis,))[0])},
            "extent": _placed(drawing, solid_window(mesh).T, (0, 1, 2)).T.tolist(),
        }

    def _fin(self) -> View:
        """Its outline, its colours at even steps along it, and theirs at even steps of temperature."""
        colours = fin_colours(self._drawing, self._solution)
        outline = fin_outline(self._drawing, colours.x[-1])
        kept = np.unique(np.linspace(0, len(outline.x) - 1, _MOST_OUTLINE_POINTS).round().astype(int))
        along = np.interp(np.linspace(outline.x[0], outline.x[-1], _FIN_COLOURS), colours.x, colours.temperature)
        palette = colours.scale.cmap(np.linspace(0, 1, _FIN_COLOURS))
        return {
            "x": _packed(outline.x[kept]),
            "half": _packed(outline.half[kept]),
            "title": outline.title,
            "isStretched": outline.is_stretched,
            "colours": _bytes_of(colours.scale.to_rgba(along)),
            "scale": {
                "ends": list(map(float, colours.scale.get_clim())),
                "colours": _bytes_of(palette),
            },
        }

    def _limits(self) -> list[View]:
        return [
            {"name": kind.name, "colour": kind.level_colour, "level": float(limit)}
            for surface in self.result.boundaries.values()
            for kind in MOISTURE_LIMITS
            if (limit := getattr(surface, kind.key))
        ]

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
            "isHumid": has_humidity(self.result),
            "limits": self._limits(),
            "coldest": [
                {"name": f"cold spot{of_which_solve(self.result)}", "x": point.at[0] * drawing.scale, "y": float(point)}
                for point in judged_points(self.result).values()
            ],
            "fin": self._fin() if self.result.case.model == "fin" else None,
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
