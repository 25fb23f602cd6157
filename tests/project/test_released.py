"""Programs written against a release keep working, and its case files keep their answers.

The saved answers are regression pins, not validation.
"""

import json
from pathlib import Path

import pytest
from helpers import ROOT
from released import record

RELEASES = sorted(path.parent for path in (ROOT / "tests/released").glob("*/answers.json"))


def saved(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def broken_call(old, new):
    """Whether some call that fitted the old arguments does not fit the new."""
    by_position = [[name for name, kind, _ in side if kind == "POSITIONAL_OR_KEYWORD"] for side in (old, new)]
    required = [{name for name, kind, needed in side if needed and not kind.startswith("VAR")} for side in (old, new)]
    return (
        by_position[1][: len(by_position[0])] != by_position[0]
        or not {name for name, *_ in old} <= {name for name, *_ in new}
        or not required[1] <= required[0]
    )


def changes(old, new, path=""):
    """Keys that are gone or have another type, bars that no longer overlap, and proofs that were lost."""
    if isinstance(old, dict) and isinstance(new, dict):
        barred = all(isinstance(side.get(key), float) for side in (old, new) for key in ("value", "error"))
        if barred and abs(old["value"] - new["value"]) > old["error"] + new["error"] + 1e-9 * abs(old["value"]):
            yield f"{path} was {old} and is {new}"
        for key, value in old.items():
            yield from changes(value, new[key], f"{path}.{key}") if key in new else [f"{path}.{key} is gone"]
    elif isinstance(old, list) and isinstance(new, list):
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from changes(*pair, f"{path}.{index}")
    elif old is not None and type(old) is not type(new) and {type(old), type(new)} != {int, float}:
        yield f"{path} was {old!r} and is {new!r}"
    elif path.endswith((".converged", ".guaranteed")) and old and not new:
        yield f"{path} is no longer true"


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_released_names_arguments_and_flags_stay(release):
    interface, now = saved(release, "interface"), record.signatures(release)
    assert [
        name
        for name, old in interface["signatures"].items()
        if name not in now or (old and broken_call(old, now[name]))
    ] == []
    assert [
        (command, gone)
        for command, old in interface["flags"].items()
        if (gone := set(old) - set(record.flags(command)))
    ] == []


@pytest.mark.parametrize(
    ("release", "name"), [(r, name) for r in RELEASES for name in saved(r, "answers")], ids=lambda p: Path(p).name
)
def test_saved_cases_open_and_keep_their_keys_and_answers(release, name):
    now = record.sweep_answer(release) if name == "sweep" else record.answer(release / name)
    assert list(changes(saved(release, "answers")[name], json.loads(json.dumps(now)))) == []


def test_a_break_is_noticed():
    old = [["a", "POSITIONAL_OR_KEYWORD", True], ["b", "POSITIONAL_OR_KEYWORD", False]]
    assert not broken_call(old, [*old, ["c", "KEYWORD_ONLY", False]])
    assert all(broken_call(old, new) for new in (old[::-1], old[:1], [*old, ["c", "KEYWORD_ONLY", True]]))
    before = {"q": {"value": 1.0, "error": 0.1, "guaranteed": True}, "n": 1, "gone": 2}
    assert len(list(changes(before, {"q": {"value": 1.3, "error": 0.1, "guaranteed": False}, "n": "1"}))) == 4
