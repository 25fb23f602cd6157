"""Timing a job in an earlier release, which is taken from this clone's history, and in the present code."""

import json
import os
import subprocess
import sys
import tarfile
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

RELEASE = "8c50563"
_ROOT = Path(__file__).parent.parent
# It runs in a process of its own. A first, small run compiles the kernels, and is not timed.
_JOB = """
import json, resource, sys, time
import fdheat

def run(document, function, arguments, options):
    case = fdheat.from_dict(document)
    started = time.perf_counter()
    outcome = getattr(fdheat, function)(case, *arguments, **options)
    return time.perf_counter() - started, outcome

if __name__ == "__main__":
    warm_up, job, runs = json.load(sys.stdin)
    run(*warm_up)
    times = []
    while len(times) < runs and min(times, default=0) < 5:
        seconds, outcome = run(*job)
        times.append(seconds)
    print(json.dumps([min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, outcome.to_dict()]))
"""

# A case's document, the name of a public function, and its further arguments and options.
Job = tuple[dict[str, Any], str, list[Any], dict[str, Any]]


class Timed(NamedTuple):
    seconds: float
    megabytes: float  # the process's peak
    outcome: dict[str, Any]  # as JSON


@cache
def _unpacked() -> TemporaryDirectory[str]:
    folder = TemporaryDirectory()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def run_python(arguments: list[str], released: bool, given: str = "") -> str:
    """What a process prints that has the release's fdheat, or the present one."""
    code = _unpacked().name if released else str(_ROOT)
    done = subprocess.run(
        [sys.executable, *arguments],
        input=given,
        cwd=code,
        env=os.environ | {"PYTHONPATH": code, "OPENBLAS_NUM_THREADS": "1"},  # as the command sets it
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def timed(job: Job, warm_up: Job | None = None, runs: int = 5, released: bool = False) -> Timed:
    """The best of some runs. By default the job warms up at a loose tolerance."""
    warm_up = warm_up or (job[0], "solve", [0.3], {})
    seconds, kilobytes, outcome = json.loads(run_python(["-c", _JOB], released, json.dumps([warm_up, job, runs])))
    return Timed(seconds, kilobytes / 1024, outcome)
