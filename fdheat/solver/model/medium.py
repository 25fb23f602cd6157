"""What fills a layer, a region or a fin."""

from dataclasses import dataclass

from fdheat.case.materials.air import Air
from fdheat.case.materials.laws import Law
from fdheat.case.quantities.functions import Value
from fdheat.support.errors import Place


@dataclass(frozen=True)
class Medium:
    """What fills one layer, region or fin."""

    k: tuple[Law, ...]
    source: Value
    label: str
    place: Place  # of the layer, region or fin
    k_place: Place
    name: str | None = None  # of the layer or region
    air: tuple[Air, ...] = ()  # if it is air: its separate spaces, each with its own k
    vacuum: bool = False  # whether its k only stands for radiation across a gap
    cavity: str | None = None  # "closed" or "slightly-ventilated", if its k follows from its shape
    emissivity: tuple[float, float] | None = None  # of a cavity's walls
    surface_emissivity: float | None = None  # of its own surfaces toward a cavity, if it has one

    @property
    def from_library(self) -> bool:
        """Its k is then given by nothing but the material's name."""
        return self.k_place[-1] == "material"

    def law(self, axis: int) -> Law:
        return self.k[axis if len(self.k) > 1 else 0]

    @property
    def linear(self) -> bool:
        return all(isinstance(law, float) for law in self.k)
