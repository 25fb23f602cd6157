"""A window profile from a drawing, beside an earlier release. Each solves what its own importer makes of it."""

import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from common import Page, require_agreement, rounded, seconds
from profile_drawing import drawing, finished
from release import RELEASE, run_python, timed

# The cavities' conductivities are settled to this part, so two solves of one case agree to it.
_AGREEMENT = 2e-3
# The release would take a speck outside this for a second detail.
_WINDOW = ("--window", "-7", "-1", "39", "71")


def imported(released: bool) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        drawn, case = Path(folder) / "profile.dxf", Path(folder) / "profile.toml"
        drawing().saveas(drawn)
        run_python(["-m", "fdheat", "import", str(drawn), "--out", str(case), *_WINDOW], released)
        return tomllib.loads(finished(case.read_text(encoding="utf-8")))


def measure(page: Page) -> None:
    jobs = {"fdheat": (imported(released=False), False)}
    if not page.quick:
        old_import = imported(released=True)
        jobs |= {"fdheat, on the release's import": (old_import, False), f"release {RELEASE}": (old_import, True)}
    runs = [timed((document, "solve", [], {}), runs=3, released=released) for document, released in jobs.values()]
    now, conductances = runs[0], [run.outcome["conductance"]["value"] for run in runs]
    if not page.quick:
        require_agreement("the release", conductances[2], conductances[1], _AGREEMENT)
    rows = [
        [
            name,
            f"{watts:.4f} W/K",
            f"{run.outcome['cells']:,}",
            seconds(run.seconds),
            rounded(run.seconds / now.seconds),
        ]
        for name, run, watts in zip(jobs, runs, conductances, strict=True)
    ]
    page.text(
        "## A window profile\n\n`benchmarks/profile_drawing.py` draws an aluminium profile with a thermal break, with"
        " fillets, loose strips and specks. It is imported, gets air in its holes, and is solved with no options."
        " The release's import leaves slivers along the strips, which lengthen a cavity and so raise its k."
    )
    page.table(["solver", "conductance", "cells", "time", "ratio"], rows)
    page.advise(f"**A window profile from a drawing** takes {seconds(now.seconds)}, with the air in its cavities.")
