"""What a release offers to programs, and what it answered. Run this with a release installed, to record it:

    python tests/released/record.py tests/released/VERSION

The folder holds that release's case files, which are never edited.
"""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import fdheat

COMMANDS = ("solve", "check", "sweep", "validate", "maps", "examples", "schema")


def arguments(function):
    """Each as its name, its kind, and whether it is required."""
    return [[p.name, p.kind.name, p.default is p.empty] for p in inspect.signature(function).parameters.values()]


def public_objects(folder):
    """By name. Objects that calls return are reached through an example of each."""
    wall, fin = (fdheat.solve(fdheat.load(folder / name)) for name in ("brick-wall.toml", "pin-fin.toml"))
    owners = {
        "fdheat": (fdheat, fdheat.__all__),
        "formulas": (fdheat.formulas, fdheat.formulas.__all__),
        "case": (wall.case, ["with_parameters", "title", "model", "parameters"]),
    }
    returned = {
        "result": wall,
        "surface": wall.boundaries["inside"],
        "estimate": wall.conductance,
        "comparison": wall.comparisons["mean_of_both"],
        "field": wall.field,
        "step": wall.history[0],
        "fin": fin.fin,
        "sweep": fdheat.sweep(fin.case, {"h": [10, 20]}),
        "fins": fdheat.solve_fins("pin-rectangular", k=200, h=[5, 50], length=0.05, diameter=0.004),
    }
    owners |= {label: (owner, [name for name in dir(owner) if name[0] != "_"]) for label, owner in returned.items()}
    return {f"{label}.{name}": getattr(owner, name) for label, (owner, names) in owners.items() for name in names}


def signatures(folder):
    def is_called_by_users(thing):
        return inspect.isfunction(thing) or inspect.ismethod(thing) or thing is fdheat.Estimate

    return {name: arguments(o) if is_called_by_users(o) else None for name, o in public_objects(folder).items()}


def flags(command):
    done = subprocess.run([sys.executable, "-m", "fdheat", command, "--help"], capture_output=True, encoding="utf-8")
    return sorted(set(re.findall(r"(?m)^  (--[a-z0-9-]+)", done.stdout)))


def answer(path):
    return fdheat.solve(fdheat.load(path)).to_dict() | {"seconds": 0.0}


def sweep_answer(folder):
    return fdheat.sweep(fdheat.load(folder / "pin-fin.toml"), {"h": [10]}).to_dict()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    answers = {path.name: answer(path) for path in sorted(folder.glob("*.toml"))}
    records = {
        "interface": {"signatures": signatures(folder), "flags": {command: flags(command) for command in COMMANDS}},
        "answers": answers | {"sweep": sweep_answer(folder)},
    }
    for name, record in records.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
