"""The bracket of the line mesh, compiled whole for fins of a named profile. A fin has unit length, base and k."""

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.solver.linear.tridiagonal import solve_chain
from fdheat.support.arrays import Array

_FIRST_CELLS = 12
_MOST_CELLS = 100_000


@kernel
def _sample(
    lines: Array, taper: float, pin: bool, slope: float, growth: float, t: Array, area: Array, side: Array
) -> None:
    for cell in range(len(area)):
        for q in range(len(t)):
            x = lines[cell] + t[q] * (lines[cell + 1] - lines[cell])
            u = 1 - x
            height = 1.0 if taper == 0 else u if taper == 1 else u * u if taper == 2 else np.sqrt(u)
            slant = np.sqrt(1 + (slope * taper * height / u) ** 2) * (1 + growth * x)
            area[cell, q] = height * (height if pin else 1 + growth * x)
            side[cell, q] = slant * (height if pin else 1.0)


@kernel
def _bracket(
    lines: Array,
    area: Array,
    side: Array,
    film: float,
    t: Array,
    w: Array,
    integral: Array,
    last_terms: Array,
    indicator: Array,
    cell_excess: Array,
) -> tuple[float, float]:
    """The midpoint of the bounds on the heat, and its error.

    `indicator` gets each cell's part of that, and `cell_excess` its temperature in the conservative scheme.
    """
    cells, points = area.shape
    # Row 0: the vertex scheme, without its base node. Row 1: the cell scheme.
    links, anchor, load, solved = np.zeros((2, cells)), np.zeros((2, cells)), np.zeros((2, cells)), np.empty((2, cells))
    stiffness, surface, passed = np.empty(cells), np.empty(cells), np.zeros((cells, points))
    behind = to_base = 0.0
    for cell in range(cells):
        width = lines[cell + 1] - lines[cell]
        mean_area = mean_side = moment = low = high = 0.0
        for q in range(points):
            mean_area += w[q] * area[cell, q]
            mean_side += w[q] * side[cell, q]
            moment += w[q] * side[cell, q] * t[q]
            for p in range(points):
                passed[cell, p] += side[cell, q] * integral[q, p]
        for q in range(points):
            passed[cell, q] /= mean_side
            low += width * w[q] * (1 - passed[cell, q]) / area[cell, q]
            high += width * w[q] * passed[cell, q] / area[cell, q]
        stiffness[cell], surface[cell] = mean_area / width, mean_side * width
        anchor[0, cell], anchor[1, cell] = film * width * moment, film * surface[cell]
        if cell:
            anchor[0, cell - 1] += film * width * (mean_side - moment)
            links[0, cell - 1], links[1, cell - 1] = stiffness[cell], 1 / (behind + low)
        else:
            to_base = 1 / low
        behind = high
    for scheme, conductance in ((0, stiffness[0]), (1, to_base)):
        anchor[scheme, 0] += conductance
        load[scheme, 0] = conductance
        solve_chain(links[scheme], anchor[scheme], load[scheme], solved[scheme])

    # From the tip back, so that the flux is the sum of the losses beyond it: conservative whatever the round-off.
    heat = upper = gap = doubt = 0.0
    for cell in range(cells - 1, -1, -1):
        width, near, far = lines[cell + 1] - lines[cell], solved[0, cell - 1] if cell else 1.0, solved[0, cell]
        lost = film * surface[cell] * solved[1, cell]
        heat += lost
        cell_excess[cell] = solved[1, cell]
        energy = mismatch = rough = rougher = 0.0
        for q in range(points):
            excess, conducted = near + t[q] * (far - near), area[cell, q] * (near - far) / width
            energy += w[q] * width * (conducted**2 / area[cell, q] + film * side[cell, q] * excess**2)
            mismatch += w[q] * width * (heat - lost * passed[cell, q] - conducted) ** 2 / area[cell, q]
            mismatch += w[q] * width * film * side[cell, q] * (excess - solved[1, cell]) ** 2
            rough += side[cell, q] * last_terms[q, 0]
            rougher += side[cell, q] * last_terms[q, 1]
        unsampled = 2 * (abs(rough) + abs(rougher)) * width * lost / surface[cell]
        indicator[cell] = mismatch / 2 + unsampled
        upper, gap, doubt = upper + energy, gap + mismatch, doubt + unsampled
    return upper - gap / 2, gap / 2 + doubt + 1e-12 * upper


@kernel
def _tip(
    lines: Array, area: Array, side: Array, film: float, w: Array, integral: Array, cell_excess: Array, indicator: Array
) -> tuple[float, float]:
    """The tip's temperature and its error. `indicator` gets each cell's part of that.

    Integrating the conservative flux from the base gives a temperature Θ. It solves the fin equation but for a loss of
    film * side * (Θ - cell_excess). A watt that is lost at a place moves the tip by no more than the resistance from
    there to the base. That weighs the loss's mean over each cell. The rest is conducted within its cell.
    """
    cells, points = area.shape
    heat = 0.0
    for cell in range(cells):
        for q in range(points):
            heat += film * (lines[cell + 1] - lines[cell]) * w[q] * side[cell, q] * cell_excess[cell]
    slope, excess = np.empty(points), np.empty(points)
    start, resistance, error = 1.0, 0.0, 0.0
    for cell in range(cells):
        width, surface, mean, within = lines[cell + 1] - lines[cell], 0.0, 0.0, 0.0
        for p in range(points):
            passed = 0.0
            for q in range(points):
                passed += side[cell, q] * integral[q, p]
            slope[p] = width * (heat - film * width * cell_excess[cell] * passed) / area[cell, p]
        for p in range(points):
            excess[p] = start
            for q in range(points):
                excess[p] -= slope[q] * integral[q, p]
            surface += w[p] * side[cell, p]
            mean += w[p] * side[cell, p] * excess[p]
        mean /= surface
        for p in range(points):
            uneven = 0.0
            for q in range(points):
                uneven += side[cell, q] * (excess[q] - mean) * integral[q, p]
            within += w[p] * film * width**2 * abs(uneven) / area[cell, p]
            start -= w[p] * slope[p]
            resistance += w[p] * width / area[cell, p]
        # By the maximum principle, the tip moves by no more than the difference itself.
        indicator[cell] = within + min(film * width * surface * resistance, 1.0) * abs(mean - cell_excess[cell])
        error += indicator[cell]
        heat -= film * width * surface * cell_excess[cell]
    return start, error


@kernel
def _regraded(lines: Array, indicator: Array, reduction: float) -> Array:
    """Lines that spread the indicator evenly, and are enough to bring it down by `reduction`."""
    total = urges = 0.0
    for cell in range(len(indicator)):
        total += indicator[cell]
        indicator[cell] = np.cbrt(indicator[cell])
        urges += indicator[cell]
    scale, wanted = np.sqrt(urges / (reduction * total)), 0.0
    for cell in range(len(indicator)):
        indicator[cell] = max(scale * indicator[cell], 0.5)
        wanted += indicator[cell]
    finer = np.ones(max(int(wanted), len(indicator)) + 2)
    cell, before = 0, 0.0
    for line in range(len(finer) - 1):
        target = line * wanted / (len(finer) - 1)
        while before + indicator[cell] < target:
            before += indicator[cell]
            cell += 1
        finer[line] = lines[cell] + (target - before) / indicator[cell] * (lines[cell + 1] - lines[cell])
    return finer


@kernel
def bracket_fins(
    start: int, stop: int, groups: Array, taper: float, pin: bool, tol: float, tip_tol: float,
    t: Array, w: Array, integral: Array, last_terms: Array, out: Array,
) -> None:  # fmt: skip
    """Each row of `out` gets the heat, its error and the cells; and the tip and its error, unless `tip_tol` is 0."""
    for fin in range(start, stop):
        film, slope, growth = groups[fin, 0], groups[fin, 1], groups[fin, 2]
        # Crowded toward the base as far as the active layer, or a thin tube, calls for.
        crowding = np.log1p(np.sqrt(film) + growth)
        lines = np.ones(_FIRST_CELLS + 1)
        for line in range(_FIRST_CELLS):
            lines[line] = np.expm1(crowding * line / _FIRST_CELLS) / np.expm1(crowding)
        for _ in range(40):
            cells = len(lines) - 1
            area, side = np.empty((cells, len(t))), np.empty((cells, len(t)))
            indicator, cell_excess = np.empty(cells), np.empty(cells)
            _sample(lines, taper, pin, slope, growth, t, area, side)
            heat, error = _bracket(lines, area, side, film, t, w, integral, last_terms, indicator, cell_excess)
            out[fin, 0], out[fin, 1], out[fin, 2] = heat, error, cells
            excess = error / (tol * heat)
            if tip_tol:
                tip_indicator = np.empty(cells)
                out[fin, 3], out[fin, 4] = _tip(lines, area, side, film, w, integral, cell_excess, tip_indicator)
                for cell in range(cells):
                    indicator[cell] = indicator[cell] / (tol * heat) + tip_indicator[cell] / tip_tol
                excess = max(excess, out[fin, 4] / tip_tol)
            if not excess > 1 or cells > _MOST_CELLS:
                break
            lines = _regraded(lines, indicator, max(0.7 / excess, 1e-2))
