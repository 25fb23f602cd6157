"""View factors in the plane, from points to faces, by a sweep in angle.

Seen from a point, a stretch of surface has the view factor Δs/2, where s is the sine of the angle from the normal.
The ends of all pieces part s into intervals, in each of which one piece is the nearest. So shadows are exact.
"""

import math

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.solver.linear.threads import share
from fdheat.support.arrays import Array

from .arcs import Arcs
from .moments import GAUSS, MOST_MODES, add_legendre, along, points_for, rule_table

# A near face is integrated in steps of this part of their distance, and of no less than the second part of the face.
_STEP, _SHORTEST_STEP = 0.6, 1e-6
# An arc has two ends, two tangents from the point, and two crossings of its horizon. It shows at most three stretches.
_MOST_CUTS, _MOST_SPANS = 7, 3
# One piece in one sweep takes about as long as this many nodes of the multigrid, by which threads are shared out.
_WORK = 10


@kernel
def _in_frame(piece: Array, x: float, y: float) -> tuple[float, float]:
    """A vector's parts along a piece's first direction, and to the left of it."""
    return x * piece[2] + y * piece[3], y * piece[2] - x * piece[3]


@kernel
def _sine(eye: Array, x: float, y: float) -> float:
    """Of the angle from the eye's normal to a point. One on or below the horizon counts as on it."""
    dx, dy = x - eye[0], y - eye[1]
    sideways, ahead = dx * eye[3] - dy * eye[2], dx * eye[2] + dy * eye[3]
    return sideways / math.sqrt(dx * dx + dy * dy) if ahead > 0 else math.copysign(1.0, sideways)


@kernel
def _straight_span(eye: Array, piece: Array) -> tuple[float, float]:
    """The least and the most s of a straight piece. They are equal if it faces away, or lies below the horizon."""
    x0, y0 = piece[0] - eye[0], piece[1] - eye[1]
    x1, y1 = piece[6] - eye[0], piece[7] - eye[1]
    first_ahead, last_ahead = x0 * eye[2] + y0 * eye[3], x1 * eye[2] + y1 * eye[3]
    if _in_frame(piece, x0, y0)[1] >= 0 or max(first_ahead, last_ahead) <= 0:
        return 0.0, 0.0
    first, last = x0 * eye[3] - y0 * eye[2], x1 * eye[3] - y1 * eye[2]
    # Where it crosses the horizon. Only that tells the side for a piece that lies along the horizon, within round-off.
    crossing = math.copysign(1.0, first + (last - first) * first_ahead / (first_ahead - last_ahead))
    # A piece that faces the eye runs counter-clockwise round it, and so from high s to low.
    high = first / math.sqrt(x0 * x0 + y0 * y0) if first_ahead > 0 else crossing
    low = last / math.sqrt(x1 * x1 + y1 * y1) if last_ahead > 0 else crossing
    return low, high


@kernel
def _is_like_its_chord(eye: Array, piece: Array) -> bool:
    """Whether an arc wholly faces the eye or wholly does not, and keeps to one side of the horizon."""
    x0, y0, x1, y1 = piece[0] - eye[0], piece[1] - eye[1], piece[6] - eye[0], piece[7] - eye[1]
    first_ahead, last_ahead = x0 * eye[2] + y0 * eye[3], x1 * eye[2] + y1 * eye[3]
    bulge = abs(piece[5]) * piece[4] ** 2 / 8
    if max(first_ahead, last_ahead) < -bulge:
        return True
    # From so far, no arc can hold both tangents to its circle.
    is_far = x0 * x0 + y0 * y0 > (3 * piece[4]) ** 2
    faces_alike = (y0 * piece[2] - x0 * piece[3]) * (y1 * piece[8] - x1 * piece[9]) > 0
    return is_far and faces_alike and min(first_ahead, last_ahead) > bulge


@kernel
def _add_roots(piece: Array, a: float, b: float, c: float, cuts: Array, count: int) -> int:
    """Add the places on an arc where a w² + b w + c = 0, with w = 2 tan(half the turn so far)/curvature."""
    discriminant, curvature = b * b - 4 * a * c, piece[5]
    if discriminant <= 0:
        return count
    larger = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    for w in (c / larger, larger / a):
        t = 2 * math.atan(curvature * w / 2) / (curvature * piece[4])
        if 0 < t < 1:
            cuts[count] = t
            count += 1
    return count


@kernel
def _cuts_of_arc(eye: Array, piece: Array, cuts: Array) -> int:
    """In rising order: its ends, where it turns its back on the eye, and where it crosses the horizon."""
    curvature = piece[5]
    x, y = _in_frame(piece, eye[0] - piece[0], eye[1] - piece[1])
    normal_x, normal_y = _in_frame(piece, eye[2], eye[3])
    ahead = -(x * normal_x + y * normal_y)
    cuts[0], cuts[1] = 0.0, 1.0
    count = _add_roots(piece, curvature / 2 - y * curvature**2 / 4, -curvature * x, y, cuts, 2)
    count = _add_roots(piece, normal_y * curvature / 2 + ahead * curvature**2 / 4, normal_x, ahead, cuts, count)
    cuts[:count].sort()
    return count


@kernel
def _spans(eye: Array, own: int, pieces: Array, sines: Array, owners: Array, cuts: Array) -> int:
    """Fill `sines` with the least and the most s of each stretch that faces the eye, and `owners` with its piece."""
    count = 0
    for index in range(len(pieces)):
        piece = pieces[index]
        if index == own:
            if piece[5] > 0:  # a hollow face sees itself, from each end down to the horizon
                first, last = along(piece, 0.0), along(piece, 1.0)
                sines[2 * count], sines[2 * count + 1] = -1.0, _sine(eye, first[0], first[1])
                sines[2 * count + 2], sines[2 * count + 3] = _sine(eye, last[0], last[1]), 1.0
                owners[count], owners[count + 1] = index, index
                count += 2
        elif piece[5] == 0 or _is_like_its_chord(eye, piece):
            low, high = _straight_span(eye, piece)
            if low < high:
                sines[2 * count], sines[2 * count + 1], owners[count] = low, high, index
                count += 1
        else:
            for cut in range(_cuts_of_arc(eye, piece, cuts) - 1):
                x, y, normal_x, normal_y = along(piece, (cuts[cut] + cuts[cut + 1]) / 2)
                dx, dy = x - eye[0], y - eye[1]
                if dx * normal_x + dy * normal_y < 0 < dx * eye[2] + dy * eye[3] and count < owners.size - 2:
                    first, last = along(piece, cuts[cut]), along(piece, cuts[cut + 1])
                    sines[2 * count], sines[2 * count + 1] = (
                        _sine(eye, last[0], last[1]),
                        _sine(eye, first[0], first[1]),
                    )
                    owners[count] = index
                    count += 1
    return count


@kernel
def _ray(eye: Array, sine: float) -> tuple[float, float]:
    cosine = math.sqrt(max(1 - sine * sine, 0.0))
    return cosine * eye[2] + sine * eye[3], cosine * eye[3] - sine * eye[2]


@kernel
def _hit(eye: Array, piece: Array, ray_x: float, ray_y: float) -> tuple[float, float, float]:
    """The distance at which a ray meets the front of a piece, and that point in the piece's frame.

    In that frame the piece lies on κ (x² + y²) = 2 y, which holds for a straight one too.
    """
    x, y = _in_frame(piece, eye[0] - piece[0], eye[1] - piece[1])
    dx, dy = _in_frame(piece, ray_x, ray_y)
    curvature = piece[5]
    b, c = curvature * (x * dx + y * dy) - dy, curvature * (x * x + y * y) - 2 * y
    root = math.sqrt(max(b * b - curvature * c, 0.0))
    distance = -c / (b + root) if b > 0 else (root - b) / curvature
    return distance, x + distance * dx, y + distance * dy


@kernel
def _place(eye: Array, piece: Array, sine: float, is_own: bool) -> float:
    """The part of the way along a piece that is seen at this s."""
    ray_x, ray_y = _ray(eye, sine)
    _, x, y = _hit(eye, piece, ray_x, ray_y)
    if is_own and abs(sine) == 1:  # on the horizon it is the eye itself
        x, y = _in_frame(piece, eye[0] - piece[0], eye[1] - piece[1])
    curvature = piece[5]
    t = (math.atan2(curvature * x, 1 - curvature * y) / curvature if curvature else x) / piece[4]
    return min(t, 1.0) if t > 0 else 0.0


@kernel
def _integrate(eye: Array, piece: Array, t: float, end: float, is_own: bool, rules: Array, moments: Array) -> None:
    """∫ Pₙ cos θ₁ cos θ₂ / d dt over a stretch, for as many polynomials as `moments` has room for."""
    moments[:] = 0.0
    while t < end:
        x, y, _, _ = along(piece, t)
        distance = math.hypot(x - eye[0], y - eye[1])
        # On the eye's own circle the kernel is smooth, however near.
        step = end - t if is_own else min(max(_STEP * distance / piece[4], _SHORTEST_STEP), end - t)
        count = points_for(moments.size, step * piece[4], distance)
        for point in range(count):
            place = t + step * rules[count, 0, point]
            x, y, normal_x, normal_y = along(piece, place)
            dx, dy = x - eye[0], y - eye[1]
            squared = dx * dx + dy * dy
            density = abs((dx * eye[2] + dy * eye[3]) * (dx * normal_x + dy * normal_y)) / (
                squared * math.sqrt(squared)
            )
            add_legendre(moments, moments.size, place, step * rules[count, 1, point] * density)
        t = end if step == end - t else t + step


@kernel
def _add_seen(
    eye: Array, piece: Array, low: float, high: float, is_own: bool, rules: Array, moments: Array, views: Array
) -> None:
    """Add the stretch from `low` to `high` in s to its face's `views`. The first of them is exact."""
    factor = (high - low) / 2
    views[0] += factor
    if views.size > 1:
        first, last = _place(eye, piece, high, is_own), _place(eye, piece, low, is_own)
        _integrate(eye, piece, first, last, is_own, rules, moments)
        if not 0 < moments[0] < np.inf:  # it is too short to have any length
            moments[:] = 0.0
            add_legendre(moments, moments.size, first, 1.0)
        for mode in range(1, views.size):
            views[mode] += factor * moments[mode] / moments[0]


@kernel
def _sweep(
    start: int, stop: int, eyes: Array, own: Array, pieces: Array, columns: Array, rules: Array, views: Array
) -> None:
    room = _MOST_SPANS * len(pieces) + 2
    sines, owners, cuts = np.empty(2 * room), np.empty(room, np.int64), np.empty(_MOST_CUTS)
    rank, nearest = np.empty(2 * room, np.int64), np.empty(2 * room, np.int64)
    depth, rays, moments = np.empty(2 * room), np.empty((2 * room, 2)), np.empty(MOST_MODES)
    for row in range(start, stop):
        eye = eyes[row]
        count = _spans(eye, own[row], pieces, sines, owners, cuts)
        order = np.argsort(sines[: 2 * count], kind="mergesort")
        for interval in range(2 * count):
            rank[order[interval]], depth[interval], nearest[interval] = interval, np.inf, -1
            if interval < 2 * count - 1:
                rays[interval, 0], rays[interval, 1] = _ray(
                    eye, (sines[order[interval]] + sines[order[interval + 1]]) / 2
                )

        for span in range(count):
            piece = pieces[owners[span]]
            for interval in range(rank[2 * span], rank[2 * span + 1]):
                distance = _hit(eye, piece, rays[interval, 0], rays[interval, 1])[0]
                if distance < depth[interval]:
                    depth[interval], nearest[interval] = distance, span

        first = 0
        for interval in range(1, 2 * count):
            if nearest[interval] == nearest[first]:
                continue
            low, high = sines[order[first]], sines[order[interval]]
            if nearest[first] >= 0 and low < high and owners[nearest[first]] < columns.size - 1:
                face = owners[nearest[first]]
                of_face = views[row, columns[face] : columns[face + 1]]
                _add_seen(eye, pieces[face], low, high, face == own[row], rules, moments[: of_face.size], of_face)
            first = interval


def plane_views(eyes: Array, own: Array, faces: Arcs, screens: Arcs, modes: Array) -> Array:
    """(eyes, modes of all faces): ∫ Pₙ dF over what each eye sees of each face, for Legendre's first `modes`.

    A row of `eyes` has a point and its normal, and `own` has the face that it lies on. `screens` only cast shadows.
    """
    columns, pieces = np.append(0, np.cumsum(modes)), (faces + screens).table
    views = np.zeros((len(eyes), columns[-1]))
    share(_sweep, len(eyes), _WORK * len(eyes) * len(pieces), eyes, own, pieces, columns, rule_table()[GAUSS], views)
    return views
