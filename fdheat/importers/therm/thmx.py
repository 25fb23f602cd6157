"""THERM's .thmx: one XML file, with its values in attributes and its links by name."""

import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from fdheat.support.errors import CaseError, shown

from .model import (
    NO_EMISSIVITY,
    USUAL_EMISSIVITY,
    CavityModel,
    Edge,
    Point,
    Polygon,
    ThermCondition,
    ThermModel,
    described,
    film_coefficient,
    is_enclosure,
    linked,
    number,
    number_or_zero,
    parsed,
    point,
    result_line,
    with_cavity_model,
)

# THERM's codes.
_CAVITY, _SOLIDS = "1", ("0", "5")
_CAVITY_MODELS = {
    "0": CavityModel("NFRC"),
    "1": CavityModel("CEN"),
    "2": CavityModel("CEN", "slightly-ventilated"),
    "3": CavityModel("NFRC"),  # with the user's dimensions
    "4": CavityModel("ISO 15099"),
    "5": CavityModel("ISO 15099", "slightly-ventilated"),
}
_FLUX_SPELLINGS = ("HeatFLux", "HeatFlux")
_CAVITY_WALLS = ("6", "7")
_GLAZING_GAP, _SPACER = "5", "7"
_BLACK_BODY, _ENCLOSURE = 1, 3
# The file gives six decimals, so a gap's k is known to about this part.
_SAME = 1e-3


def _points(element: Element) -> list[Point]:
    if element.get("units", "mm") != "mm":
        raise CaseError(f"{described(element)} is in {shown(element.get('units'))}, not in mm")
    return list(map(point, sorted(element.iter("Point"), key=lambda corner: number(corner, "index", 0.0))))


def _add_polygon(element: Element, material: Element, model: ThermModel) -> None:
    name, kind = material.get("Name", ""), material.get("Type", "0")
    polygon = Polygon(element.get("ID", "?"), name, _points(element), None)
    if kind not in (*_SOLIDS, _CAVITY) and is_enclosure(name):
        model.enclosures.append(polygon)
        return
    k = number(material, "Conductivity")
    if k > 0:
        polygon = replace(polygon, k=k)
    if kind == _CAVITY:
        front, back = (number(material, key, USUAL_EMISSIVITY) for key in ("EmissivityFront", "EmissivityBack"))
        polygon = replace(polygon, cavity="closed", emissivity=(front, back))
        if polygon.k is None:  # a stored k already allows for the rule and the ventilation
            polygon = with_cavity_model(polygon, material.get("CavityModel", ""), _CAVITY_MODELS, model)
        model.polygons.append(polygon)
        return
    if kind not in _SOLIDS:
        model.todo.append(f"Check the material {name!r}: it is of THERM's type {kind}, and was taken as a solid.")
    model.polygons.append(replace(polygon, surface=number(material, "EmissivityFront", NO_EMISSIVITY)))


def _flux(element: Element) -> float:
    fluxes = {number_or_zero(element, key) for key in _FLUX_SPELLINGS if key in element.attrib}
    if not fluxes:
        raise CaseError(f"{described(element)}: HeatFlux is missing")
    if len(fluxes) > 1:
        raise CaseError(f"{described(element)}: its HeatFLux and its HeatFlux differ; delete one")
    return fluxes.pop()


def _condition(element: Element, model: ThermModel) -> ThermCondition:
    def is_on(flag: str) -> bool:
        return bool(number(element, flag + "Flag", 0.0))

    condition = ThermCondition(element.get("Name", ""), held=is_on("ConstantTemperature"))
    if is_on("Convection"):
        condition = replace(condition, h=film_coefficient(element, "H", model))
    elif "ConvectionFlag" not in element.attrib and number_or_zero(element, "H"):
        model.todo.append(f"Check the condition {condition.name!r}: it has no ConvectionFlag, but its H was taken.")
        condition = replace(condition, h=number(element, "H"))
    if condition.h or condition.held:
        condition = replace(condition, ambient=number(element, "Temperature"))
    if is_on("Flux"):
        condition = replace(condition, flux=_flux(element))
    if not is_on("Radiation"):
        return condition
    kind = number(element, "RadiationModel")
    if kind not in (_BLACK_BODY, _ENCLOSURE):
        model.todo.append(
            f"Add the radiation of {condition.name!r}: THERM's model {kind:g} is not known, and was left out."
        )
        return condition
    return replace(
        condition,
        surroundings=number(element, "Tr"),
        their_emissivity=number(element, "Ei", 1.0),
        view_factor=number(element, "Viewfactor", 1.0),
        enclosure=kind == _ENCLOSURE,
    )


def _add_edge(element: Element, condition: Element, model: ThermModel) -> None:
    ends, emissivity = _points(element), number(element, "Emissivity", NO_EMISSIVITY)
    if condition.get("Type") in _CAVITY_WALLS:
        model.walls.append((ends, emissivity))
        return
    if len(ends) != 2:
        raise CaseError(f"{described(element)} has {len(ends)} points, not two")
    model.edges.append(
        Edge((ends[0], ends[1]), _condition(condition, model), element.get("UFactorTag", ""), emissivity)
    )


def _results(root: Element) -> Iterator[str]:
    for case in root.iterfind("Results/Case"):
        glazing, spacer = case.findtext("GlazingCase"), case.findtext("SpacerCase")
        label = f", glazing {glazing} and spacer {spacer}" if glazing else f", {case.findtext('ModelType')}"
        for tag in case.iterfind("U-factors"):
            for projection in tag.iterfind("Projection[Length-type='Total length']"):
                values = projection.find("U-factor[@units='W/m2-K']"), projection.find("Length"), tag.find("DeltaT")
                numbers = [number(value, "value") for value in values if value is not None]
                if len(numbers) == 3:
                    yield result_line(label, tag.findtext("Tag", ""), *numbers)


def _settle_cma_case(root: Element, model: ThermModel) -> None:
    """A CMA file has four cases, and may store the film of one with the gap of another. The gap decides."""
    cases = {case.findtext("Case"): case for case in root.iterfind("CMAGlazingSystemSettings/BestWorstOptions")}
    kinds = {element.get("ID"): element.get("Type") for element in root.iterfind("Polygons/Polygon")}

    def matching(kind: str, key: str) -> str | None:
        for polygon in model.polygons:
            if kinds.get(polygon.id) == kind and polygon.k and polygon.points:
                width = min(max(axis) - min(axis) for axis in zip(*polygon.points, strict=True)) / 1000
                scale = width if kind == _GLAZING_GAP else 1.0
                fits = (
                    name for name in cases if math.isclose(number(cases[name], key) * scale, polygon.k, rel_tol=_SAME)
                )
                return next(fits, None)
        return None

    glazing, spacer = matching(_GLAZING_GAP, "GlazingGapConductance"), matching(_SPACER, "SpacerConductance")
    if glazing is None:
        model.todo.append("Check the glazing's gap and its inside h: the file has four CMA cases, and they match none.")
        return
    films = {name: number(case, "InsideEffectiveFilmCoefficient") for name, case in cases.items()}
    model.edges = [
        replace(edge, condition=replace(edge.condition, h=films[glazing]))
        if edge.condition.h in films.values()
        else edge
        for edge in model.edges
    ]
    model.notes.append(
        f"Assumed: of the four CMA cases, this is glazing {glazing} and spacer {spacer or 'as stored'}, as the stored"
        f" conductivities say. The glazing's inside h is that case's, {films[glazing]:g}."
    )


def read_thmx(data: bytes) -> ThermModel:
    root, model = parsed(data), ThermModel()
    if root.tag != "THERM-XML":
        raise CaseError(f"is XML, but no THERM file: it starts with {shown(root.tag)}")
    if root.findtext("Units", "SI").strip() != "SI":
        raise CaseError(f"is in the units {shown(root.findtext('Units'))}; switch THERM to SI, and save it again")
    materials = {element.get("Name", ""): element for element in root.iterfind("Materials/Material")}
    conditions = {element.get("Name", ""): element for element in root.iterfind("BoundaryConditions/BoundaryCondition")}
    for element in root.iterfind("Polygons/Polygon"):
        _add_polygon(element, linked(materials, element, "Material", "material", model), model)
    for element in root.iterfind("Boundaries/BCPolygon"):
        _add_edge(element, linked(conditions, element, "BC", "condition", model), model)
    if root.find("MeshControl[@CMAflag='1']") is not None:
        _settle_cma_case(root, model)
    model.section_type = root.findtext(".//CrossSectionType", "").strip()
    model.results = list(_results(root))
    return model
