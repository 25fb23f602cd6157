"""Time fdheat beside each installed peer, check that the answers agree, and write tables and plots."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "validation"))

# Memory comes first, since the others leave gigabytes in the process.
SECTIONS = ("memory", "accuracy", "demanding", "grids", "scaling", "fins", "process", "kernels", "regions")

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
        "# Benchmarks\n\nWritten by `python benchmarks/run.py --out docs`, with the `benchmark` extra installed,"
        " and `libhypre-dev`"
        " for hypre. Times are warm, and the best of several runs unless one takes over five seconds. fdheat is"
        " timed from"
        " loaded case to result. Compare ratios within this page, not seconds across machines."
    )
    page.text(machine())
    for name in options.sections or SECTIONS:
        import_module(name).measure(page)
    page.save()
