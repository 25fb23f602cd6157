import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from helpers import COMMAND, ROOT, run
from typer.main import get_command

from fdheat import CaseError
from fdheat.cli import app
from fdheat.support.shipped import examples


def test_solve_prints_only_json_with_the_keys_of_format_1():
    done = run("solve", "brick-wall", "--json", "--set", "joint=1 cm")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert result.keys() >= {
        "format",
        "title",
        "model",
        "units",
        "cells",
        "seconds",
        "warnings",
        "converged",
        "probes",
        "balance",
        "u_value",
        "f_rsi",
    }
    assert result["conductance"].keys() == {"value", "error", "lower", "upper", "guaranteed"}
    assert result["boundaries"]["inside"]["temperature"].keys() == {"min", "mean", "max"}
    assert result["parameters"]["joint"] == 10


def test_the_table_rounds_to_the_known_digits_even_in_ascii():
    done = run("solve", "brick-wall", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, bool(re.search(r"4\.3556\d* \+/- 0\.000", done.stdout))) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--grid", 20, 20], 0), (["--tol", 1e-9, "--max-cells", 2000], 3)],
)
def test_exit_statuses(arguments, status):
    done = run("solve", "brick-wall", "--json", *arguments)
    assert (done.returncode, json.loads(done.stdout)["converged"]) == (status, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.toml"], "missing.toml: cannot be read"),
        (["solve", "oven", "--set", "A"], "NAME=VALUE"),
        (["solve", "oven", "--set", "A=-1"], "area: must be positive"),
        (["solve", "oven", "--plot", "oven.toml"], "must end in .png"),
        (["solve", "oven", "--tol", "x"], "--tol"),
        (["sweep", "oven", "--vary", "A=-1,-2"], "every point failed"),
        (["find", "oven", "--vary", "A=1:2", "--until", "cells=1", "--until=cells=2"], "--until is given 2 times"),
        (["examples", "ovn"], "did you mean 'oven'"),
    ],
)
def test_bad_input_gets_one_message(arguments, message, tmp_path):
    done = run(*arguments, env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)})
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


OPTIONS = [
    pytest.param(name, option, id=f"{name} {option.opts[0]}")
    for name, command in get_command(app).commands.items()
    for option in command.params
    if option.param_type_name == "option" and not option.is_flag
]
NEEDED = {"sweep": ["--vary", "k=100,200"], "find": ["--vary", "k=1:2", "--until", "conductance=1"]}
NEEDED |= {"maps": NEEDED["sweep"], "fit": ["--vary", "k=100:300", "--measured", "base.heat_rate=4+-0.1"]}
NEEDED |= {"verify": ["--got", "base.heat_rate=4"]}
# Wherever the wrong value stands, a refusal that names it shows that it was read.
REPEATABLE = {
    "--set": ["wrong=1", "h=1"],
    "--vary": ["wrong=1,2", "h=1,2"],
    "--slice": ["wrong=1", "x=1"],
    "--show": ["wrong", "conductance"],
    "--tune": ["wrong", "h"],
    "--measured": ["wrong=1+-1", "efficiency=0.7+-0.1"],
    "--got": ["wrong=1", "efficiency=0.7"],
    "--mirror": ["wrong", "x"],
}


@pytest.mark.parametrize(("command", "option"), OPTIONS)
def test_no_command_drops_a_repeated_option(command, option, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    flag = option.opts[0]
    if not option.multiple:
        with pytest.raises(CaseError, match=f"{flag} is given 2 times"):
            app([command, *[flag, *["1"] * option.nargs] * 2], standalone_mode=False)
        return
    values = [value.replace(",", ":") if command == "fit" else value for value in REPEATABLE[flag]]  # it takes ranges
    for first, second in (values, values[::-1]):
        plot = ["--plot", "p.png"] if flag == "--slice" else []
        with pytest.raises(CaseError, match="wrong"):
            app([command, "pin-fin", *NEEDED.get(command, []), *plot, flag, first, flag, second], standalone_mode=False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve oven --set A=1 --set=A=2", "--set names 'A' twice"),
        ("sweep oven --vary A=1,2 --vary A=3,4", "--vary names 'A' twice"),
        ("sweep oven --vary A=1,2 --set A=3", "--set and --vary both name 'A'"),
        ("find oven --vary A=1:2 --set A=3 --until conductance=1", "--set and --vary both name 'A'"),
    ],
)
def test_a_name_is_given_only_once(arguments, message):
    with pytest.raises(CaseError, match=message):
        app(arguments.split(), standalone_mode=False)


def test_check_shows_the_surface_that_each_boundary_took(tmp_path):
    done = run("check", "wall-corner", "--plot", "check.png")
    assert "(0.32, 0.32) m to (1.5, 1.5) m" in done.stdout
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")


def test_examples_are_copied_with_their_tables_and_never_over_an_edit(tmp_path):
    assert all(name in run("examples").stdout for name in list(examples())[:2])
    assert run("examples", "measured-fin", "--to", "mine").returncode == 0
    assert run("solve", "mine/measured-fin.toml").returncode == 0
    assert "own table" in run("solve", "mine/measured-fin.toml", "--export", "mine/measured-fin.csv").stderr
    (tmp_path / "mine/measured-fin.toml").write_text("edited")
    assert run("examples", "all", "--to", "mine").returncode == 2
    assert (len(os.listdir("mine")), (tmp_path / "mine/measured-fin.toml").read_text()) == (2, "edited")


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_a_long_solve_shows_progress_and_ctrl_c_leaves_nothing(tmp_path):
    command = [*COMMAND, "solve", "sleeved-pipe", "--tol", "1e-9", "--degree", "1", "--export", "field.csv"]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert any("% of the way" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, os.listdir(tmp_path)) == (-signal.SIGINT, [])


@pytest.mark.slow
def test_a_read_only_install_runs_and_compiles_only_what_it_needs(tmp_path):
    """Files stand where the cache folders would go, which stops even a superuser."""
    shutil.copytree(ROOT / "fdheat", tmp_path / "fdheat", ignore=shutil.ignore_patterns("__pycache__"))
    for package in (tmp_path / "fdheat").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "nowhere").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "nowhere")) | {"PYTHONPATH": str(tmp_path)}
    done = run("solve", examples()["oven"], env=environment)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Compiling") == 1
    script = (
        "import fdheat, sys; from fdheat.solver.linear import stencils; fdheat.solve(fdheat.load(sys.argv[1]));"
        " print(stencils.relax.signatures, 'pint' in sys.modules)"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", script, examples()["steam-pipe"]], env=environment, capture_output=True, text=True
        ).stdout
        == "[] False\n"
    )
