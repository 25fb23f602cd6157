"""The solver's whole input."""

from dataclasses import dataclass, replace
from functools import cached_property

from fdheat.case.quantities.functions import of_temperature
from fdheat.case.quantities.units import Units

from .body import Body
from .boundary import Boundary
from .medium import Medium

# The same temperature, given in two units, differs by this part.
_SAME_TEMPERATURE = 1e-15


@dataclass(frozen=True, eq=False)
class Model:
    """A variant is `replace(model, media=...)` or `model.with_boundaries(...)`. It keeps the body, and so the mesh."""

    body: Body
    media: tuple[Medium | None, ...]  # of each layer or region; None where there is no solid
    boundaries: tuple[Boundary, ...]  # those that the case states, and then the walls of closed enclosures
    groups: dict[str, tuple[int, ...]]  # each boundary that a result lists: its index and its parts', in rising order
    units: Units
    title: str = ""
    between: tuple[str, ...] = ()  # the two groups whose coupling a thermal bridge needs
    cavity_axis: int | None = None  # along which heat flows in cavities; None if it follows the solved field
    cavity_method: str = "iso-10077-2"
    cavity_gravity: str = "-y"  # a sign and an axis, which may be normal to a planar section
    jamb_height: float | None = None  # of its cavities, if gravity is normal to the section
    warnings: tuple[str, ...] = ()  # what was noticed in making it

    def with_boundaries(self, changed: dict[int, Boundary]) -> "Model":
        boundaries = tuple(changed.get(index, boundary) for index, boundary in enumerate(self.boundaries))
        return replace(self, boundaries=boundaries)

    def with_probes(self, probes: dict[str, tuple[float, ...]]) -> "Model":
        """A line has a node at each probe, so this is another body."""
        return replace(self, body=replace(self.body, probes=probes))

    @property
    def kind(self) -> str:
        return self.body.kind

    @property
    def coordinates(self) -> tuple[str, ...]:
        return self.body.coordinates

    @property
    def probes(self) -> dict[str, tuple[float, ...]]:
        return self.body.probes

    @property
    def walls(self) -> range:
        """The indices of the boundaries that are the walls of closed enclosures."""
        return range(len(self.stated_boundaries), len(self.boundaries))

    @cached_property
    def solids(self) -> list[Medium]:
        return [medium for medium in self.media if medium]

    @cached_property
    def heated_media(self) -> dict[int, Medium]:
        """Those with a source, by their index into `media`."""
        return {index: medium for index, medium in enumerate(self.media) if medium and medium.source}

    @property
    def constant_sources(self) -> list[float]:
        """For each of `media`, in W/m³. It is zero where the source is a function."""
        return [medium.source if medium and isinstance(medium.source, float) else 0.0 for medium in self.media]

    @cached_property
    def named_regions(self) -> dict[str, list[int]]:
        """The indices into `media` of the solid layers or regions that have each name."""
        indices: dict[str, list[int]] = {}
        for index, medium in enumerate(self.media):
            if medium and medium.name is not None:
                indices.setdefault(medium.name, []).append(index)
        return indices

    @cached_property
    def stated_boundaries(self) -> tuple[Boundary, ...]:
        """Without the walls of closed enclosures, which no result lists."""
        return self.boundaries[: sum(map(len, self.groups.values()))]

    @cached_property
    def exchanging(self) -> list[int]:
        """The indices of the boundaries whose faces radiate to each other."""
        return [index for index, boundary in enumerate(self.boundaries) if boundary.exchange]

    @cached_property
    def anchors(self) -> list[int]:
        """The indices of the boundaries whose heat flow depends on the body's temperature."""
        return [index for index, boundary in enumerate(self.boundaries) if boundary.anchors]

    @cached_property
    def floating(self) -> list[int]:
        """The indices of the boundaries that have one unknown temperature."""
        return [index for index, boundary in enumerate(self.boundaries) if boundary.floats]

    @cached_property
    def of_temperature(self) -> bool:
        """Whether a source or a boundary's data depend on T."""
        sources = any(of_temperature(medium.source) for medium in self.solids)
        return sources or any(boundary.of_temperature for boundary in self.boundaries)

    @cached_property
    def linear_but_for_walls(self) -> bool:
        media = all(medium.linear for medium in self.solids)
        return media and all(boundary.linear for boundary in self.stated_boundaries) and not self.of_temperature

    @cached_property
    def linear(self) -> bool:
        return self.linear_but_for_walls and not self.exchanging

    @cached_property
    def heated(self) -> bool:
        """Whether any heat is imposed, by a source or on a boundary."""
        return bool(self.heated_media) or any(boundary.supplies for boundary in self.boundaries)

    def kelvins_of(self, group: str) -> list[float | None]:
        """What each anchoring part of a group leads to. None stands for no constant temperature."""
        return [self.boundaries[index].kelvin for index in self.groups[group] if index in self.anchors]

    def has_unlike_parts(self, group: str) -> bool:
        """Whether they lead to different temperatures, so that it is not one room."""
        constants = [kelvin for kelvin in self.kelvins_of(group) if kelvin is not None]
        return bool(constants) and max(constants) - min(constants) > _SAME_TEMPERATURE * max(constants)

    def temperature_of(self, group: str) -> float | None:
        """The one constant temperature, in kelvin, to which all parts of a group lead."""
        kelvins = self.kelvins_of(group)
        if not kelvins or None in kelvins or self.has_unlike_parts(group):
            return None
        return kelvins[0]

    @cached_property
    def driving_temperatures(self) -> tuple[float, float] | None:
        """(cold, warm) in kelvin, if the model is linear and driven only by two constant temperatures.

        Radiating cavities are allowed. A conductance or a U-value then holds only at these two temperatures.
        """
        levels = [self.boundaries[index].kelvin for index in self.anchors]
        constants = [level for level in levels if level is not None]
        if not self.linear_but_for_walls or self.heated or not constants or len(constants) < len(levels):
            return None
        cold, warm = min(constants), max(constants)
        only_two = all(min(t - cold, warm - t) <= _SAME_TEMPERATURE * warm for t in constants)
        return (cold, warm) if only_two and warm - cold > 100 * _SAME_TEMPERATURE * warm else None
