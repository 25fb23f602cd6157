"""What a result says of its air spaces, and of the materials that it took from the library."""

from fdheat.case.materials.air import LARGEST_LAYER_DROP, air_layer
from fdheat.case.materials.library import Entry, library
from fdheat.results.parts import Cavity
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.model.model import Model
from fdheat.support.errors import place_name

# A layer's resistance is warned of if its solved temperatures would change it by this part.
_NOTICEABLE = 0.02
# From -10 to 30 degC. In buildings the standard's mean of 10 degC is meant to serve, and so is not warned of.
_USUAL_KELVIN = (263.15, 303.15)


def cavities(model: Model) -> dict[str, Cavity]:
    """By their labels. Separate spaces with one label are numbered."""
    by_label: dict[str, list[Cavity]] = {}
    for medium in model.solids:
        for air in medium.air:
            spaces, cavity = by_label.setdefault(medium.label, []), Cavity(air.k, air.rule, air.depth, air.width)
            if air.outline is not None or cavity not in spaces:
                spaces.append(cavity)
    return {
        f"{label} ({number})" if len(spaces) > 1 else label: cavity
        for label, spaces in by_label.items()
        for number, cavity in enumerate(spaces, start=1)
    }


def library_materials(solved: Model) -> dict[str, Entry]:
    return {medium.label: library()[medium.label] for medium in solved.solids if medium.from_library}


def air_warnings(solution: Solution) -> list[str]:
    """Air moves faster across a large difference, and radiation grows with the cube of the mean temperature."""
    model, unit, warnings = solution.model, solution.model.units.temperature, []
    layers = [(index, m, air) for index, m in enumerate(model.media) if m for air in m.air if air.direction]
    field = solution.sampler.sampled() if layers else None
    for index, medium, air in layers:
        assert field is not None and air.direction
        kelvin = field.temperature[field.cells[field.region == index]] + solution.problem.datum
        if not kelvin.size:
            continue
        drop, mean = float(kelvin.max() - kelvin.min()), float(kelvin.max() + kelvin.min()) / 2
        rule = (air.depth, air.direction, air.emissivity, air.width, drop)
        better = air_layer(*rule, mean)
        judged = air_layer(*rule) if _USUAL_KELVIN[0] <= mean <= _USUAL_KELVIN[1] else better
        if abs(judged.k - air.k) > _NOTICEABLE * air.k:
            warnings.append(
                f"The air of {place_name(medium.place)} has about {drop:.2g} K across it at a mean of"
                f" {unit.from_si(mean):.0f} {unit.name}, but its resistance of {air.depth / air.k:.3g} m² K/W"
                f" holds up to {LARGEST_LAYER_DROP:g} K and near 10 degC. There, ISO 6946 would give it about"
                f" {air.depth / better.k:.3g}, which you can enter as a `resistance`."
            )
    return list(dict.fromkeys(warnings))
