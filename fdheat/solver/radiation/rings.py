"""View factors round an axis, from points to the rings that faces sweep out.

The eye is at (r₁, z₁), and a ring at (r₂, z₂). A place on the ring has the azimuth φ, or v = 1 - cos φ. Its distance
squared is d² + 2 r₁ r₂ v, where d is that in the section. Each screen hides one interval of v, and the kernel is
integrated over the rest in closed form. Along a face, a Gauss rule is halved until it agrees with Lobatto's.
"""

import math

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.solver.linear.threads import share
from fdheat.support.arrays import Array

from .arcs import Arcs
from .moments import GAUSS, LOBATTO, MOST_MODES, add_legendre, along, points_for, rule_table

# The screens agree with the faces to about this part of their coordinates. So a ray's ends are lifted off their faces
# by as much, or a face could hide from itself. Beside a corner they are lifted by the second part of their distance
# from it, so as not to pass through the next wall.
_LIFT, _LIFT_AT_CORNER = 1e-9, 0.01
# Screens are not looked for within this part of a ray's ends, where v is infinite.
_NEAR_END = 1e-13
# A level ray is tilted by this part of its length, since places along it are told apart by their heights.
_LEAST_RISE = 1e-8
# In radians. An arc that passes a quadrant's end by less is not cut there.
_SLIGHT_TURN = 1e-6
# Under this ratio of 2 r₁ r₂ to d², the closed form loses its digits, and the distance counts as even round the ring.
_NEAR_AXIS = 1e-5
# A round screen is sampled at so many places, and the highest and lowest v are then searched for in so many steps.
_SAMPLES, _SEARCH_STEPS = 8, 24
_GOLDEN = (math.sqrt(5) - 1) / 2
# A face that may have this view factor is integrated to the accuracy that is asked for, and others in proportion.
_LARGE_VIEW = 0.01
# A face is halved at most so often. Beside a corner that leaves 1e-12 of its length.
_MOST_HALVINGS = 40
# One face seen from one eye takes about as long as this many nodes of the multigrid, by which threads are shared out.
_WORK = 200


@kernel
def _through(ray: Array, r: float, part: float) -> float:
    """The v of the ray that has the radius r at that part of its way. `ray` is r₁, z₁, r₂, z₂."""
    straight = ray[0] + part * (ray[2] - ray[0])
    return (straight - r) * (straight + r) / (2 * part * (1 - part) * ray[0] * ray[2])


@kernel
def _radius(screen: Array, z: float) -> float:
    """Of a screen that is not level, at a height."""
    if screen[6] == 0:
        return screen[0] + (screen[2] - screen[0]) * (z - screen[1]) / (screen[3] - screen[1])
    rise = z - screen[5]
    return screen[4] + math.copysign(math.sqrt(max((screen[6] - rise) * (screen[6] + rise), 0.0)), screen[6])


@kernel
def _grazing(ray: Array, screen: Array, part: float) -> float:
    """The v of the ray that meets a screen at that part of its way."""
    return _through(ray, _radius(screen, ray[1] + part * (ray[3] - ray[1])), part)


@kernel
def _searched(ray: Array, screen: Array, low: float, high: float, sign: float) -> float:
    """The highest or the lowest v between two parts of the way, by golden sections."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = sign * _grazing(ray, screen, left), sign * _grazing(ray, screen, right)
    for _ in range(_SEARCH_STEPS):
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = sign * _grazing(ray, screen, left)
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = sign * _grazing(ray, screen, right)
    return sign * max(at_left, at_right)


@kernel
def _hidden_by_torus(ray: Array, screen: Array, first: float, last: float) -> tuple[float, float]:
    step, lowest, highest, at_lowest, at_highest = (last - first) / _SAMPLES, np.inf, -np.inf, first, first
    for sample in range(_SAMPLES + 1):
        part = first + sample * step
        v = _grazing(ray, screen, part)
        if v < lowest:
            lowest, at_lowest = v, part
        if v > highest:
            highest, at_highest = v, part
    if lowest > 0:
        lowest = min(lowest, _searched(ray, screen, max(at_lowest - step, first), min(at_lowest + step, last), -1.0))
    if highest < 2:
        highest = max(highest, _searched(ray, screen, max(at_highest - step, first), min(at_highest + step, last), 1.0))
    return lowest, highest


@kernel
def _hidden(ray: Array, screen: Array) -> tuple[float, float]:
    """The interval of v that a screen hides. It is empty if the first is not below the second."""
    rise = ray[3] - ray[1]
    one, other = (screen[1] - ray[1]) / rise, (screen[3] - ray[1]) / rise
    first, last = max(min(one, other), _NEAR_END), min(max(one, other), 1 - _NEAR_END)
    if first > last:
        return 0.0, 0.0
    if screen[1] == screen[3]:
        one, other = _through(ray, screen[0], first), _through(ray, screen[2], first)
        return min(one, other), max(one, other)
    if screen[6] != 0 and screen[4] != 0:
        return _hidden_by_torus(ray, screen, first, last)

    # On a cone or a sphere, r² is quadratic in the height. With x = part/(1 - part), v is then a/x + b + c x.
    one, other = _grazing(ray, screen, first), _grazing(ray, screen, last)
    if screen[6] == 0:
        a, c = ray[0] ** 2 - _radius(screen, ray[1]) ** 2, ray[2] ** 2 - _radius(screen, ray[3]) ** 2
    else:
        a = ray[0] ** 2 + (ray[1] - screen[5]) ** 2 - screen[6] ** 2
        c = ray[2] ** 2 + (ray[3] - screen[5]) ** 2 - screen[6] ** 2
    turning = one
    if a * c > 0:
        part = 1 / (1 + math.sqrt(c / a))
        if first < part < last:
            turning = _grazing(ray, screen, part)
    return min(one, other, turning), max(one, other, turning)


@kernel
def _up_to(v: float, squared: float, across: float, p: tuple[float, float], s: tuple[float, float]) -> float:
    """∫ (p₁ + s₁ v) (p₂ + s₂ v) / (d² + 2 r₁ r₂ v)² dφ from 0. `squared` is d², and `across` is 2 r₁ r₂."""
    if v <= 0:
        return 0.0
    farthest = squared + 2 * across
    mean, root = squared + across, math.sqrt(squared * farthest)
    phi = 2 * math.atan2(math.sqrt(v), math.sqrt(2 - v))
    # In terms of θ, with tan(θ/2) = tan(φ/2) √(farthest/d²), the integrands are polynomials in cos θ.
    up, along_x = math.sqrt(v * farthest), math.sqrt((2 - v) * squared)
    theta, sin_theta = 2 * math.atan2(up, along_x), 2 * up * along_x / (up * up + along_x * along_x)
    of_one = (mean * theta + across * sin_theta) / root**3
    of_v = (theta - sin_theta) / (farthest * root)
    if across > _NEAR_AXIS * squared:
        of_square = (phi - 2 * squared * theta / root + squared**2 * of_one) / across**2
    else:
        of_square = (1.5 * phi - 2 * math.sin(phi) + math.sin(2 * phi) / 4) / mean**2
    return p[0] * p[1] * of_one + (p[0] * s[1] + p[1] * s[0]) * of_v + s[0] * s[1] * of_square


@kernel
def _ring(eye: Array, piece: Array, t: float, screens: Array, ray: Array, shadows: Array) -> float:
    """The view factor of a ring, for each unit of length along its face. `ray` and `shadows` are room to work in."""
    r, z, normal_r, normal_z = along(piece, t)
    dr, dz = r - eye[0], z - eye[1]
    squared = dr * dr + dz * dz
    # The two cosines, times the distance, are each p + s v. Both must be positive.
    p, s = (eye[2] * dr + eye[3] * dz, -normal_r * dr - normal_z * dz), (-eye[2] * r, -normal_r * eye[0])
    low, high = 0.0, 2.0
    for end in range(2):
        if s[end] > 0:
            low = max(low, -p[end] / s[end])
        elif s[end] < 0:
            high = min(high, -p[end] / s[end])
        elif p[end] <= 0:
            return 0.0
    if low >= high or squared == 0 or r <= 0:
        return 0.0

    lift = min(eye[6], _LIFT_AT_CORNER * min(t, 1 - t) * piece[4])
    ray[0], ray[1], ray[2], ray[3] = eye[4], eye[5], r + lift * normal_r, z + lift * normal_z
    least_rise = max(_LEAST_RISE * math.sqrt(squared), _NEAR_END * abs(z))
    if abs(ray[3] - ray[1]) < least_rise:
        ray[3] = ray[1] + math.copysign(least_rise, ray[3] - ray[1])
    count = 0
    for screen in screens:
        first, last = _hidden(ray, screen)
        if first <= low and last >= high:
            return 0.0
        if first < last and first < high and last > low:
            place = count  # they are kept in the order of their first ends
            while place and shadows[place - 1, 0] > first:
                shadows[place, 0], shadows[place, 1] = shadows[place - 1, 0], shadows[place - 1, 1]
                place -= 1
            shadows[place, 0], shadows[place, 1] = first, last
            count += 1

    across, total = 2 * eye[0] * r, 0.0
    for shadow in range(count + 1):
        until = shadows[shadow, 0] if shadow < count else high
        if until > low:
            total += _up_to(until, squared, across, p, s) - _up_to(low, squared, across, p, s)
        if shadow < count:
            low = max(low, shadows[shadow, 1])
    return 2 / math.pi * r * total


@kernel
def _screens_between(eye: Array, piece: Array, screens: Array, chosen: Array) -> int:
    """Copy those that could hide a part of a face. A ray keeps between its ends' heights, and within their radii."""
    r0, z0, _, _ = along(piece, 0.0)
    r1, z1, _, _ = along(piece, 1.0)
    margin = abs(piece[5]) * piece[4] ** 2 / 8 + 100 * eye[6]  # for its bulge, and for the ray's lift and tilt
    bottom, top = min(eye[1], z0, z1) - margin, max(eye[1], z0, z1) + margin
    outermost, count = max(eye[0], r0, r1) + margin, 0
    for screen in screens:
        if screen[3] >= bottom and screen[1] <= top and min(screen[0], screen[2]) <= outermost:
            chosen[count] = screen
            count += 1
    return count


@kernel
def _add_stretch(
    eye: Array, piece: Array, low: float, high: float, count: int, rules: Array, screens: Array,
    ray: Array, shadows: Array, moments: Array,
) -> None:  # fmt: skip
    """Add a stretch of a face to the `moments`."""
    for point in range(count):
        t = low + (high - low) * rules[count, 0, point]
        weight = (high - low) * piece[4] * rules[count, 1, point]
        add_legendre(moments, moments.size, t, weight * _ring(eye, piece, t, screens, ray, shadows))


@kernel
def _integrate(
    start: int, stop: int, eyes: Array, own: Array, places: Array, pieces: Array, all_screens: Array, columns: Array,
    accuracy: float, rules: Array, views: Array, doubts: Array,
) -> None:  # fmt: skip
    chosen, shadows, ray = np.empty_like(all_screens), np.empty((len(all_screens), 2)), np.empty(4)
    waiting = np.empty((_MOST_HALVINGS + 4, 2))
    coarse, fine = np.empty(1), np.empty(MOST_MODES)
    for row in range(start, stop):
        eye = eyes[row]
        for face in range(len(pieces)):
            piece, of_face = pieces[face], views[row, columns[face] : columns[face + 1]]
            screens, moments = chosen[: _screens_between(eye, piece, all_screens, chosen)], fine[: of_face.size]
            # A small, far face may be far brighter than the rest, so its error must be small beside its own view.
            r, z, _, _ = along(piece, 0.5)
            distance = math.hypot(r - eye[0], z - eye[1]) + piece[4]
            allowed = accuracy * min(piece[4] * min(2 * r, distance) / distance**2 / _LARGE_VIEW, 1.0)
            waiting[0, 0], waiting[0, 1], count = 0.0, 1.0, 1
            if face == own[row]:  # the kernel has a kink at the eye
                waiting[0, 1], waiting[1, 0], waiting[1, 1], count = places[row], places[row], 1.0, 2
            while count:
                count -= 1
                low, high = waiting[count, 0], waiting[count, 1]
                middle, length = (low + high) / 2, (high - low) * piece[4]
                r, z, _, _ = along(piece, middle)
                distance, can_halve = math.hypot(r - eye[0], z - eye[1]), high - low > 0.5**_MOST_HALVINGS
                # A long stretch could hide the peak of the kernel from both rules. On the eye's own face that peak
                # is as wide as the radius.
                reach = max(distance, eye[0]) if face == own[row] else distance
                change = np.inf
                if length <= reach or not can_halve:
                    points = points_for(of_face.size, length, distance)
                    coarse[0], moments[:] = 0.0, 0.0
                    _add_stretch(eye, piece, low, high, points + 1, rules[LOBATTO], screens, ray, shadows, coarse)
                    _add_stretch(eye, piece, low, middle, points, rules[GAUSS], screens, ray, shadows, moments)
                    _add_stretch(eye, piece, middle, high, points, rules[GAUSS], screens, ray, shadows, moments)
                    change = abs(moments[0] - coarse[0])
                if change > allowed and can_halve:
                    waiting[count, 1], waiting[count + 1, 0], waiting[count + 1, 1] = middle, middle, high
                    count += 2
                else:
                    of_face += moments
                    doubts[row] += change


def _in_quadrants(arcs: Arcs) -> Arcs:
    """With arcs cut where they are level or upright, so that each has its extremes at its ends."""
    quarter, heading = np.pi / 2, np.angle(arcs.direction(0.0))
    ahead = (-heading * np.sign(arcs.turn)) % quarter
    ahead[ahead < _SLIGHT_TURN] += quarter
    is_cut = ahead < np.abs(arcs.turn) - _SLIGHT_TURN
    if not is_cut.any():
        return arcs
    long, part = arcs[is_cut], ahead[is_cut] / np.abs(arcs.turn[is_cut])
    middle = long.at(part)
    rest = _in_quadrants(Arcs(middle, long.end, long.turn * (1 - part)))
    return arcs[~is_cut] + Arcs(long.start, middle, long.turn * part) + rest


def _screen_table(arcs: Arcs) -> Array:
    """A row for each: r and z of its lower end and of its upper one, and of an arc's centre; and that arc's radius.

    The radius is negative on the half of a circle that is nearer the axis, and zero for a straight piece.
    """
    arcs = _in_quadrants(arcs)
    arcs = arcs.reversed_where(arcs.start.imag > arcs.end.imag)
    radius = np.where(arcs.turn, arcs.length / np.where(arcs.turn, arcs.turn, 1.0), 0.0)
    centre = arcs.start + 1j * radius * arcs.direction(0.0)
    centre_r = np.where(np.abs(centre.real) > _LIFT / 10 * np.abs(radius), centre.real, 0.0)  # or it is a sphere
    return np.column_stack(
        [arcs.start.real, arcs.start.imag, arcs.end.real, arcs.end.imag, centre_r, centre.imag, radius]
    )


def ring_views(
    eyes: Array, own: Array, places: Array, faces: Arcs, screens: Arcs, modes: Array, accuracy: float
) -> tuple[Array, Array]:
    """As `plane_views`, and for each eye the error of its view factors together.

    `places` has how far along its own face each eye lies. Each stretch is integrated to `accuracy`.
    """
    columns, table = np.append(0, np.cumsum(modes)), _screen_table(faces.merged()[0] + screens)
    # Each eye gets the lifted start of its rays, and the most that any end is lifted.
    most = np.full(len(eyes), _LIFT * np.abs(table[:, :4]).max())
    lifts = np.minimum(most, _LIFT_AT_CORNER * np.minimum(places, 1 - places) * faces.length[own])
    eyes = np.column_stack([eyes, eyes[:, :2] + lifts[:, None] * eyes[:, 2:], most])
    views, doubts = np.zeros((len(eyes), columns[-1])), np.zeros(len(eyes))
    arguments = eyes, own, places, faces.table, table, columns, accuracy, rule_table(), views, doubts
    share(_integrate, len(eyes), _WORK * len(eyes) * len(faces), *arguments)
    return views, doubts
