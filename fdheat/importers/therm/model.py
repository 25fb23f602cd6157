"""What both of THERM's formats hold, and reading their XML. Lengths are in mm, and temperatures in degC."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from fdheat.importers.draft import Remarks
from fdheat.support.errors import CaseError, shown
from fdheat.support.files import decoded

Point = tuple[float, float]
Sides = tuple[float, float]  # the emissivities of a cavity's two sides

USUAL_EMISSIVITY = 0.9
NO_EMISSIVITY = -1.0  # as THERM writes it


class CavityModel(NamedTuple):
    """What one of THERM's codes for a cavity means."""

    rule: Literal["ISO 15099", "CEN", "NFRC"]
    kind: str = "closed"  # as a case has it


@dataclass(frozen=True)
class Polygon:
    id: str
    material: str
    points: list[Point]
    k: float | None  # None where the file has none
    cavity: str | None = None  # how it is ventilated, if it is air
    rule: str = "ISO 15099"  # THERM's for that air: one of those in `CavityModel`
    surface: float = NO_EMISSIVITY  # the emissivity of a solid
    emissivity: Sides = (USUAL_EMISSIVITY, USUAL_EMISSIVITY)  # of a cavity's material
    solved_sides: Sides | None = None  # those that THERM found for this very cavity
    height: float | None = None  # of a cavity, normal to the section
    follows_walls: bool = True  # whether the emissivities of its walls overrule its material's


@dataclass(frozen=True)
class ThermCondition:
    name: str
    h: float = 0.0
    ambient: float = 0.0
    flux: float = 0.0
    held: bool = False  # at `ambient`
    surroundings: float | None = None  # None if it does not radiate
    their_emissivity: float = 1.0
    view_factor: float = 1.0
    enclosure: bool = False  # whether its surfaces also radiate to each other


@dataclass(frozen=True)
class Edge:
    ends: tuple[Point, Point]
    condition: ThermCondition
    tag: str
    emissivity: float  # negative where the file has none


@dataclass
class ThermModel(Remarks):
    polygons: list[Polygon] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    walls: list[tuple[list[Point], float]] = field(default_factory=list)  # of cavities: the ends and the emissivity
    enclosures: list[Polygon] = field(default_factory=list)  # spaces through which the body radiates
    gravity: str | None = None  # as a case has it; None if the file does not say
    section_type: str = ""  # such as "Sill" or "Jamb"


def parsed(data: bytes, part: str = "") -> Element:
    """With no namespaces in the tags. `part` names a member of an archive."""
    # THERM may declare no encoding, and yet write in the code page of Windows.
    source = data if b"encoding" in data[:100] else decoded(data, Path(part))
    try:
        root = fromstring(source, forbid_dtd=True)
    except DefusedXmlException:
        raise CaseError(f"{part} defines XML entities, which no THERM file does".lstrip()) from None
    except (ParseError, ValueError, LookupError) as error:
        raise CaseError(f"{part} is not whole XML: {error}".lstrip()) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _text(element: Element, key: str) -> str | None:
    """Of an attribute, or of the child at a path."""
    return element.get(key, element.findtext(key))


def is_blank(element: Element, key: str) -> bool:
    return not (_text(element, key) or "").strip()


def described(element: Element) -> str:
    name = _text(element, "ID") or _text(element, "Name")
    return f"{element.tag} {shown(name)}" if name else element.tag


def number(element: Element, key: str, default: float | None = None) -> float:
    text = _text(element, key)
    if text is None and default is not None:
        return default
    with suppress(ValueError):
        value = float(text or "")
        if math.isfinite(value):
            return value
    fault = "is missing" if text is None else f"is {shown(text)}, which is no number"
    raise CaseError(f"{described(element)}: {key} {fault}")


def number_or_zero(element: Element, key: str) -> float:
    """THERM leaves a value empty that it does not use."""
    return 0.0 if is_blank(element, key) else number(element, key)


def film_coefficient(condition: Element, key: str, model: ThermModel) -> float:
    """An empty one is zero. That is what an adiabatic condition means, but in any other it may be an oversight."""
    name = _text(condition, "Name") or ""
    if is_blank(condition, key) and "adiabat" not in name.casefold():
        model.todo.append(f"Check the condition {name!r}: its film coefficient is empty, and was taken as 0.")
    return number_or_zero(condition, key)


def linked(table: dict[str, Element], element: Element, key: str, what: str, model: ThermModel) -> Element:
    """The entry that an element names. THERM may put the names of files before one of the two, as in 'sill:Wood'."""
    name = _text(element, key) or ""
    if name in table:
        return table[name]
    shorter = [entry for entry in table if entry and name.endswith(":" + entry)]
    fitting = sorted(shorter, key=len)[-1:] + [entry for entry in table if name and entry.endswith(":" + name)]
    if len(fitting) == 1:
        model.notes.append(f"Assumed: the {what} {name!r} is the file's {fitting[0]!r}.")
        return table[fitting[0]]
    fault = f"could be {' or '.join(map(shown, fitting[:3]))}" if fitting else "is not in the file"
    raise CaseError(f"{described(element)}: its {what}, {shown(name)}, {fault}")


def with_cavity_model(polygon: Polygon, code: str, known: dict[str, CavityModel], model: ThermModel) -> Polygon:
    """`known` has the codes of the file's format."""
    if code not in known:
        model.todo.append(
            f"Check the cavity {polygon.material!r}: THERM's model {code!r} is not known, and it was taken as closed,"
            " by ISO 15099."
        )
    rule, kind = known.get(code, CavityModel("ISO 15099"))
    return replace(polygon, cavity=kind, rule=rule)


def is_enclosure(label: str) -> bool:
    """Whether a type or a name is that of a radiation enclosure, which THERM spells with and without a space."""
    return "radiationenclosure" in label.replace(" ", "").casefold()


def point(element: Element) -> Point:
    return number(element, "x"), number(element, "y")


def result_line(case: str, tag: str, u: float, length: float, difference: float) -> str:
    return (
        f"THERM{case}, tag {tag!r}: {u * length / 1000 * difference:.5g} W/m, which is U = {u:.5g} W/(m² K) on its"
        f" whole length of {length:.5g} mm, across {difference:g} K."
    )
