import subprocess
import sys

import pytest
from helpers import ROOT


@pytest.mark.slow
def test_the_benchmarks_run_and_their_answers_agree(tmp_path):
    command = [
        sys.executable,
        ROOT / "benchmarks/run.py",
        "grids",
        "scaling",
        "fins",
        "regions",
        "drawings",
        "--quick",
        "--out",
        tmp_path,
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "| PyAMG |" in (tmp_path / "benchmarks.md").read_text(encoding="utf-8")
