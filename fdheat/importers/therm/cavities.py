"""The table `cavities` of a case, from the rules and the orientation that a THERM file asks for."""

from collections import defaultdict

import shapely

from fdheat.importers.draft import Draft, Keys

from .model import Polygon, ThermModel

_METHODS = {"ISO 15099": "iso-15099", "NFRC": "iso-15099", "CEN": "iso-10077-2"}
# These parts of a window stand upright, so gravity is normal to their sections.
_JAMBS = ("Jamb", "Vertical Divider", "Vertical Meeting Rail")
_USUAL_JAMB_HEIGHT = 1000.0  # mm


def _main_rule(cavities: list[Polygon], draft: Draft) -> str:
    """A case has one method, so it takes that of the largest area."""
    areas: dict[str, float] = defaultdict(float)
    for cavity in cavities:
        areas[cavity.rule] += shapely.Polygon(cavity.points).area
    main = max(areas, key=areas.__getitem__)
    for rule in areas:
        if rule == "NFRC" or _METHODS[rule] != _METHODS[main]:
            polygons = ", ".join(cavity.id for cavity in cavities if cavity.rule == rule)
            draft.warnings.append(
                f"THERM gives its {rule} rule to the cavities in these polygons: {polygons}. Here they get the method"
                f' "{_METHODS[main]}", which can give a different k.'
            )
    return main


def _gravity(model: ThermModel, draft: Draft) -> str:
    """The type of a window's section tells whether it is a jamb. THERM's results follow that, and not its gravity."""
    is_jamb = model.section_type in _JAMBS
    by_type, way = ("-z", "is normal to the section") if is_jamb else ("-y", "points down")
    if model.gravity is None:
        reason = f"as in a {model.section_type!r}" if model.section_type else "since the file does not say"
        draft.notes.append(f"Assumed: gravity {way}, {reason}.")
        return by_type
    if model.section_type and is_jamb != model.gravity.endswith("z"):
        draft.warnings.append(
            f"The THERM file has gravity along {model.gravity}, but calls the section a {model.section_type!r},"
            f" where it {way}. `cavities.gravity` follows that name."
        )
        return by_type
    return model.gravity


def _jamb_height(cavities: list[Polygon], draft: Draft) -> float:
    heights = {round(cavity.height, 1) for cavity in cavities if cavity.height}
    height = max(heights, default=_USUAL_JAMB_HEIGHT)
    if len(heights) != 1:
        draft.notes.append(f"Assumed: all cavities are {height:g} mm high, normal to the section.")
    return height


def choose_method(model: ThermModel, cavities: list[Polygon], draft: Draft) -> None:
    """For the cavities whose k is not stored."""
    rule = _main_rule(cavities, draft)
    keys: Keys = {"method": _METHODS[rule]}
    if rule == "CEN":
        draft.notes.append(
            "Assumed: THERM's CEN cavities are those of ISO 10077-2:2012. Its own radiate a little more."
        )
    else:
        keys["gravity"] = _gravity(model, draft)
        if keys["gravity"].endswith("z"):
            keys["jamb_height"] = _jamb_height(cavities, draft)
        keys["throat"] = 0  # each of THERM's polygons is one cavity, and its author has divided them
    draft.cavities = keys
