"""How the points of a sweep were solved."""

from dataclasses import dataclass


@dataclass
class Tally:
    """Of the points that one run solved."""

    variants: int = 0
    full_solves: int = 0  # that those variants were bounded from, or checked against
    fins: int = 0  # as arrays
    single: int = 0

    def sentence(self, resumed: int) -> str:
        counts = {
            f"as variants from {self.full_solves} full solves": self.variants,
            "together as plain fins": self.fins,
            "singly": self.single,
            "in an earlier run": resumed,
        }
        return "Points solved: " + ", ".join(f"{count} {way}" for way, count in counts.items() if count) + "."
