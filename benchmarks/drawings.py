"""A window profile from a drawing, beside an earlier release. Each solves what its own importer makes of it."""

import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from common import Page, require_agreement, seconds
from profile_drawing import drawing, finished
from release import RELEASE, run_python, timed

# The two importers close the strips' play in different ways, so the cases differ a little.
_AGREEMENT = 0.03
# The release would take a speck outside this for a second detail.
_WINDOW = ("--window", "-7", "-1", "39", "71")


def _imported(path: Path, released: bool) -> dict[str, Any]:
    case = path.with_name(f"released-{released}.toml")
    run_python(["-m", "fdheat", "import", str(path), "--out", str(case), *_WINDOW], released)
    return tomllib.loads(finished(case.read_text(encoding="utf-8")))


def measure(page: Page) -> None:
    with TemporaryDirectory() as folder:
        drawing().saveas(path := Path(folder) / "profile.dxf")
        versions = {"fdheat": False} | ({} if page.quick else {f"release {RELEASE}": True})
        runs = {name: timed((_imported(path, old), "solve", [], {}), released=old) for name, old in versions.items()}
    now, rows = runs["fdheat"], []
    for name, run in runs.items():
        conductance = run.outcome["conductance"]["value"]
        require_agreement(name, conductance, now.outcome["conductance"]["value"], _AGREEMENT)
        figures = f"{conductance:.4f} W/K", f"{run.outcome['cells']:,}", seconds(run.seconds)
        rows.append([name, *figures, f"{run.seconds / now.seconds:.2g}"])
    page.text(
        "## A window profile\n\n`benchmarks/profile_drawing.py` draws an aluminium profile with a thermal break, with"
        " fillets, loose strips and specks. It is imported, gets air in its holes, and is solved with no options."
    )
    page.table(["solver", "conductance", "cells", "time", "ratio"], rows)
    page.advise(f"**A window profile from a drawing** takes {seconds(now.seconds)}, with the air in its cavities.")
