"""The parts of a model that conduct: materials, films and contacts. Each can be made to conduct better."""

from dataclasses import dataclass, replace
from typing import Any

from .conditions.film import Convection, SurfaceResistance
from .model import Model
from .section import Section


@dataclass(frozen=True)
class Conductivity:
    """A constant k of some layers or regions, along some axes."""

    regions: tuple[int, ...]
    axes: tuple[int, ...]

    def scaled(self, model: Model, factor: float) -> Model:
        media = list(model.media)
        for index in self.regions:
            medium: Any = media[index]
            k = tuple(k * factor if axis in self.axes else k for axis, k in enumerate(medium.k))
            media[index] = replace(medium, k=k)
        return replace(model, media=tuple(media))


@dataclass(frozen=True)
class FilmOf:
    """The one film of a boundary, with a constant coefficient."""

    boundary: int

    def scaled(self, model: Model, factor: float) -> Model:
        def changed(key: str, value: Any) -> Any:
            return value * factor if key == "h" else value / factor if key == "resistance" else value

        return model.with_boundaries({self.boundary: model.boundaries[self.boundary].changed(changed)})


@dataclass(frozen=True)
class ContactOf:
    """By its number among a section's contacts, or among those of a line."""

    number: int

    def scaled(self, model: Model, factor: float) -> Model:
        """A line's contacts are cells of its mesh, and no result reads them from the model."""
        if not isinstance(model.body, Section):
            return model
        contacts = list(model.body.contacts)
        contacts[self.number] = contacts[self.number]._replace(resistance=contacts[self.number].resistance / factor)
        return replace(model, body=replace(model.body, contacts=tuple(contacts)))


Conductor = Conductivity | FilmOf | ContactOf


def films_of(model: Model) -> list[FilmOf]:
    """Those of the boundaries that have just one, with a constant coefficient."""
    films = []
    for index, boundary in enumerate(model.boundaries):
        film = boundary.pulling[0] if len(boundary.pulling) == 1 else None
        size = film.h if isinstance(film, Convection) else getattr(film, "resistance", None)
        if isinstance(film, Convection | SurfaceResistance) and isinstance(size, float):
            films.append(FilmOf(index))
    return films
