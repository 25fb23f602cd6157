"""Coupling coefficients and weighting factors (ISO 10211), from cases with one boundary at 1 and all others at 0."""

from dataclasses import dataclass, field, replace
from itertools import combinations

from fdheat.solver.bounds.answer import Answer
from fdheat.solver.fields.conditions import ROOM_KELVIN
from fdheat.solver.goals.extremes import COLDEST, SurfaceExtreme
from fdheat.solver.goals.heat import HeatRate, anchored_rates
from fdheat.solver.goals.points import RegionPoint
from fdheat.solver.model.model import Model
from fdheat.support.estimate import Estimate

from .level import Level
from .refinement import refine_from

# Each further boundary costs a solve, and beyond this many nobody reads the table.
MOST_BOUNDARIES = 8


@dataclass
class Couplings:
    """By the names of two reported boundaries."""

    conductances: dict[tuple[str, str], Estimate] = field(default_factory=dict)  # in W/K, both ways round
    # The second one's weight in the temperature at the first one's coldest point.
    weights: dict[tuple[str, str], Estimate] = field(default_factory=dict)

    def add(self, first: str, second: str, conductance: Estimate) -> None:
        self.conductances[first, second] = self.conductances[second, first] = conductance.labelled("W/K")

    def without_bars(self) -> "Couplings":
        def bare(estimates: dict[tuple[str, str], Estimate]) -> dict[tuple[str, str], Estimate]:
            return {pair: Estimate(estimate.value, None, estimate.unit) for pair, estimate in estimates.items()}

        return Couplings(bare(self.conductances), bare(self.weights))


def base_case(model: Model, warm: HeatRate) -> Model:
    """With no heat put in, and one reported boundary a kelvin above all others."""
    boundaries = []
    for index, boundary in enumerate(model.boundaries):
        kelvin = ROOM_KELVIN + (index in warm.boundaries)
        boundaries.append(boundary.under(*(condition.toward(kelvin) for condition in boundary.pulling)))
    media = tuple(medium and replace(medium, source=0.0) for medium in model.media)
    return replace(model, boundaries=tuple(boundaries), media=media)


def _coldest_points(level: Level, rooms: dict[str, HeatRate]) -> dict[str, Answer]:
    """Of each room that is not held throughout, if extremes have bars."""
    coldest = {}
    for name, room in rooms.items():
        is_held = all(level.model.boundaries[index].held for index in room.boundaries)
        if not is_held and not level.targets.only_heat:
            parts = [level.temperatures[SurfaceExtreme(index, COLDEST)] for index in room.boundaries]
            coldest[name] = min(parts, key=lambda answer: answer.value)
    return coldest


def _of_two(level: Level, rooms: dict[str, HeatRate], driving: tuple[float, float]) -> Couplings:
    """The case is its own base case."""
    couplings, difference = Couplings(), driving[1] - driving[0]
    cold, warm = sorted(rooms, key=lambda name: level.model.temperature_of(name) or 0.0)
    couplings.add(cold, warm, level.heat[rooms[warm]].estimate / difference)
    for name, answer in _coldest_points(level, rooms).items():
        weight = (answer.estimate + (level.problem.datum - driving[0])) / difference
        couplings.weights[name, warm], couplings.weights[name, cold] = weight, 1 - weight
    return couplings


def place_of_extreme(level: Level, extreme: Answer) -> RegionPoint:
    assert extreme.position is not None
    region = extreme.region
    if region is None:  # a point that is held has one temperature, even on a contact
        reading = level.fields.primal.temperature.read(extreme.position)
        assert reading is not None
        region = int(level.mesh.region[reading.cell])
    return RegionPoint(tuple(extreme.position.tolist()), region)


def _from_base_cases(level: Level, rooms: dict[str, HeatRate], sharpened: bool) -> Couplings:
    """With `sharpened`, each base case is refined to the tolerance."""
    *solved, last = rooms
    couplings, passed = Couplings(), {}
    places = {name: place_of_extreme(level, answer) for name, answer in _coldest_points(level, rooms).items()}
    targets = replace(level.targets, only_heat=True, places=tuple(places.values()))
    for warm in solved:
        base = Level(base_case(level.model, rooms[warm]), level.space, targets)
        # In a solid, a further level for the weights alone would cost as much as the whole solve.
        if sharpened and (base.heat_excess > 1 or base.mesh.kind != "boxes"):
            base = refine_from(base, None).level
        passed[warm] = {name: -base.heat[room].estimate for name, room in rooms.items()}
        for name, place in places.items():
            couplings.weights[name, warm] = base.temperatures[place].estimate + (base.problem.datum - ROOM_KELVIN)
    for first, second in combinations(rooms, 2):
        couplings.add(first, second, passed[first][second])
    for name in places:  # the weights add up to 1
        couplings.weights[name, last] = 1 - sum((couplings.weights[name, warm] for warm in solved), Estimate(0.0, 0.0))
    return couplings


def couplings_of(level: Level) -> Couplings:
    """There are none unless the case is linear. The base cases start from the level's own mesh."""
    model, rooms = level.model, anchored_rates(level.model)
    if not model.linear or len(rooms) < 2 or level.infinite or any(map(model.has_unlike_parts, rooms)):
        return Couplings()
    if len(rooms) == 2 and model.driving_temperatures:
        return _of_two(level, rooms, model.driving_temperatures)
    if any(level.problem.junctions.touches_others(room.boundaries) for room in rooms.values()):
        return Couplings()
    asked_for = bool(model.between)
    if not asked_for and (level.targets.only_heat or len(rooms) > MOST_BOUNDARIES):
        return Couplings()
    # With only two temperatures these are a by-product, and not worth a finer mesh.
    temperatures = {model.temperature_of(name) for name in rooms} - {None}
    return _from_base_cases(level, rooms, sharpened=asked_for or len(temperatures) > 2)
