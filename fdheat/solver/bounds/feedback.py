"""Where the heat that is put in or k depends on T, the temperature's error feeds back (docs/method.md, equation 13)."""

import numpy as np

from fdheat.solver.fields.base import Fields, Load, MeanError
from fdheat.support.arrays import TINY

from .budget import Budget, error_budget
from .terms import Adjoint

# At this many temperatures within a bar, k is searched for its lowest value.
_K_SAMPLES = 33


def weigh_feedback(fields: Fields, cellwise: bool) -> None:
    """Find the error of the mean temperature that the feedback sees, which `terms.feedback` then needs."""
    feedback = fields.defects.feedback
    if feedback is None or not fields.settled:
        return
    cells, faces = np.flatnonzero(feedback.in_cells), np.flatnonzero(feedback.on_faces)
    in_cells, on_faces = np.abs(feedback.in_cells[cells]), np.abs(feedback.on_faces[faces])
    if not (total := in_cells.sum() + on_faces.sum()):
        return
    flux, source = on_faces / fields.problem.mesh.faces.area[faces], in_cells / fields.volumes[cells]
    (pair,) = fields.adjoints([Load(faces, flux=flux / total, cells=cells, source=source / total)])
    budget = error_budget(fields, Adjoint(pair), cellwise)
    assert budget.indicator is not None
    shares = budget.indicator + TINY
    fields.defects.fed_back = MeanError(abs(pair.correction) + budget.error, shares / shares.sum())


def with_falling_k(fields: Fields, budget: Budget, value: float) -> Budget:
    """The budget of a temperature, widened where k is lower there than where its error arises.

    With k frozen, an error passes on unchanged. In truth it is the error of ∫ k dT that does, by Kirchhoff's transform.
    """
    if budget.indicator is None:
        return budget
    datum, added = fields.problem.datum, np.zeros(budget.indicator.shape)
    for law in fields.problem.conductivities.laws:
        corners = fields.primal.temperature.cell_corner_values(law.cells) + datum
        low, high = corners.min(axis=1), corners.max(axis=1)
        # A place beyond the law's material inherits the error of the nearest temperature within it.
        nearest = np.clip(value + datum, low.min(), high.max())
        lowest_k = law(nearest + budget.error * np.linspace(-1, 1, _K_SAMPLES)).min()
        added[:, law.cells] += budget.indicator[:, law.cells] * np.maximum(law.mean(low, high) / lowest_k - 1, 0.0)
    return budget + Budget({"varying_conductivity": float(added.sum())}, added)
