"""A quick slice of the audit."""

from itertools import combinations

import numpy as np
import pytest
from audit.crossed import features
from audit.crossed.cases import PAIRS, chosen
from audit.tally import POSED_AGAIN, Bar, judge
from helpers import ROOT

import fdheat
from fdheat.case.schema import case_schema

NEED_NGSOLVE = {"boxes": 4, "varied boxes": 1, "turned boxes": 2, "curves": 4, "thin bridges": 4}
SLICE = {
    "layers": 10,
    "nonlinear layers": 4,
    "fin profiles": 10,
    "free fins": 3,
    "endless ground": 4,
    "temperature jumps": 4,
} | NEED_NGSOLVE


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """The references' own root finding may overflow on its way."""


@pytest.mark.parametrize(
    ("family", "seed"), [(family, seed) for family, count in SLICE.items() for seed in range(count)]
)
def test_the_bars_hold(family, seed):
    if family in NEED_NGSOLVE:
        pytest.importorskip("ngsolve")
    bars = judge(family, seed)
    assert any(bar.decided for bar in bars)
    assert [bar for bar in bars if not bar.holds] == []


@pytest.mark.parametrize("seed", [3, 41, 330, *(pytest.param(n, marks=pytest.mark.slow) for n in range(7, 650, 29))])
def test_crossed_cases_hold_their_bars_however_they_are_posed(seed):
    pytest.importorskip("ngsolve")
    bars = judge("crossed", seed)
    assert any(bar.family == POSED_AGAIN for bar in bars)
    assert [bar for bar in bars if not bar.holds] == []


def test_every_key_of_a_case_file_is_drawn_or_excused():
    # These tables of the schema are what the reader makes of other keys.
    derived = {"Box", "Line", "Side", "HeaterLayer", "Units", "FinTable"}
    tables = [table for name, table in case_schema()["$defs"].items() if name not in derived]
    claimed = " ".join([features.PLAIN_KEYS, *features.NOT_DRAWN]).split()
    claimed += [key for feature in features.FEATURES.values() for key in feature.keys]
    assert {key for table in tables for key in table.get("properties", {})} == set(claimed)


def test_one_round_of_seeds_lets_every_pair_meet():
    met = set()
    for seed in range(5000, 5000 + len(PAIRS)):
        met |= {frozenset(pair) for pair in combinations(chosen(seed, np.random.default_rng(seed))[1], 2)}
    assert met == set(map(frozenset, PAIRS))


REFUSALS = [(*sorted(pair), None, word) for pair, word in features.REFUSED.items()]
REFUSALS += [(*sorted(pair), "fin", word) for pair, word in features.REFUSED_IN_FINS.items()]


@pytest.mark.parametrize(("first", "second", "model", "word"), REFUSALS)
def test_a_pair_that_cannot_meet_is_refused(first, second, model, word):
    for common in [model] if model else features.FEATURES[first].models & features.FEATURES[second].models:
        with pytest.raises(fdheat.CaseError, match=word):
            fdheat.solve(fdheat.from_dict(features.drafted(common, {first, second}, np.random.default_rng(0))))


def test_a_miss_is_told_from_a_reference_that_is_too_rough():
    missed, unclear = (
        Bar("", ("", 0), "", False, True, error=1.0, miss=1.5, doubt=doubt, size=1, seconds=0) for doubt in (0.1, 0.6)
    )
    assert (missed.holds, missed.decided, unclear.decided) == (False, True, False)


def test_every_pasted_reference_can_be_remade():
    pytest.importorskip("ngsolve")
    from audit import references

    assert set(references.pasted()) == set(references.REMAKES)
    assert all(map(references.agrees, ["sphere.ice-tank", "fin.finned-tube", "fin.spherical", "nafems.t4"]))


def test_the_references_share_nothing_with_fdheat():
    importing = [
        path.name
        for path in (ROOT / "validation/audit").rglob("*.py")
        if "import fdheat" in path.read_text() or "from fdheat" in path.read_text()
    ]
    assert importing == ["tally.py"]
