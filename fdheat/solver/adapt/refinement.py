"""The one refinement loop."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fdheat.case.materials.laws import KTable
from fdheat.case.quantities.functions import Function
from fdheat.solver.fields.base import Sampler
from fdheat.solver.fields.nonlinear import Runaway
from fdheat.solver.fields.polynomial.fields import Folded
from fdheat.solver.goals.extremes import COLDEST, HOTTEST
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.model import Model
from fdheat.solver.radiation.walls import TooManyFaces
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from . import constants
from .boxes import BoxSpace
from .cutoff import choose_cutoff
from .grids import GridSpace
from .level import Level
from .spaces import Space, VolumeSpace
from .targets import Marks, Step, Targets, worst_error

SIZE_LIMIT = "a finer mesh would pass the size limit"
FACE_LIMIT = "a finer mesh would pass the limit on faces that radiate to each other"
ROUND_OFF = "round-off allows no finer mesh"
NO_PROGRESS = "the error has stopped falling"
NOTHING_TO_MARK = "every goal is met, or what is left of its error does not shrink with the mesh"
# Kinks in a table of k keep higher degrees from converging faster, and each degree costs.
_HIGHEST_WITH_TABLE = 3
# If k changes this many times from one row to the next, degree 1 is far quicker: it follows Kirchhoff's transform.
_STEEP_TABLE = 10
# A coarse mesh of degree 1 can put the onset of runaway some per cent too low, so one of this size must confirm it.
_CELLS_TO_CONFIRM = 8_000


@dataclass(frozen=True)
class Refinement:
    """The best level, and why no better one was made."""

    level: Level
    steps: list[Step]
    reason: str

    @property
    def excess(self) -> float:
        """The worst error over its allowance, among the goals that count toward `converged`."""
        return max(self.level.heat_excess, self.level.probe_excess) if self.level.fields.settled else np.inf

    @property
    def temperature_excess(self) -> float:
        """The same among all temperatures."""
        level = self.level
        return worst_error(level.temperatures.values()) / level.allowed_temperature if level.fields.settled else np.inf


def cell_limit(mesh: Mesh, targets: Targets) -> int:
    return min(targets.most_cells or limits.REFINED_CELLS[mesh.kind], limits.MOST_CELLS[mesh.kind])


def first_space(model: Model, mesh: Mesh, targets: Targets) -> Space:
    """Higher degrees wherever they are allowed and likely to be the quicker."""
    space: Space | None = None
    highest = min(targets.degree or np.inf, constants.HIGHEST_DEGREE.get(mesh.kind, 1))
    for table in (law for medium in model.solids for law in medium.k if isinstance(law, KTable)):
        is_steep = np.abs(np.diff(np.log(table.values))).max() > np.log(_STEEP_TABLE)
        highest = min(highest, 1 if is_steep else _HIGHEST_WITH_TABLE)
    most_blocks = min(max(constants.BLOCKS_TIMES_TOL / targets.tol, constants.FEWEST_BLOCKS), constants.MOST_BLOCKS)
    if highest > 1 and isinstance(mesh, TensorMesh) and mesh.kind == "boxes":
        space = BoxSpace.first(mesh, int(highest))
    elif highest > 1 and isinstance(mesh, TensorMesh) and mesh.region.size <= most_blocks:
        space = GridSpace.first(mesh, targets.tol, int(highest))
    elif highest > 1 and mesh.kind == "triangles":
        from .triangles import LOWEST_RADIAL_DEGREE, TriangleSpace

        if highest >= LOWEST_RADIAL_DEGREE or not mesh.radial:
            space = TriangleSpace.first(mesh, targets.tol, int(highest))  # type: ignore[arg-type]
    fits = space and space.size <= min(cell_limit(mesh, targets), constants.MOST_POLYNOMIAL_CELLS)
    return space if space and fits else VolumeSpace.first(mesh)


def first_level(model: Model, targets: Targets) -> Level:
    """On the coarsest mesh, with an endless body cut off far enough out."""

    def level_at(reach: float, endless: frozenset[int]) -> Level:
        mesh = first_mesh(model, reach)
        space = first_space(model, mesh, targets)
        try:
            return Level(model, space, targets, None, endless)
        except Folded:
            return Level(model, VolumeSpace.first(mesh), targets, None, endless)
        except Runaway:
            if not isinstance(space, VolumeSpace) or mesh.kind == "line" or space.size > _CELLS_TO_CONFIRM / 4:
                raise
        return Level(model, VolumeSpace(mesh.even((_CELLS_TO_CONFIRM,))), targets, None, endless)

    if model.body.endless:
        return choose_cutoff(model, targets.tightest, level_at)
    return level_at(constants.REACHES[0], frozenset())


def carried_over(level: Level) -> Callable[[Array], Array] | None:
    """The level's temperatures at any points, for the nonlinear loop on a finer mesh to start from."""
    if level.model.linear or not level.mesh.cell_count:
        return None
    return near_values(level.fields.sampler())


def near_values(sampler: Sampler) -> Callable[[Array], Array]:
    """Rough temperatures at any points, even a little outside the solid."""
    field = sampler.sampled()
    if sampler.temperature.mesh.kind == "line":
        return lambda points: np.interp(points[:, 0], field.points[:, 0], field.temperature)
    from scipy.spatial import KDTree

    return lambda points: field.temperature[KDTree(field.points).query(points)[1]]


def law_fault(level: Level, uncertainties: float) -> CaseError | None:
    """Why a law k(T) does not hold where the solid is, by more than that many of its cells' local uncertainties."""
    temperature, datum = level.fields.primal.temperature, level.problem.datum
    k_error, settled = level.fields.defects.k_error, level.fields.settled
    for law in level.problem.conductivities.laws:
        # A k that the mesh does not resolve puts all of the law's temperatures in doubt.
        unresolved = 0.0 if k_error is None else level.span * min(float(k_error[law.cells].max()), 1.0)
        doubt = uncertainties * (level.bounds.uncertainty.in_cells[law.cells] + unresolved) if settled else 0.0
        high, low = (
            sign * (temperature.cell_peaks(law.cells, sign).value - doubt).max() for sign in (HOTTEST, COLDEST)
        )
        # An unsettled iteration may have strayed anywhere, so only the driving temperatures count.
        # But imposed heat that a formula for k cannot conduct away drives it past the place where that vanishes.
        if not settled and not (level.model.heated and isinstance(law.law, Function)):
            low, high = np.clip([low, high], *level.problem.conditions.range)
        margin = min(level.targets.temperature_tol, constants.BEYOND_TABLE) * level.span
        if low < high and (fault := law.fault(level.model, low + datum, high + datum, margin)):
            return fault
    return None


class _Watch:
    """Keeps the best level, and tells when refinement has stopped gaining."""

    def __init__(self, level: Level) -> None:
        self.best, self._rank = level, (True, np.inf)
        self._idle, self._size_at_gain = 0, level.space.size

    def stalled_at(self, level: Level, excess: float) -> bool:
        rank = (level.heat_excess > 1, excess)  # heat rates count first
        gained = rank < (self._rank[0], (1 - constants.LEAST_GAIN) * self._rank[1])
        self._idle, self._size_at_gain = (0, level.space.size) if gained else (self._idle + 1, self._size_at_gain)
        if rank <= self._rank:
            self.best, self._rank = level, rank
        grown = level.space.size > constants.IDLE_GROWTH * self._size_at_gain
        return (self._idle >= constants.IDLE_LEVELS and grown) or self._idle >= constants.MOST_IDLE_LEVELS


def _within(space: Space, marks: Marks, limit: int) -> Space | None:
    """In place of a step that would pass the limit: the boldest that does not. Near the limit, none is worth it."""
    while (finer := space.refined(marks, limit)) and finer.size > limit:
        marks = marks.milder(constants.MILDER_STEP)
        if space.size > constants.NEAR_LIMIT * limit or marks.excess < 1 / constants.MILDEST_STEP:
            break
    return finer


def refine_from(level: Level, progress: Callable[[Step], None] | None) -> Refinement:
    """Refine for all goals while the mesh is small enough for the optional ones, and then for the promised alone."""
    steps: list[Step] = []
    watch, limit, optional = _Watch(level), cell_limit(level.mesh, level.targets), True
    if level.fields.degree > 1:
        limit = min(limit, constants.MOST_POLYNOMIAL_CELLS)
    optional_limit = min(limit, int(constants.OPTIONAL_SHARE * limits.REFINED_CELLS[level.mesh.kind]))
    while True:
        marks = level.marks(optional)
        promised = level.heat_excess if marks.excess else max(level.heat_excess, level.probe_excess)
        steps.append(Step(level.fields.size, max(promised, marks.excess), level.heat_excess * level.targets.tol))
        if progress:
            progress(steps[-1])
        if not level.fields.settled:
            return Refinement(watch.best, steps, NO_PROGRESS)
        if law_fault(level, constants.CLEAR_EXCESS):
            return Refinement(level, steps, NO_PROGRESS)
        stalled = watch.stalled_at(level, marks.excess) or len(steps) == constants.MOST_LEVELS
        if not marks.excess:
            return Refinement(level, steps, NOTHING_TO_MARK)
        if stalled or not level.fields.well_conditioned:
            return Refinement(watch.best, steps, NO_PROGRESS if stalled else ROUND_OFF)
        room = optional_limit if optional and level.heat_excess <= 1 else limit
        finer = level.space.refined(marks, room)
        if optional and (finer is None or finer.size > room):  # go on for the promised goals alone
            optional, marks, watch = False, level.marks(optional=False), _Watch(level)
            watch.stalled_at(level, marks.excess)
            if not marks.excess:
                return Refinement(level, steps, SIZE_LIMIT)
            finer = level.space.refined(marks, limit)
        finer = _within(level.space, marks, limit) if finer and finer.size > limit else finer
        if finer is None or finer.size > limit:
            full = finer is not None or level.space.size > constants.FULL * limit
            return Refinement(watch.best, steps, SIZE_LIMIT if full else ROUND_OFF)
        try:
            level = Level(level.model, finer, level.targets, carried_over(level), level.endless)
        except Folded:
            return Refinement(watch.best, steps, ROUND_OFF)
        except TooManyFaces:
            return Refinement(watch.best, steps, FACE_LIMIT)


def _calls_for_degree_1(outcome: Refinement) -> bool:
    level = outcome.level
    if level.fields.degree == 1 or outcome.reason in (NOTHING_TO_MARK, FACE_LIMIT):
        return False
    if not level.fields.settled:
        return True
    # Degree 1 follows a steep k(T) by Kirchhoff's transform, which no polynomial does.
    lost = level.problem.conductivities.varies and outcome.temperature_excess > constants.LOST_TEMPERATURES
    return (outcome.excess > 1 or lost) and not law_fault(level, constants.CLEAR_EXCESS)


def refine(model: Model, targets: Targets, progress: Callable[[Step], None] | None = None) -> Refinement:
    """Refine until the targets are met, or no finer mesh can be made. If higher degrees fail, degree 1 has its turn."""
    outcome = refine_from(first_level(model, targets), progress)
    if not _calls_for_degree_1(outcome):
        return outcome
    plain = refine_from(first_level(model, replace(targets, degree=1)), progress)
    best = min(outcome, plain, key=lambda tried: (max(tried.excess, 1.0), tried.temperature_excess))
    return replace(best, steps=outcome.steps + plain.steps)


def check_laws(level: Level) -> None:
    """Refuse a law of T that does not hold at the level's temperatures."""
    if fault := law_fault(level, 1.0):
        raise fault
    if level.model.of_temperature and level.fields.settled:
        level.fields.check_reached(level.allowed_temperature)
