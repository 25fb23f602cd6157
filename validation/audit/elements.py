"""Independent answers for sections and solids, by high-order finite elements in NGSolve."""

import time
from itertools import product
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.optimize import newton

from .body import Body, Document, total_in
from .meshes import box_mesh, shaped_mesh
from .rays import SIGMA, ZERO_CELSIUS, Exchange
from .trial import NoReference, Truth, field_at, truth_of_two

Answers = dict[str, float]
# A search for a peak takes this many samples along each axis of an element. It closes in this often, in so many
# elements; among triangles in four times as many, since more of them meet at a point.
_SAMPLES, _ZOOMS, _FOLLOWED = 7, 7, 2
# In seconds. A reference that has to iterate for longer is left out.
_LONGEST_SOLVE = 6.0
# Nothing can stop a factorisation once it has begun, and a solid with more unknowns than this takes many minutes.
_MOST_UNKNOWNS_IN_3D = 150_000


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
        self.stated = list(body.boundaries.values())
        self.floating = [index for index, keys in enumerate(self.stated) if keys.get("isothermal")]
        self.boundaries = [{"temperature": 0.0} if keys.get("isothermal") else keys for keys in self.stated]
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
        if mesh.dim == 3 and self.space.ndof > _MOST_UNKNOWNS_IN_3D:
            raise NoReference("the reference is too large")
        self.field = ng.GridFunction(self.space)
        self.breadth = 2 * np.pi * ng.x if body.radial else ng.CF(body.depth)
        self.areas = [self._over(index, lambda _: 1.0) for index in range(len(self.boundaries))]
        self.radiating = {name: part for index, part, name in self.pieces if self.stated[index].get("view_factors")}
        self.radiating |= {"wall": 0} if "wall" in mesh.GetBoundaries() else {}
        self.exchange = Exchange(body, mesh, list(self.radiating), order - 1) if self.radiating else None
        self.deadline = time.process_time() + _LONGEST_SOLVE
        if self.floating:
            (index,) = self.floating
            try:
                self._surplus(newton(self._surplus, 40.0, x1=50.0, args=(index,), tol=1e-9), index)
            except RuntimeError as error:
                raise NoReference("the isothermal boundary did not converge") from error
        else:
            self._solve()

    def _solve(self) -> None:
        for part in self.parts:
            if held := self._held(part):
                where = self.mesh.Boundaries("|".join(held))
                self.field.components[part].Set(self.mesh.BoundaryCF(held), definedon=where)
        self.residual = self._iterate()

    def _surplus(self, temperature: float, index: int) -> float:
        """What an isothermal boundary is supplied with at this temperature, less what it then passes."""
        self.boundaries[index] = {"temperature": float(temperature)}
        self._solve()
        supplied = self._over(index, lambda t: self._inflow(self.stated[index], self.areas[index], t)[0])
        return supplied - self._heat_rate([index])

    def _value(self, given: Any, temperature: Any = None) -> Any:
        if isinstance(given, dict):  # a table, as a sum of ramps
            slopes = np.diff(given["k"]) / np.diff(given["T"])
            ramps = zip(given["T"][:-1], np.diff(slopes, prepend=0).tolist(), strict=True)
            return given["k"][0] + sum(ng.IfPos(temperature - t, bend * (temperature - t), 0) for t, bend in ramps)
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

    def _inflow(self, keys: Document, area: float, temperature: Any) -> tuple[Any, Any]:
        """The flux into a boundary, and about how fast it falls with the temperature."""

        def value(key: str) -> Any:
            return self._value(keys.get(key, 0), temperature)

        if str(keys.get("resistance")).endswith("K/W"):
            h = 1 / (total_in(keys["resistance"]) * area)
        else:
            h = 1 / value("resistance") if "resistance" in keys else value("h")
        flux = value("heat_flux") + value("heat_rate") / area + h * (value("ambient") - temperature)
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
            if str(source := keys.get("source", 0)).endswith("W"):
                where = self.mesh.Materials(f"r{region}")
                source = total_in(source) / ng.Integrate(breadth, self.mesh, order=2 * self.order, definedon=where)
            source = self._value(source, fields[part])
            even = self.body.boxes_only and not self.body.radial and all(isinstance(x, float) for x in (*k, source))
            measure = ng.dx(f"r{region}", bonus_intorder=0 if even else 3)
            weighted = ng.CF(tuple(k[a] * breadth * ng.grad(v)[a] for a in range(self.mesh.dim)))
            matrix += (ng.grad(trial[part]) * weighted).Compile() * measure
            residual += (ng.grad(fields[part]) * weighted - source * breadth * v).Compile() * measure
        for index, part, name in self.pieces:
            if "temperature" not in self.boundaries[index]:
                flux, slope = self._inflow(self.boundaries[index], self.areas[index], fields[part])
                matrix += slope * trial[part] * test[part] * breadth * ng.ds(name, bonus_intorder=4)
                residual += -flux * test[part] * breadth * ng.ds(name, bonus_intorder=4)
        if self.body.contact and "contact" in self.mesh.GetBoundaries():
            across = (test[0] - test[1]) * breadth / self._value(self.body.contact["resistance"])
            matrix += (trial[0] - trial[1]) * across * ng.ds("contact", bonus_intorder=4)
            residual += (fields[0] - fields[1]) * across * ng.ds("contact", bonus_intorder=4)
        for name, part in self.radiating.items():
            measure, kelvin = ng.ds(name, bonus_intorder=6), fields[part] + ZERO_CELSIUS
            emitting = SIGMA * self.exchange.emissivity * kelvin * kelvin * kelvin
            matrix += 4 * emitting * trial[part] * test[part] * breadth * measure
            residual += (emitting * kelvin - self.exchange.absorbed) * test[part] * breadth * measure
        return matrix, residual

    @property
    def linear(self) -> bool:
        data = [shape.keys for shape in self.body.shapes] + self.stated
        return not any("T" in str(keys) or "emissivity" in keys for keys in data) and not self.exchange

    def _iterate(self) -> Any:
        """Newton's method on radiation, and Picard's on k(T). On a linear case the later steps regain lost digits."""
        (matrix, residual), step, inverse, size = self._forms(), self.field.vec.CreateVector(), None, np.inf
        history: list[tuple[np.ndarray, np.ndarray]] = []
        for iteration in range(200):
            if time.process_time() > self.deadline and (self.floating or not self.linear):
                raise NoReference("the reference takes too long")
            if self.exchange:
                on_walls = {name: self.field.components[part] for name, part in self.radiating.items()}
                self.exchange.update(self.mesh.BoundaryCF(on_walls))
            residual.Assemble()
            if size < 1e-9 or (self.linear and iteration == 3):
                return residual.vec
            if inverse is None or (not self.linear and (size > 3 or iteration % (30 if self.exchange else 10) == 0)):
                inverse = matrix.Assemble().mat.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
                history = []
            step.data = inverse * residual.vec
            size = np.abs(step.FV().NumPy()).max()
            self.field.vec.data -= (1.0 if self.linear else min(1.0, 100 / (size + 1e-300))) * step
            if self.exchange and size < 3:  # by Anderson's mixing, since the irradiation lags a step behind
                history.append((self.field.vec.FV().NumPy().copy(), step.FV().NumPy().copy()))
                fields, steps = (np.diff(column, axis=0) for column in zip(*history, strict=True))
                self.field.vec.FV().NumPy()[:] -= np.linalg.lstsq(steps.T, history[-1][1], rcond=1e-10)[0] @ fields
        if size > 1e-7:
            raise NoReference("the reference did not converge")
        return residual.vec

    def _heat_rate(self, indices: list[int]) -> float:
        """Held boundaries that touch have a heat rate only together."""
        held = [index for index in indices if "temperature" in self.boundaries[index]]
        heat = sum(
            self._over(index, lambda t, index=index: self._inflow(self.boundaries[index], self.areas[index], t)[0])
            for index in set(indices) - set(held)
        )
        seeing = [index for index in indices if self.stated[index].get("view_factors")]
        heat += sum(self._over(index, lambda _: self.exchange.absorbed) for index in seeing)
        one = ng.GridFunction(self.space)
        for part in self.parts:
            if names := [name for index, own, name in self.pieces if own == part and index in held]:
                one.components[part].Set(1, definedon=self.mesh.Boundaries("|".join(names)))
        return heat + ng.InnerProduct(one.vec, self.residual)

    def of_boundaries(self) -> Answers:
        found, mesh, groups = {}, self.mesh, {}
        for index, (name, keys) in enumerate(self.body.boundaries.items()):
            groups.setdefault(keys.get("part_of", name), []).append(index)
        for name, indices in groups.items():
            found[f"boundaries.{name}.heat_rate"] = self._heat_rate(indices)
            if any("temperature" in self.stated[index] for index in indices):
                continue
            moment = sum(self._over(index, lambda t: t) for index in indices)
            found[f"boundaries.{name}.mean_temperature"] = moment / sum(self.areas[index] for index in indices)
            for key, sign in (("hottest", 1), ("coldest", -1)):
                found[f"boundaries.{name}.{key}"] = sign * max(
                    _peak(sign * self.field.components[part], mesh, mesh.Boundaries(piece), mesh.dim - 1)
                    for own, part, piece in self.pieces
                    if own in indices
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
        if sum(map(len, named.values())) == len(self.regions):
            found["hottest"] = max(found[f"regions.{name}.hottest"] for name in named)
        return found

    def of_two_temperatures(self, found: Answers) -> Answers:
        if not self.linear or any(keys.keys() & {"isothermal", "part_of"} for keys in self.stated):
            return {}
        levels = {name: keys.get("temperature", keys.get("ambient")) for name, keys in self.body.boundaries.items()}
        supplied = [keys.get("heat_flux") for keys in self.boundaries] + [
            s.keys.get("source") for s in self.body.shapes
        ]
        data = [value for keys in self.boundaries for key, value in keys.items() if key != "on"]
        even = all(str(value).endswith("W") or isinstance(self._value(value), float) for value in data)
        if any(supplied) or not even or None in levels.values() or len({*levels.values()}) != 2:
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
    points = {f"probes.{name}": point for name, point in body.probes.items()}
    points |= {field_at(point): point for point in body.field_points}
    for path, point in points.items():
        found[path] = solved.field.components[body.part(body.region_at(point))](mesh(*point))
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
