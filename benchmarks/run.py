"""Time fdheat beside each installed peer, check that the answers agree, and write tables and plots."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "validation"))

# Memory comes first, since the others leave gigabytes in the process.
SECTIONS = ("memory", "solids", "drawings", "radiation", "variants", "accuracy", "demanding", "grids", "scaling")
SECTIONS += ("fins", "process", "explorer", "kernels", "regions")

if __name__ == "__main__":
    from common import Page, machine

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(SECTIONS)}; default: all")
    parser.add_argument(
        "--out", type=Path, default=Path(__file__).parent / "out", help="folder for benchmarks.md and its plots"
    )
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    page = Page(options.out, options.quick)
    page.text(
        "# Benchmarks\n\nThis page is written by `python benchmarks/run.py --out docs`. That needs a clone,"
        " the `benchmark` extra, Chromium, and the system package `libhypre-dev` for hypre."
        " Each time is the best of several warm runs,"
        " unless a run takes over five seconds. fdheat is timed from the loaded case to the result. Compare the"
        " ratios within a section, and not the seconds across machines. On a shared machine, even a ratio can differ by"
        " a factor of two from one run to the next.\n\n" + machine()
    )
    for name in options.sections or SECTIONS:
        import_module(name).measure(page)
    page.save()
