"""The words by which the gallery's search finds a case."""

import re

# What a text that matches is about, and what it is solved for. The text need not be valid TOML.
_TOPICS = {
    r"^\W*model\W+wall": "wall layers U-value R-value thermal transmittance resistance 1D",
    r"^\W*model\W+cylinder": "cylinder pipe tube layers heat loss 1D",
    r"^\W*model\W+sphere": "sphere tank vessel layers heat loss 1D",
    r"^\W*model\W+fin": "fin efficiency effectiveness 1D",
    r"\bprofile *=": "cooling heat sink heatsink",
    r"^\W*model\W+(planar|axisymmetric)": "section 2D",
    r"^\W*model\W+solid|\bcrossed *=": "solid 3D",
    r"^\[*psi\b": "psi-value ψ linear thermal transmittance bridge junction building f_Rsi fRsi temperature factor",
    r"^\[*chi\b": "chi-value χ point thermal transmittance bridge building",
    r"^\[*frame\b": "Uf U-value window frame building",
    r"^title.*\b10211\b": "thermal bridge building standard",
    r"^title.*\b(wall|floor|brick)\b": "building",
    r"^title.*\b(stud|brick|tie)\b": "U-value thermal bridge",
    r"^title.*\b(chip|die|spreader|heated plate)\b": "electronics cooling heat sink heatsink",
    r"\bhumidity *=": "humidity moisture mould mold condensation dew point f_Rsi fRsi temperature factor",
    r"\bresistance *= *0\.(13|25)\b": "building f_Rsi fRsi temperature factor",
    r"\bstrips *=": "strips studs thermal bridge",
    r"\bemissivity *=|\bvacuum\b": "radiation",
    r"\bcavity *=|\bair *= *[\"']": "air cavity gap",
    r"\bcontact(s|_resistance)\b": "contact resistance",
    r"\b(source|heat_flux|heat_rate) *=": "heat source generation heater power",
    r"\bfar\b|\bburied\b": "buried ground soil shape factor",
    r"^\[*formulas\b": "hand formula",
}
# Comments, and the names of materials, layers and profiles.
_OWN_WORDS = re.compile(r"""#(.*)|\b(?:material|name|profile) *= *["']([^"'\n]*)""")
# An imported drawing can have thousands of names, and the gallery lists many files.
_MOST_CHARACTERS = 2000


def about(text: str) -> str:
    topics = [words for pattern, words in _TOPICS.items() if re.search(pattern, text, re.IGNORECASE | re.MULTILINE)]
    own = dict.fromkeys(comment or name for comment, name in _OWN_WORDS.findall(text))
    return " ".join([*topics, *own])[:_MOST_CHARACTERS]
