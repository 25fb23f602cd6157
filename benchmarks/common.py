"""Timing, and the page that the results go to."""

import platform
import time
import tomllib
from collections.abc import Callable
from contextlib import chdir
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import fdheat
from fdheat.output.canvas.figures import new_figure, saved
from fdheat.solver.linear.threads import core_count
from fdheat.support.files import write_text
from fdheat.support.shipped import examples

WALLS = {"brick wall": "brick-wall", "ISO 10211 case 2": "iso-10211-case-2"}


def example(name: str) -> fdheat.Case:
    """Without probes, which no peer is asked for."""
    document = tomllib.loads(examples()[name].read_text(encoding="utf-8"))
    with chdir(examples()[name].parent):  # a fin's table lies beside its case
        return fdheat.from_dict(document | {"probes": {}})


def best_of(job: Callable[[], Any], runs: int = 5) -> tuple[float, Any]:
    times = []
    while len(times) < runs and (not times or min(times) < 5):
        started = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - started)
    return min(times), answer


def require_agreement(peer: str, theirs: float, ours: float, within: float) -> None:
    if not abs(theirs / ours - 1) <= within:
        raise SystemExit(f"{peer} gives {theirs}, but fdheat {ours}")


def seconds(time: float) -> str:
    return f"{time:.3g} s" if time >= 1 else f"{1e3 * time:.3g} ms"


def rounded(ratio: float) -> str:
    """To two digits, with no exponent."""
    return f"{float(f'{ratio:.2g}'):g}"


def span(ratios: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(rounded, (min(ratios), max(ratios)))))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if line.startswith("model name")]
        if info.exists()
        else []
    )
    packages = []
    for name in ("numba", "numpy", "scipy", "pyamg", "fipy", "ngsolve", "scikit-fem"):
        try:
            packages.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            continue
    processor = names[0] if names else platform.processor()
    hardware = f"{processor}, {core_count()} cores, {platform.system()} {platform.machine()}"
    return f"Hardware: {hardware}. Python {platform.python_version()}, {', '.join(packages)}."


class Page:
    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder, self.quick, self._parts = folder, quick, []
        self._advice: list[str] = []
        (folder / "images").mkdir(parents=True, exist_ok=True)

    def text(self, text: str) -> None:
        print(text + "\n", flush=True)
        self._parts.append(text)

    def advise(self, text: str) -> None:
        """Add to the summary at the top."""
        self._advice.append(f"- {text}")

    def table(self, headings: list[str], rows: list[list[str]]) -> None:
        self.text("\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows]))

    def has(self, module: str) -> bool:
        if not (found := find_spec(module) is not None):
            self.text(f"Skipped: {module} is not installed.")
        return found

    def plot(self, name: str, labels: tuple[str, str], panels: dict[str, dict[str, list[tuple[float, float]]]]) -> None:
        """Logarithmic curves, by panel and by solver."""
        figure, colours = new_figure(min(4.6 * len(panels), 12.5), 4), {}
        for panel, (title, curves) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
        ):
            for solver, points in curves.items():
                panel.loglog(
                    *zip(*points, strict=True),
                    "o-",
                    markersize=4,
                    label=solver,
                    color=colours.setdefault(solver, f"C{len(colours)}"),
                )
            panel.set(xlabel=labels[0], ylabel=labels[1], title=title)
            panel.tick_params(which="minor", labelbottom=False, labelleft=False)
            panel.grid(alpha=0.3)
        handles = {line.get_label(): line for panel in figure.axes for line in panel.lines}
        figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=4, frameon=False)
        saved(figure, self.folder / "images" / f"{name}.png")
        self.text(f"![{labels[1]} against {labels[0]}](images/{name}.png)")

    def save(self) -> None:
        summary = ["## Which tool, and when", "\n".join(self._advice)] if self._advice else []
        write_text(self.folder / "benchmarks.md", "\n\n".join([self._parts[0], *summary, *self._parts[1:]]) + "\n")
