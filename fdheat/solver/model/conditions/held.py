"""A surface that is held at a temperature."""

from dataclasses import dataclass
from math import inf
from typing import Any

from .base import Condition


@dataclass(frozen=True)
class Held(Condition):
    """It stands alone on its boundary."""

    temperature: Any

    temperature_key = "temperature"

    def coefficient(self, kelvin: Any) -> float:
        return inf
