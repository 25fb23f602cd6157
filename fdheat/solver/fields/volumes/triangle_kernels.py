"""The conductances of triangles, for both schemes.

`breadth` is given at each corner: the depth of a section, or 2 pi r. Link i of the vertex scheme joins
corners i and i + 1; link i of the edge scheme joins sides i and i + 1, where side i runs from corner i to i + 1.
"""

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array


@kernel
def vertex_conductances(corners: Array, breadth: Array, k: Array, out: Array) -> None:
    """Equal to linear elements."""
    for t in range(len(corners)):
        x, y = corners[t, :, 0], corners[t, :, 1]
        twice_area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        scale = (breadth[t, 0] + breadth[t, 1] + breadth[t, 2]) / (6 * twice_area)
        for i in range(3):
            j, m = (i + 1) % 3, (i + 2) % 3
            out[t, i] = scale * (k[0, t] * (y[j] - y[m]) * (y[i] - y[m]) + k[-1, t] * (x[j] - x[m]) * (x[i] - x[m]))


@kernel
def edge_conductances(corners: Array, breadth: Array, k: Array, out: Array, share: Array) -> None:
    """The flows of least energy among those with an even flux density on each side.

    With an even breadth this equals Crouzeix-Raviart elements. Such a flux is a mean vector plus a fan from the
    centroid. `share` is the part of a source that each side takes.
    """
    fan, response = np.empty((3, 2)), np.empty((3, 3))
    for t in range(len(corners)):
        x, y, w, kx, ky = corners[t, :, 0], corners[t, :, 1], breadth[t], k[0, t], k[-1, t]
        area = ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2
        total = w[0] + w[1] + w[2]
        volume = area * total / 3
        for i in range(3):  # from the corners' weighted mean
            j, m = (i + 1) % 3, (i + 2) % 3
            fan[i, 0] = (w[j] * (x[i] - x[j]) + w[m] * (x[i] - x[m])) / total
            fan[i, 1] = (w[j] * (y[i] - y[j]) + w[m] * (y[i] - y[m])) / total

        # The fan's energy has 1/r in it. Both of these bound it from above; the first is exact for an even breadth.
        by_narrowest = by_convexity = 0.0
        for i in range(3):
            j = (i + 1) % 3
            at_corner = fan[i, 0] ** 2 / kx + fan[i, 1] ** 2 / ky
            by_narrowest += w[i] ** 2 * at_corner / 12
            by_convexity += w[i] * at_corner / 12
            if w[i] + w[j] > 0:
                at_side = (w[i] * fan[i, 0] + w[j] * fan[j, 0]) ** 2 / kx + (
                    w[i] * fan[i, 1] + w[j] * fan[j, 1]
                ) ** 2 / ky
                by_convexity += at_side / (8 * (w[i] + w[j]))
        narrowest = min(w[0], w[1], w[2])
        fan_root = np.sqrt(area * (min(by_narrowest / narrowest, by_convexity) if narrowest > 0 else by_convexity))

        # The outflow of each side for a unit of each energy coordinate. A side on the axis leaves no room for a fan.
        net_x = net_fan = 0.0
        for i in range(3):
            j = (i + 1) % 3
            of_side = (w[i] + w[j]) / 2
            normal_x, normal_y = of_side * (y[j] - y[i]), of_side * (x[i] - x[j])
            response[i, 0], response[i, 1] = normal_x * np.sqrt(kx / volume), normal_y * np.sqrt(ky / volume)
            response[i, 2] = (normal_x * fan[i, 0] + normal_y * fan[i, 1]) / fan_root if fan_root > 0 else 0.0
            net_x += (of_side - total / 3) * (y[j] - y[i]) * np.sqrt(kx / volume)
            net_fan += response[i, 2]
        net = net_x**2 + net_fan**2
        for i in range(3):
            j = (i + 1) % 3
            share[t, i] = (response[i, 0] * net_x + response[i, 2] * net_fan) / net
            # Of the coordinates along x and of the fan, only the combination that conserves heat is free.
            free_i = response[i, 0] * net_fan - response[i, 2] * net_x
            free_j = response[j, 0] * net_fan - response[j, 2] * net_x
            out[t, i] = -(free_i * free_j / net + response[i, 1] * response[j, 1])
