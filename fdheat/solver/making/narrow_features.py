"""Finding the narrow features of sources and conditions, such as a laser's spot, so that the first mesh has them.

A function is seen only where it is sampled. But an expression says where to look: a feature is centred where a part
of it, such as x - 3, vanishes, or else it lies at an end of the body. From there it is sampled at every scale.
"""

import ast
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from fdheat.case.quantities.expressions import Expression
from fdheat.case.quantities.functions import Function, of_temperature
from fdheat.solver.geometry.frame import core_of
from fdheat.solver.model.body import Body
from fdheat.solver.model.fin import FinBody
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.model.stack import Stack
from fdheat.support.arrays import Array

# A half-width under this part of the body is narrow. The coarsest sampling, on a solid's face, finds wider ones.
_NARROW = 1 / 40
# Distances are halved down to this part of the body. Anything finer could not be meshed.
_FINEST = 2.0**-34
# In metres: where a feature is looked for in an endless body that has no length of its own.
_ANY_SCALE = (1e-12, 1e6)
# Over an octave, a feature changes the function this many times more than over octaves that are a few steps away.
# A power law or a logarithm has no such peak, and refinement finds it unaided.
_PROMINENCE, _OCTAVES_AWAY = 1.5, 3
# A change under this part of the function's size is not worth a line.
_FAINT = 1e-6
# Each line lies this many times as far out as the last, until the tail has fallen to the second part of the feature.
# A steep tail that reached into a large cell would pass between that cell's samples.
_SPACING, _NO_TAIL = 4.0, 1e-14
# A step or a kink is looked for with samples this part of the body apart. Their fourth difference is then under the
# faint part of any function that is smooth and not narrow.
_BREAK_SPACING = 1e-4
# Elsewhere a step is looked for at so many samples along an axis. It changes the function this many times more than
# the intervals beside it do, and is made within the third figure's part of the body.
_STEP_SAMPLES, _STEP_PROMINENCE, _STEP_WIDTH = 509, 4.0, 1e-10
# A step is square to an axis if it stays where it is when its line is moved by this part of the body.
_ASIDE = 1e-3
_BISECTIONS = 45
# An expression with more centres along one axis is not one that a person wrote; the first ones are followed.
_MOST_CENTRES = 24
_ANY_KELVIN = 300.0


def _parts_in(expression: Expression, name: str, variables: tuple[str, ...]) -> Iterator[Expression]:
    """The parts of an expression in which that variable is the only one."""
    for node in ast.walk(expression.tree):
        if isinstance(node, ast.BinOp):
            part = expression.with_tree(node)
            if part.names.intersection(variables) == {name}:
                yield part


def _centres(function: Function, axis: int) -> list[float]:
    """Where the parts that are linear in one coordinate vanish, and that coordinate itself. In metres, as solved."""
    stated = function.as_stated
    zeros = {0.0}
    if isinstance(stated.formula, Expression) and axis < len(stated.variables):
        name = stated.variables[axis]
        for part in _parts_in(stated.formula, name, stated.variables):
            with np.errstate(all="ignore"):
                before, at_zero, after = part(stated.parameters | {name: np.array([-1.0, 0.0, 1.0])})
                is_linear = abs(before + after - 2 * at_zero) <= 1e-9 * abs(after - before)
            if is_linear and after != before:
                zeros.add(float(-2 * at_zero / (after - before)))
    origin = function.units.origin[axis] if function.units.origin else 0.0
    return [function.units.length.to_si(zero) - origin for zero in sorted(zeros)[:_MOST_CENTRES]]


class _Ray:
    """A function along one axis from a centre, on each of several parallel lines."""

    def __init__(self, function: Function, through: Array, axis: int, direction: int) -> None:
        self._function, self._through, self._axis, self._direction = function, through, axis, direction

    def at(self, distances: Array) -> Array:
        """(lines, distances). Where the function has no value, it counts as zero."""
        points = np.repeat(self._through[:, None], len(distances), axis=1)
        points[..., self._axis] += self._direction * distances
        arguments = list(np.moveaxis(points, -1, 0))
        if of_temperature(self._function):
            arguments.append(np.full(points.shape[:-1], _ANY_KELVIN))
        try:
            return np.nan_to_num(self._function(*arguments), nan=0.0, posinf=0.0, neginf=0.0)
        except (ArithmeticError, ValueError):  # a Python function need not hold away from its own surface
            return np.zeros(points.shape[:-1])

    def lines(self, finest: float, widest: float, farthest: float) -> list[float]:
        """The distances at which the mesh needs lines, if there is a feature whose half-width is under `widest`."""
        distances = farthest * 0.5 ** np.arange(max(int(np.log2(farthest / finest)), 1), -1, -1)
        values = self.at(distances)
        changes = np.abs(np.diff(values, axis=1))
        largest = changes.max(axis=0)
        for octave in range(_OCTAVES_AWAY, len(largest) - _OCTAVES_AWAY):
            around = largest[octave - _OCTAVES_AWAY : octave + _OCTAVES_AWAY + 1]
            peaks = largest[octave] == around.max() > _PROMINENCE * max(around[0], around[-1])
            if peaks and largest[octave] > _FAINT * np.abs(values).max() and distances[octave] < widest:
                half_width = self._halfway(int(changes[:, octave].argmax()), *distances[octave : octave + 2])
                tail = distances[1:][largest > _NO_TAIL * largest[octave]].max()
                count = np.log(min(_SPACING * tail, farthest) / half_width) / np.log(_SPACING)
                return (half_width * _SPACING ** np.arange(max(int(count), 1) + 1)).tolist()
        return []

    def breaks(self, spacing: float) -> bool:
        """Whether the function has a step or a kink at the centre. Within a cell, a step can hide from all samples."""
        values = self.at(spacing * np.arange(-2.5, 3))
        return bool(np.abs(np.diff(values, 4, axis=1)).max() > _FAINT * np.abs(values).max())

    def steps(self, length: float, aside: Array) -> Iterator[float]:
        """The distances of the steps that are square to the axis. `aside` moves each line a little."""
        distances = length * (np.arange(_STEP_SAMPLES) + 1 / np.pi) / _STEP_SAMPLES  # off all round numbers
        values = self.at(distances)
        changes, faint = np.abs(np.diff(values, axis=1)), _FAINT * np.abs(values).max()
        beside = np.pad(changes, ((0, 0), (1, 1)), mode="reflect")
        stands_out = changes > np.maximum(_STEP_PROMINENCE * np.maximum(beside[:, :-2], beside[:, 2:]), faint)
        moved = _Ray(self._function, self._through + aside, self._axis, self._direction)
        for interval in np.flatnonzero(stands_out.any(axis=0))[:_MOST_CENTRES].tolist():
            line = int((changes * stands_out)[:, interval].argmax())
            distance = self._halfway(line, *distances[interval : interval + 2])
            before, after = moved.at(distance + _STEP_WIDTH * length * np.array([-1, 1]))[line]
            if abs(after - before) > changes[line, interval] / 2:
                yield distance

    def _halfway(self, line: int, near: float, far: float) -> float:
        """Where half of a change is made. Bisection finds the very edge of a spot that has a sharp one."""
        at_near, at_far = self.at(np.array([near, far]))[line]
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            value = self.at(np.array([middle]))[line, 0]
            near, far = (middle, far) if abs(value - at_near) < abs(value - at_far) else (near, middle)
        return far


def _lines_for(function: Function, box: Array, size: float) -> Iterator[tuple[int, float]]:
    """Each with its axis. `box` is (axes, 2), and holds all that the function applies to."""
    finest, widest, farthest = (_FINEST * size, _NARROW * size, size) if size else (*_ANY_SCALE, _ANY_SCALE[1])
    centres = []
    for axis, (low, high) in enumerate(box.tolist()):
        candidates = [*_centres(function, axis), low, high]
        centres.append(sorted({centre for centre in candidates if low <= centre <= high and np.isfinite(centre)}))
    points = np.array(list(product(*centres))).reshape(-1, len(box))
    for axis, (low, high) in enumerate(box.tolist()):
        for centre, direction in product(centres[axis], (-1, 1)):
            room = min(centre - low if direction < 0 else high - centre, farthest)
            ray = _Ray(function, points[points[:, axis] == centre], axis, direction)
            if room > finest and (distances := ray.lines(finest, widest, room)):
                yield from ((axis, centre + direction * distance) for distance in [0.0, *distances] if distance < room)
            elif size and direction > 0 and low < centre < high and ray.breaks(_BREAK_SPACING * size):
                yield axis, centre


def _steps_in(function: Function, box: Array) -> Iterator[tuple[int, float]]:
    """Each with its axis. All cells along such a step would miss it alike, so their errors would not cancel."""
    if not np.isfinite(box).all():
        return
    middle = box.mean(axis=1)
    points = np.array(list(product(*zip(box[:, 0], middle, box[:, 1], strict=True))))
    for axis, (low, high) in enumerate(box.tolist()):
        through = points[points[:, axis] == low]
        aside = _ASIDE * np.ptp(box, axis=1) * np.where(through > middle, -1, 1) * (np.arange(len(box)) != axis)
        yield from ((axis, low + distance) for distance in _Ray(function, through, axis, 1).steps(high - low, aside))


def _boxes(body: Body) -> tuple[Array, list[Array], float]:
    """The body's box, that of each medium, and the size of its finite features, which may be zero."""
    if isinstance(body, Section):
        boxes = [np.array(region.bounds) for region in body.regions]
        return body.solid_bounds, boxes, float(np.ptp(core_of(body), axis=1).max())
    if isinstance(body, Stack):
        ends = body.interfaces
        return np.array([[ends[0], ends[-1]]]), [np.array([span]) for span in pairwise(ends)], ends[-1] - ends[0]
    assert isinstance(body, FinBody)
    whole = np.array([[0.0, body.length]])
    return whole, [whole], 0.0 if body.endless else body.length


def with_features(model: Model) -> Model:
    """With the lines that its mesh needs, if it has any functions."""
    sources = {index: m.source for index, m in enumerate(model.media) if m and isinstance(m.source, Function)}
    conditions = [function for boundary in model.boundaries for function in boundary.functions]
    if not (sources or conditions):
        return model
    extent, boxes, size = _boxes(model.body)
    searches = [(source, np.clip(boxes[index], extent[:, :1], extent[:, 1:])) for index, source in sources.items()]
    if not isinstance(model.body, Stack):  # the ends of layers are points
        searches += [(function, extent) for function in conditions]
    lines: list[set[float]] = [set() for _ in extent]
    for function, box in searches:
        for axis, coordinate in _lines_for(function, box, size) if function.of_position else ():
            lines[axis].add(coordinate)
    for function, box in searches:
        for axis, coordinate in _steps_in(function, box) if function.of_position else ():
            if all(abs(coordinate - line) > _STEP_WIDTH * size for line in lines[axis]):
                lines[axis].add(coordinate)
    return replace(model, body=replace(model.body, features=tuple(np.array(sorted(on_axis)) for on_axis in lines)))
