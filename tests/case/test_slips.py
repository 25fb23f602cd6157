"""Seeded slips in the examples. Each is solved, or refused with a CaseError; nothing else may come of it."""

import re
import shutil

import numpy as np
import pytest
from helpers import ROOT

import fdheat

EXAMPLES = sorted((ROOT / "cases").glob("*.toml"))
NUMBER = r"(?<![\w.])\d+(?:\.\d+)?(?:e-?\d+)?"
NUMBERS = ["0", "-1", "1e-9", "1e9", "inf", "nan", '"x"', '"T"', '"3 W"', "true", "[]", "[1, 2]", '""']
WORDS = {"left": "rest", "right": "far", "ambient": "temperature", "h": "heat_flux", "x": "y", "k": "source"}
KEYS = ["isothermal = true", "emissivity = 0.5", "heat_rate = 5", 'part_of = "inside"', "humidity = 0.9"]


def one_of(rng, choices):
    return choices[rng.integers(len(choices))]


def replaced(rng, text, pattern, change):
    if not (places := list(re.finditer(pattern, text))):
        return text
    place = one_of(rng, places)
    return text[: place.start()] + change(place[0]) + text[place.end() :]


def slipped(rng, text):
    text = re.sub(r"(?m)^#.*\n", "", text)
    slips = [
        (NUMBER, lambda _: one_of(rng, NUMBERS)),
        (NUMBER, lambda number: repr(float(number) * one_of(rng, [1e-3, 0.1, 10.0, 1e3, -1.0]))),
        (r"(?m)^.+\n", lambda _: ""),
        (r"(?m)^  \{.+\n", lambda line: 2 * line),
        (rf"\b({'|'.join(WORDS)})\b", WORDS.get),
        (r"(?<=, )ambient", lambda word: f"{one_of(rng, KEYS)}, {word}"),
        (r"(?m)^ambient", lambda word: f"{one_of(rng, KEYS)}\n{word}"),
    ]
    for _ in range(rng.integers(1, 3)):
        text = replaced(rng, text, *one_of(rng, slips))
    return text


def try_slip(seed, folder):
    """Whether the case was solved."""
    rng = np.random.default_rng(seed)
    shutil.copy(ROOT / "cases/measured-fin.csv", folder)
    path = folder / "slipped.toml"
    path.write_text(slipped(rng, EXAMPLES[seed % len(EXAMPLES)].read_text(encoding="utf-8")), encoding="utf-8")
    try:
        result = fdheat.solve(fdheat.load(path), 0.1, max_cells=3000)
    except fdheat.CaseError:
        return False
    assert not result.failed_checks, seed
    assert result.table() and result.to_dict()
    return True


@pytest.mark.parametrize("first", [0, 50, *(pytest.param(n, marks=pytest.mark.slow) for n in range(100, 500, 50))])
def test_a_slip_is_solved_or_refused(first, tmp_path):
    assert {try_slip(seed, tmp_path) for seed in range(first, first + 50)} == {True, False}
