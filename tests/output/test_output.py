"""Plots, reports and exports."""

import csv
import json
import os
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from chromium import CHROMIUM
from helpers import HOT_COLD, example, run

import fdheat
from fdheat import CaseError
from fdheat.output.pictures.flowlines import flow_lines
from fdheat.support import files

NAMES = ["<b>A</b>", "$x_$", "=1+1", "_[red]\x1b[2J"]


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


def hostile():
    regions = [{"material": name, "x": [n, n + 1], "y": [0, "w"]} for n, name in enumerate(NAMES)]
    boundaries = {NAMES[0]: fdheat.Film(5, 20, on="left"), NAMES[1]: fdheat.Fixed(0, on="right")}
    materials, probes = (
        {name: {"k": 1 + n} for n, name in enumerate(NAMES)},
        {name: [n, 0.5] for n, name in enumerate(NAMES)},
    )
    return fdheat.Planar(
        regions,
        boundaries,
        materials=materials,
        probes=probes,
        parameters={"w": 1},
        title="</title><script>x</script> $a_$",
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.addresses = set(), "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_pages_and_the_terminal(tmp_path):
    result, swept = fdheat.solve(hostile()), fdheat.sweep(hostile(), {"w": [1, 2]})
    result.report("solve.html")
    swept.report("sweep.html")
    for html in [
        result._repr_html_(),
        *((tmp_path / name).read_text(encoding="utf-8") for name in ("solve.html", "sweep.html")),
    ]:
        page = Page(html)
        assert not page.tags & {"b", "script"}
        assert all(name in page.text for name in NAMES[:3])
        assert all(address.startswith("data:") for address in page.addresses)
    assert "[red]" in repr(result)
    assert "\x1b" not in repr(result)


def test_names_stay_text_in_plots(tmp_path):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        fdheat.solve(hostile()).plot("plot.svg")
    text = Page((tmp_path / "plot.svg").read_text(encoding="utf-8")).text
    assert all(name in text for name in [*NAMES[:3], "_[red]", "x [m]", "temperature [°C]"])


def test_names_stay_text_in_csv(tmp_path):
    fdheat.solve(hostile()).export("field.csv")
    rows = list(csv.DictReader((tmp_path / "field.csv").read_text(encoding="utf-8").splitlines()))
    assert {row["material"] for row in rows} == {*NAMES[:2], "'=1+1", NAMES[3]}
    assert float(rows[0]["heat_flux_x [W/m^2]"]) == pytest.approx(20 / (0.2 + 25 / 12))


@pytest.mark.parametrize("name", ["steam-pipe", "brick-wall", "sleeved-pipe", "oven-box"])
def test_exports_read_back(name):
    meshio = pytest.importorskip("meshio")
    result = fdheat.solve(example(name), 1e-2)
    for suffix in ("npz", "vtk", "vtu"):
        result.export(f"field.{suffix}")
    with np.load("field.npz") as arrays:
        assert np.array_equal(arrays["heat_flux"], result.field.heat_flux)
    for suffix in ("vtk", "vtu"):
        assert np.array_equal(meshio.read(f"field.{suffix}").point_data["temperature"], result.field.temperature)


@pytest.mark.parametrize(
    "name", ["double-pane", "pipe-fastening", "steel-stud-wall", "buried-pipe", "iso-10211-case-1", "iso-10211-case-4"]
)
def test_every_kind_of_plot_has_axes_with_units(name):
    figure = fdheat.solve(example(name), 1e-2).plot("plot.png")
    labels = [
        label
        for panel in figure.axes
        if panel.axison and not hasattr(panel, "_colorbar")
        for label in (panel.get_xlabel(), panel.get_ylabel())
    ]
    assert labels and all(label.endswith("]") for label in labels)


@pytest.mark.parametrize(
    "shape", [{"x": [0, 1], "y": [0.5, 1]}, {"polygon": [[0, 0.5], [1, 0.5], [1, 1], [0.4, 1], [0, 1]]}]
)
def test_flow_lines_carry_equal_heat(shape):
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}, {"k": 3, **shape}] + [
        {"k": 1, "polygon": [[0.2, 0.1], [0.6, 0.2], [0.3, 0.4]]}
    ] * ("polygon" in shape)
    solution = fdheat.solve(fdheat.Planar(regions, HOT_COLD))._solution
    lines = flow_lines(solution.sampler.sampled(10_000), solution.problem.mesh, 0.0)
    assert np.array([line[[0, -1], 0] for line in lines]) == pytest.approx(np.tile([0, 1], (24, 1)))
    assert max(np.ptp(line[:, 1]) for line in lines) < 1e-4
    assert sum(line[0, 1] > 0.5 for line in lines) == 18


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), path.read_text()) == (["kept.txt"], "old")
    with pytest.raises(CaseError, match="does not exist"):
        fdheat.solve(example("oven")).plot("missing/plot.png")


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.slow
def test_reports_open_in_a_browser_with_no_error_and_no_request(tmp_path):
    fdheat.solve(hostile()).report("solve.html")
    fdheat.sweep(hostile(), {"w": [1, 2]}).report("sweep.html")
    assert run("validate", "wall.series", "--report", "validate.html").returncode == 0
    # A page that is wrong on purpose shows that a fault would be seen. Its request is for a file, and is blocked.
    (tmp_path / "wrong.html").write_text(
        (tmp_path / "validate.html").read_text(encoding="utf-8").replace("<footer>", '<img src="missing.png"><footer>'),
        encoding="utf-8",
    )
    quiet = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        " --disable-component-update --disable-sync"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for name in ("solve", "sweep", "validate", "wrong"):
        command = [
            CHROMIUM,
            *quiet.split(),
            *as_root,
            f"--user-data-dir={tmp_path / name}",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--enable-logging=stderr",
            f"--log-net-log={name}.json",
            "--dump-dom",
        ]
        done = subprocess.run(
            [*command, (tmp_path / f"{name}.html").as_uri()], capture_output=True, encoding="utf-8", timeout=120
        )
        assert "Computed with fdheat" in done.stdout
        assert ("CONSOLE" in done.stderr) == (name == "wrong")
        events = json.loads((tmp_path / f"{name}.json").read_text(encoding="utf-8"))["events"]
        assert [event for event in events if event.get("params", {}).get("initiator") in ("null", "file://")] == []
