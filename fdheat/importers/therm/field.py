"""The temperatures that THERM solved for, at the nodes of its mesh."""

from xml.etree.ElementTree import Element

import numpy as np

from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .model import number, point
from .thmz import members_of

_MODEL, _MESH, _RESULTS = "Model.xml", "Mesh.xml", "SteadyStateMeshResults.xml"
_MILLIMETRE = 1e-3


def _u_factor_case(members: dict[str, Element], name: str, key: str) -> Element:
    """A file may also hold the case for condensation resistance, which has other conditions than the model's."""
    case = members[name].find(f"Case[{key}='U-factor']") if name in members else None
    if case is None or case.find("Nodes/Node") is None:
        raise CaseError("has no temperatures; calculate it in THERM, and save it with its results")
    return case


def read_therm_field(data: bytes) -> tuple[Array, Array]:
    """The nodes in metres, where `fdheat import` puts the body, and their temperatures in degC."""
    members = members_of(data, [_MODEL, _MESH, _RESULTS])
    mesh = _u_factor_case(members, _MESH, "ModelType")
    results = _u_factor_case(members, _RESULTS, "ResultsType")
    origin = members[_MODEL].find("Preferences/Settings/Origin") if _MODEL in members else None
    if origin is None:
        raise CaseError(f"lacks the origin in {_MODEL}, from which its mesh is measured")
    places = {number(node, "index"): point(node) for node in mesh.iterfind("Nodes/Node")}
    temperatures = {number(node, "Index"): number(node, "Temperature") for node in results.iterfind("Nodes/Node")}
    # Nodes that no element uses belong to the far walls of a radiation enclosure.
    # An element counts its nodes from 0, though their own indices run from 1.
    corners = ("node1", "node2", "node3", "node4")
    used = sorted({number(cell, corner) + 1 for cell in mesh.iterfind("Elements/Element") for corner in corners})
    if not used or not (places.keys() & temperatures.keys()).issuperset(used):
        raise CaseError("its mesh and its results do not belong together; calculate it again in THERM")
    points = np.array([places[index] for index in used]) + _MILLIMETRE * np.array(point(origin))
    return points, np.array([temperatures[index] for index in used])
