"""Independent answers for sections and solids, by high-order finite elements in NGSolve.

Only the case reader is shared with fdheat. A contact must part its first partner from all other solid.
"""

import ast
import operator
from itertools import pairwise, product
from typing import Any

import netgen.meshing as meshing
import netgen.occ as occ
import ngsolve as ng
import numpy as np
from simpleeval import simple_eval

from fdheat.case.boundaries import Box, Side
from fdheat.case.functions import Function
from fdheat.case.section import SectionCase

from .trial import Truth, truth_of_two

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
SIGMA = 5.670374419e-8
Answers = dict[str, float]


def _region_at(case: SectionCase, point: np.ndarray) -> int:
    return max((index for index, region in enumerate(case.regions) if region.contains(point)), default=-1)


def _part(case: SectionCase, region: int) -> int:
    return int(bool(case.contacts) and case.regions_called(case.contacts[0].between[0])[region])


def _surface_name(case: SectionCase, point: np.ndarray, step: np.ndarray) -> str | None:
    """What holds at a point between two regions, which lie a `step` to either side of it."""
    regions = [_region_at(case, point + sign * step) for sign in (-1, 1)]
    solid = [region for region in regions if region >= 0 and case.regions[region].solid]
    if len(solid) == 2:
        return "contact" if _part(case, solid[0]) != _part(case, solid[1]) else None
    if not solid or (case.model == "axisymmetric" and point[0] < 1e-12):
        return None
    beyond = sum(regions) - solid[0]
    taker = case.regions[beyond].boundary if beyond >= 0 else None
    for name, boundary in case.boundaries.items():
        for on in boundary.on:
            on_side = isinstance(on, Side) and abs(point[on.axis] - case.solid_bounds[on.axis, int(on.high)]) < 1e-12
            in_box = isinstance(on, Box) and all(
                a - 1e-12 <= x <= b + 1e-12 for x, (a, b) in zip(point, on.ranges, strict=True)
            )
            if on_side or in_box:
                taker = name
    taker = taker or next((name for name, boundary in case.boundaries.items() if "rest" in boundary.on), None)
    return None if taker is None else f"b{list(case.boundaries).index(taker)}p{_part(case, solid[0])}"


def box_mesh(case: SectionCase, layers: int, ratio: float = 0.22) -> Any:
    """Quadrilaterals or bricks, graded geometrically toward every edge of the case."""
    steps = 0.5 * ratio ** np.arange(layers + 1)
    fractions = np.unique(np.concatenate([[0.0], steps, 1 - steps]))
    marks = [m[(m >= low) & (m <= high)] for m, (low, high) in zip(case.landmarks, case.solid_bounds, strict=True)]
    marks = [m[np.diff(m, prepend=-np.inf) > 1e-12] for m in marks]
    lines = [np.concatenate([*(a + (b - a) * fractions for a, b in pairwise(m)), m[-1:]]) for m in marks]
    dimensions, each = len(lines), len(fractions)
    ids = np.arange(np.prod([len(axis) for axis in lines])).reshape([len(axis) for axis in lines])
    ring = {1: [(0,), (1,)], 2: [(0, 0), (1, 0), (1, 1), (0, 1)]}
    ring[3] = [(*corner, top) for top in (0, 1) for corner in ring[2]]

    def elements(nodes: np.ndarray) -> np.ndarray:
        return np.stack(
            [nodes[tuple(slice(o, each + o) for o in corner)].ravel() for corner in ring[nodes.ndim]], axis=1
        )

    groups: dict[tuple[int, str], list[np.ndarray]] = {}
    for block in product(*(range(len(m) - 1) for m in marks)):
        low, high = (np.array([m[i + end] for m, i in zip(marks, block, strict=True)]) for end in (0, 1))
        region = _region_at(case, (low + high) / 2)
        if region < 0 or not case.regions[region].solid:
            continue
        nodes = ids[tuple(slice(i * each, (i + 1) * each + 1) for i in block)]
        groups.setdefault((dimensions, f"r{region}"), []).append(elements(nodes))
        for axis, end in product(range(dimensions), (0, 1)):
            point = np.where(np.arange(dimensions) == axis, high if end else low, (low + high) / 2)
            name = _surface_name(case, point, 1e-10 * np.eye(dimensions)[axis])
            if name and (name != "contact" or end):
                groups.setdefault((dimensions - 1, name), []).append(elements(nodes.take(-end, axis)))
    used = np.unique(np.concatenate([part.ravel() for parts in groups.values() for part in parts]))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, dimensions)[used]
    mesh = meshing.Mesh(dim=dimensions)
    mesh.AddPoints(np.pad(points, ((0, 0), (0, 3 - dimensions))))
    for (rank, name), parts in groups.items():
        index = mesh.AddRegion(name, dim=rank)
        for nodes in np.searchsorted(used, np.concatenate(parts)).tolist():
            corners = [meshing.PointId(node + 1) for node in nodes]
            mesh.Add(
                meshing.Element1D(corners, index=index)
                if rank == 1
                else (meshing.Element2D if rank == 2 else meshing.Element3D)(index, corners)
            )
    return ng.Mesh(mesh)


def _face(region: Any) -> Any:
    if region.circle:
        return occ.WorkPlane().Circle(*region.circle.center, region.circle.radius).Face()
    (left, right), (bottom, top) = region.bounds
    points = np.array(region.polygon or [(left, bottom), (right, bottom), (right, top), (left, top)])
    clockwise = (points[:, 0] * np.roll(points[:, 1], -1) - points[:, 1] * np.roll(points[:, 0], -1)).sum() < 0
    points = points[::-1] if clockwise else points
    plane = occ.WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane = plane.LineTo(*point)
    return plane.Close().Face()


def geometry(case: SectionCase) -> Any:
    """Faces are named r<region>, and edges b<boundary>p<part>."""
    faces: list[Any] = []
    size = float(np.ptp(case.solid_bounds, axis=1).max())
    for index, region in enumerate(case.regions):
        face = _face(region)
        if case.model == "axisymmetric" and region.bounds[0][0] < 0:
            face = face * occ.WorkPlane().MoveTo(0, -1e3 * size).Rectangle(1e3 * size, 2e3 * size).Face()
        faces = [(number, rest) for number, old in faces if len((rest := old - face).faces)]
        faces += [(index, face)] * region.solid
    for number, face in faces:
        face.faces.name = f"r{number}"
    shape = occ.Glue([face for _, face in faces])
    for edge in shape.edges:
        middle = sum(edge.parameter_interval) / 2
        point, tangent = edge.Value(middle), edge.Tangent(middle)
        normal = np.array([-tangent.y, tangent.x]) / np.hypot(tangent.x, tangent.y)
        edge.name = _surface_name(case, np.array([point.x, point.y]), 1e-7 * size * normal) or "none"
    shape.vertices.hpref = 1
    return occ.OCCGeometry(shape, dim=2)


def shaped_mesh(case: SectionCase, layers: int, order: int) -> Any:
    """Curved triangles, graded geometrically toward every vertex."""
    mesh = ng.Mesh(geometry(case).GenerateMesh(maxh=np.ptp(case.solid_bounds, axis=1).max() / 8))
    if layers:
        mesh.RefineHP(layers, 0.2)
    if any(region.circle for region in case.regions):
        mesh.Curve(order)
    return mesh


def _coefficient(value: Any, kelvin: Any = None) -> Any:
    if not isinstance(value, Function):
        return value
    units = value.units
    variables = (
        [units.temperature.from_si(kelvin)]
        if value.variables == ("T",)
        else [axis / units.length.scale for axis in (ng.x, ng.y, ng.z)]
    )
    names = {"pi": np.pi, **value.parameters, **dict(zip(value.variables, variables, strict=False))}
    functions = {name: getattr(ng, name) for name in ("sin", "cos", "exp", "sqrt", "log")}
    return units.of(value.rule.kind).to_si(
        simple_eval(value.formula.text, names=names, functions=functions, operators=_OPERATORS)
    )


def _inflow(boundary: Any, kelvin: Any, area: float) -> Any:
    flux = ng.CF(_coefficient(boundary.heat_flux or 0.0) + (boundary.heat_rate or 0.0) / area)
    if boundary.h or boundary.resistance:
        h = _coefficient(boundary.h) if boundary.h else 1 / _coefficient(boundary.resistance)
        flux = flux + h * (_coefficient(boundary.ambient) - kelvin)
    if boundary.emissivity:
        flux = flux + SIGMA * _coefficient(boundary.emissivity) * (_coefficient(boundary.radiates_to) ** 4 - kelvin**4)
    return flux


def solve(case: SectionCase, mesh: Any, order: int) -> Answers:
    """Heat rates, probes, the conductance and f_Rsi, by their paths in fdheat's result."""
    boundaries, surfaces = list(case.boundaries.values()), set(mesh.GetBoundaries())
    regions = {int(name[1:]) for name in mesh.GetMaterials()}
    parts = sorted({_part(case, region) for region in regions})
    pieces = [
        (index, part, name)
        for index in range(len(boundaries))
        for part in parts
        if (name := f"b{index}p{part}") in surfaces
    ]
    space = ng.FESpace([
        ng.H1(
            mesh, order=order, definedon="|".join(f"r{r}" for r in regions if _part(case, r) == part),
            dirichlet="|".join(name for index, p, name in pieces if p == part and boundaries[index].fixed is not None),
        )
        for part in parts
    ])  # fmt: skip
    breadth = 2 * np.pi * ng.x if case.model == "axisymmetric" else ng.CF(getattr(case, "depth", 1.0))
    datum = float(np.mean([b.reference for b in boundaries if b.anchors and isinstance(b.reference, float)] or [300.0]))
    trial, test = space.TnT()
    form, extra = (
        ng.BilinearForm(space),
        0 if case.linear and case.model == "planar" and all(b.uniform for b in boundaries) else 4,
    )

    def over(name: str, integrand: Any) -> float:
        return ng.Integrate(integrand * breadth, mesh, ng.BND, order=2 * order + 6, definedon=mesh.Boundaries(name))

    for region in regions:
        medium, u, v = case.media[region], trial[_part(case, region)], test[_part(case, region)]
        flow = sum(_coefficient(medium.law(a), u + datum) * ng.grad(u)[a] * ng.grad(v)[a] for a in range(mesh.dim))
        form += ((flow - _coefficient(medium.source) * v) * breadth).Compile() * ng.dx(
            f"r{region}", bonus_intorder=extra
        )
    areas = [sum(over(name, 1) for i, _, name in pieces if i == index) for index in range(len(boundaries))]
    field = ng.GridFunction(space)
    for index, part, name in pieces:
        if boundaries[index].fixed is None:
            form += (
                -_inflow(boundaries[index], trial[part] + datum, areas[index])
                * test[part]
                * breadth
                * ng.ds(name, bonus_intorder=extra)
            )
    for part in parts:
        held = {
            name: _coefficient(boundaries[i].fixed) - datum
            for i, p, name in pieces
            if p == part and boundaries[i].fixed is not None
        }
        if held:
            field.components[part].Set(mesh.BoundaryCF(held, default=0), definedon=mesh.Boundaries("|".join(held)))
    if "contact" in surfaces:
        form += (
            (trial[0] - trial[1])
            * (test[0] - test[1])
            / case.contacts[0].resistance
            * breadth
            * ng.ds("contact", bonus_intorder=extra)
        )

    # Newton's method. On a linear case the later steps are iterative refinement.
    residual, step, inverse = field.vec.CreateVector(), field.vec.CreateVector(), None
    for iteration in range(40):
        form.Apply(field.vec, residual)
        if inverse is None or not case.linear:
            form.AssembleLinearization(field.vec)
            symmetric = all(medium.linear for medium in case.solids)
            inverse = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky" if symmetric else "umfpack")
        step.data = inverse * residual
        size = np.abs(step.FV().NumPy()).max()
        field.vec.data -= (1.0 if case.linear else min(1.0, 60 / (size + 1e-300))) * step
        if size < 1e-9 or (case.linear and iteration == 2):
            break
    form.Apply(field.vec, residual)

    found = {f"boundaries.{name}.heat_rate": 0.0 for name in case.boundaries}
    for index, (key, boundary) in enumerate(zip(list(found), boundaries, strict=True)):
        for _, part, name in (piece for piece in pieces if piece[0] == index):
            if boundary.fixed is None:
                found[key] += over(name, _inflow(boundary, field.components[part] + datum, areas[index]))
            else:
                one = ng.GridFunction(space)
                one.components[part].Set(1, definedon=mesh.Boundaries(name))
                found[key] += ng.InnerProduct(one.vec, residual)
    if driving := case.driving_temperatures:
        warm = [index for index, b in enumerate(boundaries) if b.anchors and b.reference == driving[1]]
        found["conductance"] = sum(list(found.values())[index] for index in warm) / (driving[1] - driving[0])
        if mesh.dim == 2 and all(boundaries[index].fixed is None for index in warm):
            points = ng.IntegrationRule([(t,) for t in np.linspace(0, 1, 201)], [0] * 201)
            coldest = min(
                field.components[p](mesh.MapToAllElements(points, mesh.Boundaries(name))).min()
                for i, p, name in pieces
                if i in warm
            )
            found["f_rsi"] = (coldest + datum - driving[0]) / (driving[1] - driving[0])
    for name, point in case.probes.items():
        part = _part(case, _region_at(case, np.array(point)))
        found[f"probes.{name}"] = case.units.temperature.from_si(field.components[part](mesh(*point)) + datum)
    return found


def reference(case: SectionCase) -> Truth:
    """From two solves that differ in both order and grading."""
    shaped = any(region.circle or region.polygon for region in case.regions)

    def answers(finer: bool) -> Answers:
        if case.model == "solid":
            return solve(case, box_mesh(case, 2, 0.2 if finer else 0.3), 2 + finer)
        order = 4 + 2 * finer
        return solve(
            case,
            shaped_mesh(case, 5 + 3 * finer, order + 1) if shaped else box_mesh(case, 4 + 2 * finer),
            order + shaped,
        )

    return truth_of_two(answers)
