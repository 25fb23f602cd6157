"""Letters that Matplotlib's own font lacks, such as Korean and Chinese ones."""

import warnings
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    """The first of the system's fonts that has it. "Last Resort" has a mere box for every letter."""
    fonts = sorted(
        (font for font in font_manager.fontManager.ttflist if not font.name.startswith("Last Resort")),
        key=lambda font: ("Sans" not in font.name, font.style != "normal", font.name),
    )
    return next((font.name for font in fonts if ord(letter) in _letters(font.fname)), None)


def find_glyphs(figure: Figure) -> None:
    """Give each text the fonts that it needs, and warn of letters that none has."""
    missing: dict[str, None] = {}
    for text in figure.findobj(Text):
        if text.get_text().isascii() or getattr(text, "_has_fonts", False):
            continue
        known = _letters(str(font_manager.findfont(text.get_fontproperties())))
        families = {
            letter: _family_with(letter) for letter in text.get_text() if letter > "~" and ord(letter) not in known
        }
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families.values())])))
        text._has_fonts = True  # type: ignore[attr-defined]
        missing |= {letter: None for letter, family in families.items() if family is None}
    if missing:
        warnings.warn(
            f"No font here has the letters {''.join(missing)[:20]}, so the picture shows boxes for them. Install one,"
            " such as Noto Sans, and delete Matplotlib's cache of fonts.",
            stacklevel=2,
        )
