"""The package over long runs, across upgrades, and on bare machines."""

import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import COMMAND, HOT_COLD, ROOT, example, run

import fdheat
from fdheat import CaseError
from fdheat.studies.sweeps.journal import OutdatedJournal
from fdheat.support import files, limits

posix = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals or devices")


def test_no_superlu_factor_outlives_the_call_that_made_it(monkeypatch):
    """SciPy frees one only in the thread that made it."""
    import scipy.sparse.linalg

    real, made, dropped = scipy.sparse.linalg.splu, [], []

    class Watched:
        def __init__(self, *arguments, **options):
            self.factors, self.thread = real(*arguments, **options), threading.current_thread()
            made.append(self.thread)

        def solve(self, load):
            return self.factors.solve(load)

        def __getattr__(self, name):
            return getattr(self.factors, name)

        def __del__(self):
            dropped.append(self.thread is threading.current_thread())

    monkeypatch.setattr(scipy.sparse.linalg, "splu", Watched)
    fdheat.solve(example("two-pipes"), 4e-4, threads=2, degree=1, only="heat")
    fdheat.solve(example("heated-plate-1"), 3e-3, threads=2, only="heat")
    gc.collect()
    assert len(set(made)) > 1
    assert dropped == [True] * len(made)


@pytest.mark.parametrize("name", ["two-pipes", "brick-wall", "heated-plate-1", "ice-tank"])
def test_a_solve_leaves_no_arrays_for_the_cycle_collector(name):
    """The command seldom runs it."""
    fdheat.solve(example(name))
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        fdheat.solve(example(name))
        gc.collect()
        held = [item for owner in gc.garbage for item in gc.get_referents(owner) if isinstance(item, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert [array.shape for array in held if array.size > 100] == []


@pytest.fixture
def package_with_two_kernels(tmp_path):
    """Runs a kernel that calls one in another file. Returns its answer, and whether it came from the cache."""
    shutil.copytree(ROOT / "fdheat", tmp_path / "fdheat", ignore=shutil.ignore_patterns("__pycache__"))
    header = "from .solver.linear.jit import kernel\n"
    (tmp_path / "fdheat/inner.py").write_text(header + "@kernel\ndef inner(): return 1")
    (tmp_path / "fdheat/outer.py").write_text(header + "from .inner import inner\n@kernel\ndef outer(): return inner()")
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    command = [
        sys.executable,
        "-B",
        "-c",
        "from fdheat.outer import outer; print(outer(), len(outer.stats.cache_hits))",
    ]
    return lambda: subprocess.run(command, env=environment, capture_output=True, text=True).stdout.split()


@pytest.mark.slow
def test_the_cache_follows_a_change_in_a_called_kernel_and_survives_damage(tmp_path, package_with_two_kernels):
    assert [package_with_two_kernels(), package_with_two_kernels()] == [["1", "0"], ["1", "1"]]
    inner = tmp_path / "fdheat/inner.py"
    inner.write_text(inner.read_text().replace("1", "2"))
    assert package_with_two_kernels() == ["2", "0"]
    for damage in (lambda data: b"", lambda data: data[:999] + bytes(200) + data[1199:]):
        for path in (tmp_path / "fdheat/__pycache__").glob("*.nb?"):
            path.write_bytes(damage(path.read_bytes()))
        assert package_with_two_kernels() == ["2", "0"]
    assert package_with_two_kernels() == ["2", "1"]


def started(*arguments, **options):
    return subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        **options,
    )


def test_a_sweep_ends_with_no_other_program_on_the_path():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert any(requirement.startswith("psutil") for requirement in declared)
    done = run("sweep", "pin-fin", "--vary", "h=1:9:9", "--workers", 2, "--out", "o.csv", env=os.environ | {"PATH": ""})
    assert done.returncode == 0, done.stderr


@posix
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGKILL", "SIGINT"])
@pytest.mark.slow
def test_workers_that_are_starting_end_with_the_sweep(stop):
    process = started("sweep", "balcony", "--vary", "k_break=1:9:5000", "--workers", "2", "--out", "o.csv")
    children = []
    while process.poll() is None and not any("popen_loky" in " ".join(child.cmdline()) for child in children):
        children = psutil.Process(process.pid).children()
        time.sleep(0.005)
    time.sleep(0.05)
    (os.killpg if stop == "SIGINT" else os.kill)(process.pid, getattr(signal, stop))
    said = process.communicate(timeout=60)[1]  # it returns once no worker holds the pipes
    assert stop == "SIGKILL" or (process.returncode - 128, "Traceback" in said) == (getattr(signal, stop), False), said


@posix
def test_ctrl_c_during_the_imports_is_quiet():
    process = started("solve", "brick-wall", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert any("typer" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == -signal.SIGINT


@posix
def test_sigterm_while_a_file_is_written_leaves_the_old_one(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    script = (
        "import pathlib, signal\nfrom fdheat.support import files\n"
        "with files.replacing(pathlib.Path('a.txt')) as new: new.write_text('half'); signal.raise_signal(15)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGTERM
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@posix
@pytest.mark.parametrize("more", [[], ["--json"]])
def test_a_closed_pipe_is_quiet_and_costs_no_file(tmp_path, more):
    process = started("solve", "double-pane", "--report", "r.html", *more)
    process.stdout.close()
    said = process.stderr.read()
    assert (process.wait(), "rror" in said, (tmp_path / "r.html").exists()) == (0, False, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize("arguments", [["solve", "double-pane"], ["schema"], ["--help"]])
def test_a_full_disk_is_one_message(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    *progress, message = done.stderr.splitlines()  # on a busy machine, even this solve is slow enough to show some
    assert (done.returncode, "No space left" in message) == (2, True)
    assert not any(word in line for line in progress for word in ("Traceback", "rror", "space"))


def test_piped_csv_is_utf_8_on_any_console(tmp_path):
    case = 'model = "wall"\nparameters."λ" = 1\nlayers = [{ thickness = 1, k = "λ" }]\n'
    (tmp_path / "case.toml").write_text(case + 'boundaries.a = { on = "left", temperature = 1 }', encoding="utf-8")
    done = run(
        "sweep",
        "case.toml",
        "--vary",
        "λ=1,2",
        "--csv",
        "--out",
        "o.csv",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert done.stdout.startswith("λ,status")


def test_a_file_that_cannot_be_replaced_leaves_no_scratch_file(tmp_path, monkeypatch):
    """As on Windows, where a read-only file can be neither replaced nor deleted."""
    unlink = Path.unlink

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(Path, "unlink", lambda path: unlink(path) if path.stat().st_mode & 0o200 else refuse())
    (tmp_path / "a.txt").write_text("old")
    (tmp_path / "a.txt").chmod(0o444)
    with pytest.raises(CaseError, match="cannot be written: Access is denied"):
        files.write_text(tmp_path / "a.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_crossings_past_the_limit_are_refused():
    spans = [[n, n + 0.5] for n in range(330)]
    bars = [{"k": 1, a: span, b: [-1, 331]} for span in spans for a, b in ("xy", "yx")]
    assert limits.CROSSINGS < (2 * len(spans)) ** 2 < 1.1 * limits.CROSSINGS
    with pytest.raises(CaseError, match="cross at more than the limit of 400000"):
        fdheat.solve(fdheat.Planar(bars, HOT_COLD), max_cells=1)


def test_max_cells_past_the_limit_is_said():
    (warning,) = fdheat.solve(example("brick-wall"), max_cells=99999999999).warnings
    assert "past the limit of 20000000" in warning


def test_a_journal_of_an_older_version_is_solved_again_with_a_notice(tmp_path):
    case, vary, journal = example("pin-fin"), {"h": [10, 20]}, tmp_path / "journal"
    fdheat.sweep(case, vary, journal=journal)
    entries = [json.loads(line) for line in journal.read_text().splitlines()]
    journal.write_text("".join(json.dumps({k: v for k, v in e.items() if k != "version"}) + "\n" for e in entries))
    with pytest.warns(OutdatedJournal, match="2 points from fdheat 0.1.0"):
        assert fdheat.sweep(case, vary, journal=journal).resumed == 0
    assert fdheat.sweep(case, vary, journal=journal).resumed == 2


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_or_device_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo("pipe.csv")
    os.symlink("pipe.csv", "link.csv")
    with pytest.raises(fdheat.CaseError, match="a device or a pipe"):
        fdheat.solve(example("oven")).export("link.csv")
    assert (tmp_path / "pipe.csv").is_fifo()


@pytest.mark.parametrize(("arguments", "status"), [(["solve", "--help"], 0), (["solve", "--nonsense"], 2)])
def test_a_closed_pipe_does_not_change_the_status_of_help(arguments, status):
    reading, writing = os.pipe()
    os.close(reading)
    assert subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=writing).returncode == status
    os.close(writing)


def test_a_signal_that_is_swallowed_still_stops_a_sweep():
    script = """
import contextlib, signal
from fdheat.cli import console
with console.working_until_stopped() as progress:
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGTERM)
    progress("next point")
    print("went on")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, "Interrupted" in done.stderr) == ("", True)


def test_a_cache_folder_that_cannot_be_written_does_not_stop_a_sweep(tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder is wanted")
    done = run("sweep", "pin-fin", "--vary", "h=1,2", env=os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")})
    assert done.returncode == 0, done.stderr


def test_copying_examples_needs_their_names():
    done = run("examples", "--to", "here")
    assert (done.returncode, "`all`" in done.stderr) == (2, True)
