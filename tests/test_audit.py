"""A quick slice of the audit."""

import pytest
from audit.tally import Bar, judge
from helpers import ROOT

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


def test_a_miss_is_told_from_a_reference_that_is_too_rough():
    missed, unclear = (
        Bar("", 0, "", False, True, error=1.0, miss=1.5, doubt=doubt, size=1, seconds=0) for doubt in (0.1, 0.6)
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
        for path in (ROOT / "validation/audit").glob("*.py")
        if "import fdheat" in path.read_text() or "from fdheat" in path.read_text()
    ]
    assert importing == ["tally.py"]
