"""The dimensions of quantities."""

from dataclasses import astuple, dataclass

_SYMBOLS = ("m", "K", "W", "s", "A", "mol")
_SUPERSCRIPTS: dict[float, str] = {1: "", 2: "²", 3: "³"}


def is_whole(exponent: float) -> bool:
    return exponent == round(exponent)


@dataclass(frozen=True)
class Dimension:
    """Exponents of the base units. The watt stands in place of the kilogram, as it does in heat transfer."""

    length: float = 0
    temperature: float = 0
    power: float = 0
    time: float = 0
    current: float = 0
    substance: float = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        if other is NUMBER or self is NUMBER:  # most factors are plain, and a sweep reads each thousands of times
            return self if other is NUMBER else other
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Dimension(*(round(mine + theirs, 9) for mine, theirs in pairs))

    def __pow__(self, exponent: float) -> "Dimension":
        if self is NUMBER:
            return self
        return Dimension(*(round(mine * exponent, 9) for mine in vars(self).values()))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    @property
    def of_length_alone(self) -> bool:
        return self == Dimension(self.length)

    @property
    def without_temperature(self) -> "Dimension":
        return Dimension(self.length, 0, self.power, self.time, self.current, self.substance)

    @property
    def is_whole(self) -> bool:
        """Whether it has no fractional power. Those are the mark of an empirical rule."""
        return all(map(is_whole, vars(self).values()))

    @property
    def in_words(self) -> str:
        return f"a value in {self}" if self != NUMBER else "a plain number"

    def __str__(self) -> str:
        """The SI unit."""
        exponents = dict(zip(_SYMBOLS, astuple(self), strict=True))
        if self.time and self.power:  # a mass or an energy reads better with kilograms
            exponents = {"kg": self.power} | exponents | {"W": 0}
            exponents |= {"m": self.length + 2 * self.power, "s": self.time - 3 * self.power}
        order = sorted(exponents, key=lambda symbol: symbol != "W")

        def product(sign: int) -> list[str]:
            powers = [(symbol, sign * exponents[symbol]) for symbol in order if sign * exponents[symbol] > 0]
            return [symbol + _SUPERSCRIPTS.get(power, f"^{power:g}") for symbol, power in powers]

        above, below = " ".join(product(1)), product(-1)
        if not below:
            return above
        return f"{above or 1}/" + (below[0] if len(below) == 1 else f"({' '.join(below)})")


NUMBER = Dimension()
MASS = Dimension(length=-2, power=1, time=3)
