"""Finite elements on a linear section. Each solver returns the boundaries' heat rates; geometry is made beforehand."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
from audit.body import Body
from audit.meshes import geometry

from fdheat.case.keys.section import SectionCase
from fdheat.solver.making.whole import model_of


class Elements:
    def __init__(self, case: SectionCase) -> None:
        self.case, self.geometry = case, geometry(Body(case._origin.document))
        self.model = model_of(case)
        self.size, self.radial = float(np.ptp(self.model.body.solid_bounds, axis=1).max()), case.model == "axisymmetric"
        self.curved = any(region.circle for region in case.regions)
        coldest = min(boundary.reference for boundary in self.model.boundaries)
        self.surfaces = {
            f"b{index}p0": (b.film, b.reference - coldest) for index, b in enumerate(self.model.boundaries)
        }

    def by_ngsolve(self, order: int, layers: int, grading: float, per_radius: float, threads: int) -> list[float]:
        with ng.TaskManager() if threads > 1 else nullcontext():
            mesh = ng.Mesh(
                self.geometry.GenerateMesh(maxh=self.size, grading=grading, curvaturesafety=per_radius, optsteps2d=1)
            )
            if layers:
                mesh.RefineHP(layers, 0.15)
            if self.curved:
                mesh.Curve(order)
            held = {name: level for name, (h, level) in self.surfaces.items() if h == np.inf}
            space = ng.H1(mesh, order=order, dirichlet="|".join(held))
            (u, v), breadth = space.TnT(), 2 * np.pi * ng.x if self.radial else getattr(self.case, "depth", 1.0)
            k = mesh.MaterialCF({f"r{index}": medium.k[0] for index, medium in enumerate(self.model.media) if medium})
            matrix, load = (
                ng.BilinearForm(k * breadth * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True),
                ng.LinearForm(space),
            )
            for name, (h, level) in self.surfaces.items():
                if name not in held:
                    matrix += h * breadth * u * v * ng.ds(name)
                    load += h * level * breadth * v * ng.ds(name)
            field, one = ng.GridFunction(space), ng.GridFunction(space)
            if held:
                field.Set(mesh.BoundaryCF(held), ng.BND)
            matrix.Assemble()
            load.Assemble()
            field.vec.data += matrix.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * (
                load.vec - matrix.mat * field.vec
            )
            rates = []
            for name, (h, level) in self.surfaces.items():
                if name in held:
                    one.Set(1, definedon=mesh.Boundaries(name))
                    rates.append(ng.InnerProduct(one.vec, (matrix.mat * field.vec - load.vec).Evaluate()))
                else:
                    rates.append(
                        ng.Integrate(
                            h * breadth * (level - field), mesh, order=order + 2, definedon=mesh.Boundaries(name)
                        )
                    )
            return rates

    def by_scikit_fem(self, order: int, grading: float, per_radius: float) -> list[float]:
        """It has no mesher: Netgen's mesh is given curved sides."""
        import skfem
        from skfem.helpers import dot, grad

        made = self.geometry.GenerateMesh(
            maxh=self.size * grading / 4, grading=grading, curvaturesafety=per_radius, optsteps2d=1
        )
        triangles = made.Elements2D().NumPy()
        flat = skfem.MeshTri(made.Coordinates()[:, :2].T.copy(), (triangles["nodes"][:, :3] - 1).T.copy())
        mesh, keys = skfem.MeshTri2.from_mesh(flat), flat.facets[0].astype(int) * flat.nvertices + flat.facets[1]
        for circle in (region.circle for region in self.case.regions if region.circle):
            radial = mesh.doflocs - np.array(circle.center)[:, None]
            distance = np.linalg.norm(radial, axis=0)
            middles = flat.nvertices + np.flatnonzero(
                np.isclose(distance[flat.facets], circle.radius, rtol=1e-7).all(axis=0)
            )
            mesh.doflocs[:, middles] += radial[:, middles] * (circle.radius / distance[middles] - 1)
        mapping = mesh.mapping()  # its inverse asks for more digits than a small triangle far from the origin has
        mapping.invF = partial(mapping.invF, newton_tol=1e-9)
        element = {2: skfem.ElementTriP2, 3: skfem.ElementTriP3}[order]()
        basis, names = skfem.Basis(mesh, element), np.array(made.GetRegionNames(dim=1))
        k = np.array([self.model.media[int(name[1:])].k[0] for name in made.GetRegionNames(dim=2)])[
            triangles["index"] - 1, None
        ]

        def breadth(w: Any) -> Any:
            return 2 * np.pi * w.x[0] if self.radial else getattr(self.case, "depth", 1.0)

        conduction = skfem.BilinearForm(lambda u, v, w: k * breadth(w) * dot(grad(u), grad(v))).assemble(basis)
        matrix, load, field, nodes, held = conduction, basis.zeros(), basis.zeros(), {}, [np.zeros(0, int)]
        edges = made.Elements1D().NumPy()
        for name, (h, level) in self.surfaces.items():
            ends = np.sort(edges["nodes"][names[edges["index"] - 1] == name, :2].astype(int) - 1, axis=1)
            facets = np.flatnonzero(np.isin(keys, ends[:, 0] * flat.nvertices + ends[:, 1]))
            nodes[name] = basis.get_dofs(facets).all()
            if h == np.inf:
                field[nodes[name]] = level
                held.append(nodes[name])
            else:
                film = h * skfem.BilinearForm(lambda u, v, w: breadth(w) * u * v).assemble(
                    skfem.FacetBasis(mesh, element, mapping, facets=facets)
                )
                matrix, load = matrix + film, load + film @ np.full(basis.N, level)
        inflow = conduction @ skfem.solve(*skfem.condense(matrix, load, x=field, D=np.concatenate(held)))
        return [inflow[own].sum() for own in nodes.values()]
