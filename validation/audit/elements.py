"""Independent answers for sections and solids, by high-order finite elements in NGSolve."""

from itertools import product
from typing import Any

import ngsolve as ng
import numpy as np

from .body import Body, Document
from .meshes import box_mesh, shaped_mesh
from .trial import NoReference, Truth, truth_of_two

SIGMA, ZERO_CELSIUS = 5.670374419e-8, 273.15
Answers = dict[str, float]
# A search for a peak takes this many samples along each axis of an element. It closes in this often, in so many
# elements; among triangles in four times as many, since more of them meet at a point.
_SAMPLES, _ZOOMS, _FOLLOWED = 7, 7, 2


def _peak(field: Any, mesh: Any, region: Any, dimensions: int) -> float:
    """The highest value in a region. It may lie in any of the elements that the first lattice finds highest."""
    triangles = np.array([len(element.vertices) == 3 for element in region.Elements()])

    def sampled(centre: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        offsets = np.array(list(product(np.linspace(-reach, reach, _SAMPLES), repeat=dimensions)))
        points = (centre + offsets).clip(0, 1)
        rule = ng.IntegrationRule([tuple(point) for point in points.tolist()], [0] * len(points))
        values = field(mesh.MapToAllElements(rule, region)).reshape(len(triangles), -1)
        return points, np.where(triangles[:, None] & (points.sum(axis=1) > 1 + 1e-12), -np.inf, values)

    lattice, first = sampled(np.full(dimensions, 0.5), 0.5)
    highest = first.max()
    for element in np.argsort(-first.max(axis=1))[: _FOLLOWED * (4 if triangles.any() else 1)]:
        centre = lattice[first[element].argmax()]
        for zoom in range(1, _ZOOMS if dimensions < 3 else 3):
            points, values = sampled(centre, 0.5 / 3**zoom)
            centre, highest = points[values[element].argmax()], max(highest, values.max())
    return float(highest)


class _Solve:
    """One part of the space lies on each side of the contact."""

    def __init__(self, body: Body, mesh: Any, order: int) -> None:
        self.body, self.mesh, self.order = body, mesh, order
        self.boundaries = list(body.boundaries.values())
        self.regions = sorted({int(name[1:]) for name in mesh.GetMaterials()})
        self.parts = sorted({body.part(region) for region in self.regions})
        names = {f"b{index}p{part}": (index, part) for index in range(len(self.boundaries)) for part in self.parts}
        self.pieces = [(*names[name], name) for name in names if name in mesh.GetBoundaries()]
        self.space = ng.FESpace([
            ng.H1(
                mesh, order=order, definedon="|".join(f"r{r}" for r in self.regions if body.part(r) == part),
                dirichlet="|".join(self._held(part)),
            )
            for part in self.parts
        ])  # fmt: skip
        self.field = ng.GridFunction(self.space)
        self.breadth = 2 * np.pi * ng.x if body.radial else ng.CF(body.depth)
        self.areas = [self._over(index, lambda _: 1.0) for index in range(len(self.boundaries))]
        for part in self.parts:
            if held := self._held(part):
                self.field.components[part].Set(mesh.BoundaryCF(held), definedon=mesh.Boundaries("|".join(held)))
        self.residual = self._iterate()

    def _value(self, given: Any, temperature: Any = None) -> Any:
        position = dict(zip(self.body.axes, (ng.x, ng.y, ng.z), strict=False))
        return self.body.value(given, ng, T=temperature, **position)

    def _held(self, part: int) -> dict[str, Any]:
        return {
            name: self._value(self.boundaries[index]["temperature"])
            for index, own, name in self.pieces
            if own == part and "temperature" in self.boundaries[index]
        }

    def _over(self, boundary: int, integrand: Any) -> float:
        """The integral over a boundary, of a function of the temperature."""
        return sum(
            ng.Integrate(
                integrand(self.field.components[part]) * self.breadth, self.mesh, ng.BND,
                order=2 * self.order + 6, definedon=self.mesh.Boundaries(name),
            )
            for index, part, name in self.pieces
            if index == boundary
        )  # fmt: skip

    def _inflow(self, index: int, temperature: Any) -> tuple[Any, Any]:
        """The flux into a boundary, and how fast it falls with the temperature."""
        keys: Document = self.boundaries[index]
        h = 1 / self._value(keys["resistance"]) if "resistance" in keys else self._value(keys.get("h", 0))
        flux = self._value(keys.get("heat_flux", 0)) + self._value(keys.get("heat_rate", 0)) / self.areas[index]
        flux = flux + h * (self._value(keys.get("ambient", 0)) - temperature)
        if "emissivity" not in keys:
            return flux, ng.CF(h)
        kelvin, sky, grey = temperature + ZERO_CELSIUS, keys["surroundings"] + ZERO_CELSIUS, SIGMA * keys["emissivity"]
        return flux + grey * (sky**4 - kelvin * kelvin * kelvin * kelvin), h + 4 * grey * kelvin * kelvin * kelvin

    def _forms(self) -> tuple[Any, Any]:
        """The matrix with k frozen, and the heat that the field leaves unbalanced."""
        (trial, test), fields, breadth = self.space.TnT(), self.field.components, self.breadth
        matrix, residual = ng.BilinearForm(self.space, symmetric=True), ng.LinearForm(self.space)
        for region in self.regions:
            keys, part = self.body.shapes[region].keys, self.body.part(region)
            laws = keys["k"] if isinstance(keys["k"], list) else [keys["k"]] * self.mesh.dim
            k, v = [self._value(law, fields[part]) for law in laws], test[part]
            source = self._value(keys.get("source", 0))
            even = self.body.boxes_only and not self.body.radial and all(isinstance(x, float) for x in (*k, source))
            measure = ng.dx(f"r{region}", bonus_intorder=0 if even else 3)
            weighted = ng.CF(tuple(k[a] * breadth * ng.grad(v)[a] for a in range(self.mesh.dim)))
            matrix += (ng.grad(trial[part]) * weighted).Compile() * measure
            residual += (ng.grad(fields[part]) * weighted - source * breadth * v).Compile() * measure
        for index, part, name in self.pieces:
            if "temperature" not in self.boundaries[index]:
                flux, slope = self._inflow(index, fields[part])
                matrix += slope * trial[part] * test[part] * breadth * ng.ds(name, bonus_intorder=4)
                residual += -flux * test[part] * breadth * ng.ds(name, bonus_intorder=4)
        if self.body.contact and "contact" in self.mesh.GetBoundaries():
            across = (test[0] - test[1]) * breadth / self._value(self.body.contact["resistance"])
            matrix += (trial[0] - trial[1]) * across * ng.ds("contact", bonus_intorder=4)
            residual += (fields[0] - fields[1]) * across * ng.ds("contact", bonus_intorder=4)
        return matrix, residual

    @property
    def linear(self) -> bool:
        varies = any("T" in str(shape.keys.get("k")) for shape in self.body.shapes)
        return not varies and not any("emissivity" in keys for keys in self.boundaries)

    def _iterate(self) -> Any:
        """Newton's method on radiation, and Picard's on k(T). On a linear case the later steps regain lost digits."""
        (matrix, residual), step, inverse, size = self._forms(), self.field.vec.CreateVector(), None, np.inf
        for iteration in range(200):
            residual.Assemble()
            if size < 1e-9 or (self.linear and iteration == 3):
                return residual.vec
            if inverse is None or (not self.linear and size > 3):
                inverse = matrix.Assemble().mat.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
            step.data = inverse * residual.vec
            size = np.abs(step.FV().NumPy()).max()
            self.field.vec.data -= (1.0 if self.linear else min(1.0, 100 / (size + 1e-300))) * step
        if size > 1e-7:
            raise NoReference("the reference did not converge")
        return residual.vec

    def _heat_rate(self, index: int) -> float:
        if "temperature" not in self.boundaries[index]:
            return self._over(index, lambda temperature: self._inflow(index, temperature)[0])
        one = ng.GridFunction(self.space)
        for _, part, name in (piece for piece in self.pieces if piece[0] == index):
            one.components[part].Set(1, definedon=self.mesh.Boundaries(name))
        return ng.InnerProduct(one.vec, self.residual)

    def of_boundaries(self) -> Answers:
        found, mesh = {}, self.mesh
        for index, (name, keys) in enumerate(self.body.boundaries.items()):
            found[f"boundaries.{name}.heat_rate"] = self._heat_rate(index)
            if "temperature" in keys:
                continue
            found[f"boundaries.{name}.mean_temperature"] = self._over(index, lambda t: t) / self.areas[index]
            for key, sign in (("hottest", 1), ("coldest", -1)):
                found[f"boundaries.{name}.{key}"] = sign * max(
                    _peak(sign * self.field.components[part], mesh, mesh.Boundaries(piece), mesh.dim - 1)
                    for own, part, piece in self.pieces
                    if own == index
                )
        return found

    def of_regions(self) -> Answers:
        found, mesh, named = {}, self.mesh, {}
        for region in self.regions:
            if name := self.body.shapes[region].keys.get("name"):
                named.setdefault(name, []).append(region)
        for name, regions in named.items():
            field = self.field.components[self.body.part(regions[0])]
            where = mesh.Materials("|".join(f"r{region}" for region in regions))
            integrands = ng.CF((field * self.breadth, self.breadth))
            total, volume = ng.Integrate(integrands, mesh, order=self.order + 5, definedon=where)
            found[f"regions.{name}.mean_temperature"] = total / volume
            found[f"regions.{name}.hottest"] = _peak(field, mesh, where, mesh.dim)
        return found

    def of_two_temperatures(self, found: Answers) -> Answers:
        levels = {name: keys.get("temperature", keys.get("ambient")) for name, keys in self.body.boundaries.items()}
        supplied = [keys.get("heat_flux") for keys in self.boundaries] + [
            s.keys.get("source") for s in self.body.shapes
        ]
        data = [value for keys in self.boundaries for key, value in keys.items() if key != "on"]
        even = all(isinstance(self._value(value), float | int) for value in data)
        if any(supplied) or not (self.linear and even) or None in levels.values() or len({*levels.values()}) != 2:
            return {}
        low, high = sorted({*levels.values()})
        warm = [f"boundaries.{name}" for name, level in levels.items() if level == high]
        figures = {"conductance": sum(found[f"{name}.heat_rate"] for name in warm) / (high - low)}
        if all(f"{name}.coldest" in found for name in warm):
            figures["f_rsi"] = (min(found[f"{name}.coldest"] for name in warm) - low) / (high - low)
        return figures


def solve(body: Body, mesh: Any, order: int) -> Answers:
    """By their paths in fdheat's result."""
    solved = _Solve(body, mesh, order)
    found = solved.of_boundaries() | solved.of_regions()
    for name, point in body.probes.items():
        found[f"probes.{name}"] = solved.field.components[body.part(body.region_at(point))](mesh(*point))
    return found | solved.of_two_temperatures(found)


def reference(body: Body, tol: float) -> Truth:
    """From two solves that differ in both order and grading, and are fine enough to judge a solve to `tol`."""
    step = sum(tol < finer for finer in (1e-3, 1e-5, 1e-9))

    def answers(finer: bool) -> Answers:
        if len(body.axes) == 3:
            return solve(body, box_mesh(body, 2, 0.15 if finer else 0.25), 2 + finer)
        order = 3 + step + finer
        if body.boxes_only:
            return solve(body, box_mesh(body, 3 + step + finer, 0.18), order)
        return solve(body, shaped_mesh(body, 4 + step + 2 * finer, order + 2), order + 1)

    return truth_of_two(answers)
