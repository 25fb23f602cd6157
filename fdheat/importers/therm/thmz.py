"""THERM's .thmz: a zip of XML files, with their values in child elements."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from fdheat.support import limits
from fdheat.support.errors import CaseError, shown

from .model import (
    NO_EMISSIVITY,
    USUAL_EMISSIVITY,
    CavityModel,
    Edge,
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

_NEEDED, _RESULTS = ("Model.xml", "Materials.xml", "SteadyStateBC.xml"), "SteadyStateResults.xml"
_CAVITY_WALLS = ("Frame Cavity", "Glazing Cavity")
_CAVITY_MODELS = {
    "NFRC": CavityModel("NFRC"),
    "NFRCWithUserDimensions": CavityModel("NFRC"),
    "CEN": CavityModel("CEN"),
    "CENVentilated": CavityModel("CEN", "slightly-ventilated"),
    "ISO15099": CavityModel("ISO 15099"),
    "ISO15099Ventilated": CavityModel("ISO 15099", "slightly-ventilated"),
}
_GRAVITIES = {"Down": "-y", "Up": "+y", "Left": "-x", "Right": "+x", "Into Screen": "-z", "Out Of Screen": "+z"}
# The types of polygon that belong to the body, without their spaces.
_BODY = ("", "None", "Material", "Glass", "GlassIn", "GlassOut", "Gap", "ShadeGap", "Spacer", "FrameCavity")
_ENCLOSURES = ("AutomaticEnclosure", "ManualEnclosure")


def members_of(data: bytes, wanted: Iterable[str]) -> dict[str, Element]:
    """Only the wanted are unpacked, in memory, and never past the limit whatever size they claim."""
    members = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in set(archive.namelist()).intersection(wanted):
                with archive.open(name) as member:
                    content = member.read(limits.DRAWING_BYTES + 1)
                if len(content) > limits.DRAWING_BYTES:
                    raise CaseError(f"{name} unpacks to more than the limit of {limits.DRAWING_BYTES // 10**6} MB")
                members[name] = parsed(content, name)
    except CaseError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise CaseError(f"is not a whole zip archive, as a .thmz file is: {error}") from None
    return members


def _glazing(element: Element, root: Element) -> tuple[str, float] | None:
    """The name and k of a pane or a gap. It has no material, but a place in a glazing system."""
    for system in root.iterfind("GlazingSystems/GlazingSystem"):
        if system.findtext("Index") == element.findtext("GlazingSystem/ID"):
            kind, path = ("gap", "Gases/Gas") if element.findtext("Type") == "Gap" else ("pane", "Layers/Layer")
            layers = system.findall(path)
            index = int(number(element, "GlazingSystem/Index"))
            if 0 <= index < len(layers):
                return f"{system.findtext('Name')}, {kind} {index + 1}", number(layers[index], "Conductivity")
    return None


def _is_true(element: Element, key: str) -> bool:
    return element.findtext(key, "").strip().casefold() in ("true", "1")


def _as_cavity(polygon: Polygon, air: Element, own: Element | None, model: ThermModel) -> Polygon:
    """`air` describes its kind of cavity, and `own` holds what THERM found for this very one."""
    gas = air.findtext("Gas", "Air")
    if gas != "Air":
        model.todo.append(f"Give {polygon.material!r} a k of its own: it holds {gas!r}, but was taken as air.")
    polygon = with_cavity_model(polygon, air.findtext("CavityStandard", "ISO15099").strip(), _CAVITY_MODELS, model)
    if _is_true(air, "Ventilated"):
        polygon = replace(polygon, cavity="slightly-ventilated")
    first, second = (number(air, f"EmissivitySide{side}", USUAL_EMISSIVITY) for side in (1, 2))
    polygon = replace(polygon, emissivity=(first, second))
    if own is None:
        return polygon
    solved = number_or_zero(own, "Emissivity1"), number_or_zero(own, "Emissivity2")
    follows_walls = own.find("LocalEmissivities") is None or _is_true(own, "LocalEmissivities")
    height = number_or_zero(own, "ActualHeight")
    return replace(
        polygon,
        solved_sides=solved if min(solved) > 0 else None,
        height=height if height > 0 else None,
        follows_walls=follows_walls,
    )


def _filled(polygon: Polygon, element: Element, material: Element | None, root: Element, model: ThermModel) -> Polygon:
    """With what it is made of. The newest files describe a cavity in its polygon, and older ones in its material."""
    air = element.find("Cavity")
    if air is None and material is not None:
        air = material.find("Cavity")
    if air is not None:
        cavities = {own.findtext("UUID"): own for own in root.iterfind("Cavities/Cavity")}
        return _as_cavity(polygon, air, cavities.get(element.findtext("CavityUUID")), model)
    if material is not None:
        k = number(material, "Solid/HygroThermal/ThermalConductivityDry", 0.0)
        surface = number_or_zero(material, "Solid/Optical/Integrated/Infrared/Emissivity-Front") or NO_EMISSIVITY
        return replace(polygon, k=k if k > 0 else None, surface=surface)
    layer = _glazing(element, root)
    if layer is None:
        name = shown(element.findtext("MaterialName"))
        raise CaseError(f"{described(element)}: its material, {name}, is not in the file")
    name, k = layer
    return replace(polygon, material=name, k=k if k > 0 else None)


def _add_polygon(element: Element, material: Element | None, root: Element, model: ThermModel) -> None:
    name = "cavity" if material is None else material.findtext("Name", "")
    polygon = Polygon(element.findtext("ID", "?"), name, list(map(point, element.iterfind("Points/Point"))), None)
    kind = element.findtext("Type", "").strip()
    if is_enclosure(kind) or (material is not None and material.find("RadiationEnclosure") is not None):
        model.enclosures.append(polygon)
        return
    if kind.replace(" ", "") not in _BODY:
        model.todo.append(f"Check THERM's polygon {polygon.id}: it is of the type {kind!r}, and was kept in the body.")
    model.polygons.append(_filled(polygon, element, material, root, model))


def _with_film(condition: ThermCondition, element: Element, path: str, model: ThermModel) -> ThermCondition:
    """Two films side by side are one."""
    if element.find(path) is None:
        return condition
    more = film_coefficient(element, f"{path}/FilmCoefficient", model)
    if not more:
        return condition
    h, ambient = condition.h + more, number(element, f"{path}/Temperature")
    if condition.h:
        ambient = (condition.h * condition.ambient + more * ambient) / h
    return replace(condition, h=h, ambient=ambient)


def _condition(element: Element, model: ThermModel) -> ThermCondition:
    name = element.findtext("Name", "")
    if element.find("Simplified") is not None:
        return _with_film(ThermCondition(name), element, "Simplified", model)
    if element.find("Comprehensive") is None:
        model.todo.append(f"Give the condition {name!r}: its kind is not known, and it was taken as adiabatic.")
        return ThermCondition(name)
    condition = ThermCondition(name, flux=number_or_zero(element, "Comprehensive/ConstantFlux/Flux"))
    for path in ("Comprehensive/Convection", "Comprehensive/Radiation/Linear"):
        condition = _with_film(condition, element, path, model)
    radiation = element.find("Comprehensive/Radiation/*")
    if radiation is None or radiation.tag == "Linear":
        return condition
    if radiation.tag not in ("BlackBodyRadiation", *_ENCLOSURES):
        model.todo.append(f"Add the radiation of {name!r}: THERM's {radiation.tag} is not known, and was left out.")
        return condition
    if radiation.find("Temperature") is None:
        model.notes.append(f"Assumed: {name!r} radiates to surroundings that are as warm as its air.")
        surroundings = number(element, "Comprehensive/Convection/Temperature")
    else:
        surroundings = number(radiation, "Temperature")
    return replace(
        condition,
        surroundings=surroundings,
        their_emissivity=number(radiation, "Emissivity", 1.0),
        view_factor=number(radiation, "ViewFactor", 1.0),
        enclosure=radiation.tag in _ENCLOSURES,
    )


def _add_edge(element: Element, conditions: dict[str, Element], model: ThermModel) -> None:
    start, end = element.find("StartPoint"), element.find("EndPoint")
    if start is None or end is None:
        raise CaseError(f"{described(element)}: one of its ends is not in the file")
    ends = point(start), point(end)
    emissivity = number(element, "ThermalEmissionProperties/Emissivity", NO_EMISSIVITY)
    if element.findtext("Type") in _CAVITY_WALLS:
        model.walls.append((list(ends), emissivity))
        return
    condition = _condition(linked(conditions, element, "Name", "condition", model), model)
    model.edges.append(Edge(ends, condition, element.findtext("FluxTag", ""), emissivity))


def _results(root: Element) -> Iterator[str]:
    for tag in root.iterfind("Case[ModelType='U-factor']/U-factors"):
        for projection in tag.iterfind("Projection[Length-type='Total Length'][U-factor]"):
            values = number(projection, "U-factor"), number(projection, "Length"), number(tag, "DeltaT")
            yield result_line("", tag.findtext("Tag", ""), *values)


def _read_orientation(root: Element, model: ThermModel) -> None:
    gravity = root.findtext("Properties/ModelExposure/GravityOrientation", "").strip()
    if gravity and gravity not in _GRAVITIES:
        model.todo.append(f"Check `cavities.gravity`: THERM's direction {gravity!r} is not known.")
    model.gravity = _GRAVITIES.get(gravity)
    model.section_type = root.findtext("Properties/ModelExposure/Exposure/WindowCrossSection", "").strip()


def read_thmz(data: bytes) -> ThermModel:
    members, model = members_of(data, [*_NEEDED, _RESULTS]), ThermModel()
    if missing := [name for name in _NEEDED if name not in members]:
        raise CaseError(f"is a zip archive, but lacks THERM's {' and '.join(missing)}")
    root, library, given = (members[name] for name in _NEEDED)
    materials = {element.findtext("UUID"): element for element in library.iter("Material")}
    conditions = {element.findtext("Name", ""): element for element in given.iter("BoundaryCondition")}
    for element in root.iterfind("Polygons/Polygon"):
        _add_polygon(element, materials.get(element.findtext("MaterialUUID")), root, model)
    for element in root.iterfind("Boundaries/Boundary"):
        _add_edge(element, conditions, model)
    _read_orientation(root, model)
    model.results = list(_results(members[_RESULTS])) if _RESULTS in members else []
    return model
