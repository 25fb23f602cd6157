"""The loops of higher degrees.

A metric is (cells, 2, 2, samples or 1), and a vector field is (problems, cells, 2, samples).
"""

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array

# A search for a peak ends at steps of this part of the cell. The value is then known to its square.
_FINEST_STEP = 1e-6
# A search along a narrow ridge could creep on for long, and gain nothing that shows.
_MOST_MOVES = 200
_EASTWARD, _NORTHWARD = (1, -1, 0, 0, 1, -1, 1, -1), (0, 0, 1, -1, 1, -1, -1, 1)


@kernel
def apply_energy(metric: Array, field: Array) -> None:
    """Multiply by MᵀM in place, which turns a field into the slope of its energy."""
    step = int(metric.shape[3] > 1)
    for problem in range(len(field)):
        for cell in range(len(metric)):
            m, x, y = metric[cell], field[problem, cell, 0], field[problem, cell, 1]
            for sample in range(x.size):
                at = sample * step
                first, second = (
                    m[0, 0, at] * x[sample] + m[0, 1, at] * y[sample],
                    m[1, 0, at] * x[sample] + m[1, 1, at] * y[sample],
                )
                x[sample], y[sample] = (
                    m[0, 0, at] * first + m[1, 0, at] * second,
                    m[0, 1, at] * first + m[1, 1, at] * second,
                )


@kernel
def in_energy_coordinates(metric: Array, cells: Array, vectors: Array, out: Array) -> None:
    """Multiply each of the (shape functions, 2 * samples) `vectors` by the metric of each of some cells."""
    samples = np.uint64(metric.shape[3])
    for index in range(len(cells)):
        m = metric[cells[index]]
        for shape in range(len(vectors)):
            for at in range(samples):
                x, y = vectors[shape, at], vectors[shape, samples + at]
                out[index, shape, at] = m[0, 0, at] * x + m[0, 1, at] * y
                out[index, shape, samples + at] = m[1, 0, at] * x + m[1, 1, at] * y


@kernel
def compare(metric: Array, inverse: Array, gradient: Array, flux: Array, gap: Array, energy: Array) -> None:
    """Overwrite `gradient` with the mean of the two fields and `flux` with their mismatch, in energy coordinates.

    `inverse` is the metric of the flux. `gap` and `energy` get each cell's sums.
    """
    step = int(metric.shape[3] > 1)
    for problem in range(len(flux)):
        for cell in range(len(metric)):
            m, n, g, q = metric[cell], inverse[cell], gradient[problem, cell], flux[problem, cell]
            apart = together = 0.0
            for sample in range(g.shape[1]):
                at = sample * step
                gx, gy, qx, qy = g[0, sample], g[1, sample], q[0, sample], q[1, sample]
                fx, fy = -m[0, 0, at] * gx - m[0, 1, at] * gy, -m[1, 0, at] * gx - m[1, 1, at] * gy
                sx, sy = n[0, 0, at] * qx + n[0, 1, at] * qy, n[1, 0, at] * qx + n[1, 1, at] * qy
                g[0, sample], g[1, sample], q[0, sample], q[1, sample] = (fx + sx) / 2, (fy + sy) / 2, sx - fx, sy - fy
                apart += (sx - fx) ** 2 + (sy - fy) ** 2
                together += fx * fx + fy * fy + sx * sx + sy * sy
            gap[problem, cell], energy[problem, cell] = apart, together / 2


@kernel
def top_energies(mismatch: Array, modes: Array, degrees: Array, out: Array) -> None:
    """On a grid: the energy of each cell's highest Legendre mode along each axis, which only one of the fields has."""
    count = modes.shape[1]
    for problem in range(len(mismatch)):
        for cell in range(mismatch.shape[1]):
            in_x, in_y = modes[degrees[0, cell]], modes[degrees[1, cell]]
            along_x = along_y = 0.0
            for component in range(2):
                d = mismatch[problem, cell, component]
                for line in range(count):
                    of_x = of_y = 0.0
                    for point in range(count):
                        of_x += in_x[point] * d[point * count + line]
                        of_y += in_y[point] * d[line * count + point]
                    along_x, along_y = along_x + of_x**2, along_y + of_y**2
            out[problem, 0, cell], out[problem, 1, cell] = along_x, along_y


@kernel
def _horner(powers: Array, x: float, y: float) -> float:
    total = 0.0
    for i in range(len(powers) - 1, -1, -1):
        row = 0.0
        for j in range(powers.shape[1] - 1, -1, -1):
            row = row * y + powers[i, j]
        total = total * x + row
    return total


@kernel
def _climb(powers: Array, triangle: bool, x: float, y: float, step: float) -> tuple[float, float, float]:
    """A compass search for the peak near a point: its value and its two coordinates."""
    best = _horner(powers, x, y)
    for _ in range(_MOST_MOVES):
        before = best
        for way in range(8 if powers.shape[1] > 1 else 2):
            u = min(max(x + step * _EASTWARD[way], -1.0), 1.0)
            v = min(max(y + step * _NORTHWARD[way], -1.0), 1.0)
            if triangle and u + v > 0:  # back onto its slanted side
                u, v = (u - v) / 2, (v - u) / 2
            value = _horner(powers, u, v) if u != x or v != y else best
            if value > best:
                best, x, y = value, u, v
        step = step / 4 if best == before else min(2 * step, 1.0)
        if step < _FINEST_STEP:
            break
    return best, x, y


@kernel
def peaks(powers: Array, triangle: bool, out: Array) -> None:
    """The highest value of each polynomial on [-1, 1]², or on the half of that with x + y ≤ 0, and its coordinates.

    The search climbs from every point of a lattice that is above its neighbours.
    """
    across = powers.shape[1]
    up = powers.shape[2] if powers.shape[2] > 1 else 0
    lattice = np.full((across + 3, up + 3), -np.inf)  # with a rim
    for item in range(len(powers)):
        for i in range(across + 1):
            for j in range(up + 1 - i * triangle):
                lattice[i + 1, j + 1] = _horner(powers[item], 2 * i / across - 1, 2 * j / max(up, 1) - 1)
        out[0, item] = -np.inf
        for i in range(1, across + 2):
            for j in range(1, up + 2):
                here = lattice[i, j]
                if here < max(lattice[i + 1, j], lattice[i, j + 1]) or here <= max(
                    lattice[i - 1, j], lattice[i, j - 1]
                ):
                    continue
                x, y = 2 * (i - 1) / across - 1, 2 * (j - 1) / max(up, 1) - 1
                value, x, y = _climb(powers[item], triangle, x, y, 1 / across)
                if value > out[0, item]:
                    out[0, item], out[1, item], out[2, item] = value, x, y


@kernel
def drain(order: Array, link: Array, sides: Array, facing: Array, outlet: Array, corners: int, outflow: Array) -> None:
    """Pass the heat that each cell has left over along its path to a surface.

    `outflow` is (problems, cells, corners + 1): the heat out through each side, and what is left over.
    """
    for flows in outflow:
        for cell in order[::-1]:
            heat, side = flows[cell, corners], outlet[cell]
            if link[cell] >= 0:
                side = sides[link[cell]]
                side = side if side // corners == cell else facing[side]
                beyond = facing[side] // corners
                flows[beyond, facing[side] % corners] -= heat
                flows[beyond, corners] += heat
            flows[cell, side % corners] += heat
